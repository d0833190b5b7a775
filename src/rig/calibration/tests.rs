use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Hints, Model, load};
use crate::{
    ErrorKind, Result,
    rig::{Distortion, Lens},
};

const ROS: &str = "image_width: 640
image_height: 480
camera_matrix:
  rows: 3
  cols: 3
  data: [610.5, 0, 322.25, 0, 611.5, 236.75, 0, 0, 1]
distortion_model: plumb_bob
distortion_coefficients:
  rows: 1
  cols: 5
  data: [-0.25, 0.125, 0.001, -0.002, 0]
";
const OPENCV_YAML: &str = "%YAML:1.0
---
imageSize: [ 640, 480 ]
cameraMatrix: !!opencv-matrix
   rows: 3
   cols: 3
   dt: d
   data: [ 6.105e+02, 0., 3.2225e+02, 0.,
       6.115e+02, 2.3675e+02, 0., 0., 1. ]
distCoeffs: !!opencv-matrix
   rows: 5
   cols: 1
   dt: d
   data: [ -2.5e-01, 1.25e-01, 1.e-03, -2.e-03, 0. ]
";
const OPENCV_XML: &str = r#"<?xml version="1.0"?>
<opencv_storage>
<image_Width>640</image_Width><image_Height>480</image_Height>
<fisheye_model>0</fisheye_model>
<Camera_Matrix type_id="opencv-matrix"><rows>3</rows><cols>3</cols><dt>d</dt>
  <data>610.5 0. 322.25 0. 611.5 <!-- cy --> 236.75 0. 0. 1.</data></Camera_Matrix>
<Distortion_Coefficients type_id="opencv-matrix"><rows>1</rows><cols>4</cols><dt>d</dt>
  <data>-0.25 0.125 0.001 -0.002</data></Distortion_Coefficients>
</opencv_storage>
"#;
const KALIBR: &str = "cam0:
  camera_model: pinhole
  distortion_coeffs: [-0.25, 0.125, 0.001, -0.002]
  distortion_model: radtan
  intrinsics: [610.5, 611.5, 322.25, 236.75]
  resolution: [640, 480]
";
const PYYAML: &str = "unused: &size !!python/tuple [640, 480]
DIM: *size
mtx:
- [610.5, 0.0, 322.25]
- [0.0, 611.5, 236.75]
- [0.0, 0.0, 1.0]
dist:
- [-0.25, 0.125, 0.001, -0.002, 0.0]
";
const ROS_ECHO: &str = "height: 480
width: 640
distortion_model: \"rational_polynomial\"
D: [-0.25, 0.125, 0.001, -0.002, 0.0, 0.0, 0.0, 0.0]
K: [610.5, 0.0, 322.25, 0.0, 611.5, 236.75, 0.0, 0.0, 1.0]
roi: {height: 0, width: 0}
---
";
const OPENCV_JSON: &str = r#"// A comment, as OpenCV writes them.
{
  "image_width": 640, "image_height": 480,
  "camera_matrix": {"type_id": "opencv-matrix", "rows": 3, "cols": 3, "dt": "d",
    "data": [610.5, 0.0, 322.25, 0.0, 611.5, 236.75, 0.0, 0.0, 1.0]},
  "dist_coeffs": [-0.25, 0.125, 0.001, -0.002, 0.0]
}
"#;
const FORMATS: [&str; 7] = [ROS, OPENCV_YAML, OPENCV_XML, OPENCV_JSON, KALIBR, PYYAML, ROS_ECHO];
const MATRIX_ONLY: &str = "K: [610.5, 0, 322.25, 0, 611.5, 236.75, 0, 0, 1]\n";

fn expected() -> Lens {
    Lens {
        resolution: [640, 480],
        focal_px: [610.5, 611.5],
        principal_point_px: [322.25, 236.75],
        distortion: Distortion::Rational([-0.25, 0.125, 0.001, -0.002, 0.0, 0.0, 0.0, 0.0]),
    }
}

fn file(contents: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    file
}

fn read(contents: impl AsRef<[u8]>, hints: &Hints) -> Result<Lens> {
    load(file(contents).path(), hints)
}

#[track_caller]
fn refused(text: &str, hints: &Hints, naming: &[&str]) {
    let error = read(text, hints).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(naming.iter().all(|part| error.to_string().contains(part)), "{naming:?}: {error}");
}

#[test]
fn every_format_gives_the_same_lens_however_it_was_saved() {
    for text in FORMATS {
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        let saved = [
            text.as_bytes().to_vec(),
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.into_bytes(),
            format!("\n{text}\n\n").into_bytes(),
            text.replace("plumb_bob", "Plumb_Bob").replace("640", "640.0").into_bytes(),
            text.replace("\n  ", "\n\t").into_bytes(),
        ];
        for bytes in saved {
            assert_eq!(read(&bytes, &Hints::default()).unwrap(), expected(), "{text}");
        }
    }
}

#[test]
fn a_file_pasted_with_its_fences_is_read() {
    assert_eq!(read(format!("```yaml\n{ROS}```\n"), &Hints::default()).unwrap(), expected());
}

#[test]
fn what_a_file_leaves_open_is_named_and_then_settled_by_the_rig() {
    let mut hints = Hints::default();
    refused(MATRIX_ONLY, &hints, &["`resolution", "`distortion_file`"]);
    let coefficients = file("left_distortion: [-0.25, 0.125, 0.001, -0.002]");
    hints.distortion_file = Some(coefficients.path().into());
    refused(MATRIX_ONLY, &hints, &["`resolution", "`distortion_model`"]);
    hints.model = Some(Model::Plain);
    hints.resolution = Some([1920, 1080]);
    refused(MATRIX_ONLY, &hints, &["principal point", "`resolution`"]);
    hints.resolution = Some([640, 480]);
    assert_eq!(read(MATRIX_ONLY, &hints).unwrap(), expected());
    hints.model = Some(Model::Fisheye);
    let fisheye = Distortion::Fisheye([-0.25, 0.125, 0.001, -0.002]);
    assert_eq!(read(MATRIX_ONLY, &hints).unwrap().distortion, fisheye);
    refused(ROS, &hints, &["`distortion_model`"]);
}

#[test]
fn a_chain_of_cameras_needs_a_choice() {
    let chain = KALIBR.replace("610.5", "500") + &KALIBR.replace("cam0", "cam1");
    let choose = |name: &str| Hints { camera: Some(name.into()), ..Hints::default() };
    refused(&chain, &Hints::default(), &["cam0, cam1", "`calibration_camera`"]);
    refused(&chain, &choose("cam2"), &["cam2", "cam0, cam1"]);
    assert_eq!(read(&chain, &choose("Cam1")).unwrap(), expected());
}

#[test]
fn another_size_of_the_same_shape_rescales() {
    let sized = |size| Hints { resolution: Some(size), ..Hints::default() };
    let half = read(ROS, &sized([320, 240])).unwrap();
    assert_eq!((half.focal_px, half.principal_point_px), ([305.25, 305.75], [160.875, 118.125]));
    refused(ROS, &sized([1280, 720]), &["640x480", "1280x720"]);
    refused(ROS, &sized([0, 0]), &["`resolution`"]);
}

#[test]
fn nonsense_is_refused_by_key() {
    let cases = [
        (ROS, "610.5", ".nan", "`camera_matrix`"),
        (ROS, "610.5", "1e999", "`camera_matrix`"),
        (ROS, "610.5", "-610.5", "focal lengths"),
        (ROS, "610.5", "3.6", "not mm"),
        (ROS, "610.5", "610,5", "decimal comma"),
        (ROS, "610.5, 0,", "610.5, 9,", "skew"),
        (ROS, "322.25", "900", "principal point"),
        (ROS, "640", "-640", "`image_width`"),
        (ROS, "640", "640.5", "`image_width`"),
        (ROS, "480", "1e9", "`image_height`"),
        (ROS, "  rows: 3", "\trows: 3", "line 4 with spaces, not a tab"),
        (ROS, "plumb_bob", "double_sphere", "`distortion_model`"),
        (ROS, "image_height: 480", "image_height: 480\nimage_height: 720", "both"),
        (ROS_ECHO, "0.0, 0.0]\nK", "0.0, 0.0, 0.1, 0, 0, 0]\nK", "thin-prism"),
        (OPENCV_XML, "610.5", "610,5", "not a comma"),
        (KALIBR, "pinhole", "omni", "`camera_model`"),
        (KALIBR, "radtan", "fov", "`distortion_model`"),
        (KALIBR, "-0.25, 0.125, 0.001, -0.002", "-0,25, 0,125, 0,001, -0,002", "decimal comma"),
        (PYYAML, "[0.0, 0.0, 1.0]", "[322.25, 236.75, 1.0]", "`mtx`"),
        (PYYAML, "dist:\n-", "dist: !!python/object/apply:numpy.array\n  args:", "tolist"),
    ];
    for (text, right, wrong, naming) in cases {
        assert!(text.contains(right));
        refused(&text.replace(right, wrong), &Hints::default(), &[naming]);
    }
    refused("", &Hints::default(), &["no camera matrix"]);
}

#[test]
fn nesting_aliases_and_length_are_bounded() {
    let aliases = |width: usize, levels: usize| {
        let level =
            |i| format!("a{i}: &a{i} [{}]\n", vec![format!("*a{}", i - 1); width].join(","));
        format!("a0: &a0 []\n{}K: *a{levels}", (1..=levels).map(level).collect::<String>())
    };
    let hints = Hints::default();
    refused(&aliases(9, 25), &hints, &["far too long"]);
    refused(&aliases(1, 5000), &hints, &["nests deeper"]);
    refused("K: &loop [*loop]", &hints, &["nests deeper"]);
    refused(&"- ".repeat(100_000), &hints, &["nests deeper"]);
    refused(&("<a>".repeat(100_000) + &"</a>".repeat(100_000)), &hints, &["nests deeper"]);
    refused(&format!("[{}]", "1,".repeat(600_000)), &hints, &["more than the limit"]);
    refused("<!DOCTYPE a [<!ENTITY b \"c\">]><a>&b;</a>", &hints, &["DTD"]);
}

#[test]
fn mutated_files_give_a_usable_lens_or_an_error() {
    const PIECES: [&str; 16] = [
        "[", "]", "{", ": ", "\n", "- ", ",", "*size", "&size ", "<", "</data>", "e308", "-", "é",
        "nan", "\"",
    ];
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let mut lenses = 0;
    for round in 0..12_000 {
        let mut bytes = FORMATS[round % FORMATS.len()].as_bytes().to_vec();
        for _ in 0..random.random_range(1..4) {
            let start = random.random_range(0..bytes.len());
            let end = bytes.len().min(start + random.random_range(0..6));
            let piece = match random.random_range(0..3) {
                0 => PIECES[random.random_range(0..PIECES.len())].into(),
                1 => vec![random.random()],
                _ => bytes[random.random_range(0..=start)..start].to_vec(),
            };
            bytes.splice(start..end, piece);
        }
        match read(&bytes, &Hints::default()) {
            Ok(lens) => {
                lenses += 1;
                let corner = lens.distort([0.0, 0.0]);
                assert!(lens.focal_px.iter().all(|&focal| focal > 0.0), "{lens:?}");
                assert!(corner.iter().all(|value| value.is_finite()), "{lens:?}");
            }
            Err(error) => assert_eq!(error.kind(), ErrorKind::Input, "{error}"),
        }
    }
    assert!((100..6000).contains(&lenses), "{lenses} files still read");
}

fn load_as(name: &str, bytes: &[u8], hints: &Hints) -> Result<Lens> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    load(&folder.path().join(name), hints)
}

#[test]
fn json_may_escape_any_character() {
    let json = r#"{"by": "\ud83d\ude00", "K": [600, 600, 320, 240], "D": [0, 0, 0, 0, 0], "size": [640, 480]}"#;
    assert_eq!(read(json, &Hints::default()).unwrap().focal_px, [600.0; 2]);
}

#[test]
fn other_tools_conventions_are_restated_and_one_of_several_cameras_is_chosen() {
    let expected = load_as("ros.yaml", ROS.as_bytes(), &Hints::default()).unwrap();
    let numbers = [610.5, 611.5, 322.75, 237.25, -0.25, 0.125, 0.001, -0.002];
    let header = [1u64, 2 | 4 << 32, 640, 480].map(u64::to_le_bytes).concat();
    let binary = [header, numbers.map(f64::to_le_bytes).concat()].concat();
    let text = "# Camera list\n1 SIMPLE_RADIAL 640 480 600 320 240 0.1\n\
                2 OPENCV 640 480 610.5 611.5 322.75 237.25 -0.25 0.125 0.001 -0.002\n";
    let matlab = r#"{"CameraParameters1": {}, "CameraParameters2": {"ImageSize": [480, 640],
        "IntrinsicMatrix": [[610.5, 0, 0], [0, 611.5, 0], [323.25, 237.75, 1]],
        "RadialDistortion": [-0.25, 0.125], "TangentialDistortion": [0.001, -0.002]}}"#;
    let (matrix, terms) =
        ("[[610.5, 0, 322.25], [0, 611.5, 236.75], [0, 0, 1]]", "[-0.25, 0.125, 0.001, -0.002, 0]");
    let anipose = format!(
        "[cam_0]\nname = 'A'\n[cam_1]\nname = 'B'\nsize = [640, 480]\nmatrix = {matrix}\ndistortions = {terms}"
    );
    let stereo = format!("imageSize: [640, 480]\nM1: [1]\nD1: [1]\nM2: {matrix}\nD2: {terms}");
    for (name, bytes, camera) in [
        ("cameras.bin", &binary[..], "2"),
        ("cameras.txt", text.as_bytes(), "2"),
        ("stereo.json", matlab.as_bytes(), "CameraParameters2"),
        ("calibration.toml", anipose.as_bytes(), "b"),
        ("intrinsics.yml", stereo.as_bytes(), "2"),
    ] {
        let chosen = Hints { camera: Some(camera.into()), ..Hints::default() };
        assert_eq!(load_as(name, bytes, &chosen).unwrap(), expected, "{name}");
        let unchosen = load_as(name, bytes, &Hints::default()).map_err(|error| error.to_string());
        assert!(name == "cameras.bin" || unchosen.unwrap_err().contains("`calibration_camera`"));
    }
    for cut in 0..binary.len() {
        assert!(load_as("cameras.bin", &binary[..cut], &Hints::default()).is_err());
    }
}

#[test]
fn a_numpy_array_in_either_order_is_a_camera_matrix() {
    let npy = |shape: &str, is_fortran: &str, values: &[f32]| {
        let header =
            format!("{{'descr': '<f4', 'fortran_order': {is_fortran}, 'shape': {shape}, }}\n");
        let data = Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes()));
        [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes(), &data].concat()
    };
    let folder = tempfile::tempdir().unwrap();
    let distortion_file = Some(folder.path().join("dist.npy"));
    std::fs::write(folder.path().join("dist.npy"), npy("(1, 5)", "False", &[0.0; 5])).unwrap();
    let hints = Hints { resolution: Some([640, 480]), distortion_file, ..Hints::default() };
    let by_columns =
        npy("(3, 3)", "True", &[610.5, 0.0, 0.0, 0.0, 611.5, 0.0, 322.25, 236.75, 1.0]);
    let lens = load_as("mtx.npy", &by_columns, &hints).unwrap();
    assert_eq!((lens.focal_px, lens.principal_point_px), ([610.5, 611.5], [322.25, 236.75]));
    assert!(load_as("mtx.npy", &by_columns[..by_columns.len() - 3], &hints).is_err());
}
