//! Input past a limit is refused before memory is set aside for it.

use std::{fs, process::Command};

use image::{ImageFormat, RgbImage};

use super::Desk;
use crate::support::repo;

/// Room for the libraries and a few threads, and for none of the inputs below.
const DATA_CAP_KIB: usize = 400_000;

/// A JPEG or a BMP of a few pixels whose header claims 30,000 a side.
fn vast_picture(format: ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    RgbImage::new(8, 8).write_to(&mut file, format).unwrap();
    let mut bytes = file.into_inner();
    if format == ImageFormat::Jpeg {
        let header = bytes.windows(2).position(|pair| pair == [0xFF, 0xC0]).unwrap();
        bytes[header + 5..header + 9].copy_from_slice(&30_000u16.to_be_bytes().repeat(2));
    } else {
        bytes[18..26].copy_from_slice(&30_000u32.to_le_bytes().repeat(2));
    }
    bytes
}

#[test]
fn every_limit_holds_under_a_memory_cap() {
    let desk = Desk::new();
    let write = |name: &str, bytes: &[u8]| fs::write(desk.path().join(name), bytes).unwrap();
    let grid = fs::read_to_string(repo("calib/paper-grid.toml")).unwrap();
    let list = |count: u32, item: fn(f64) -> String| {
        (0..count).map(|i| item(i.into())).collect::<Vec<_>>().join(", ")
    };
    let places = format!("[{}]", list(5000, |i| format!("{:.3}", i / 1000.0)));
    let corners = list(5000, |i| {
        format!("[{:.4}, {:.4}]", 15.0 * (i / 800.0).cos(), 15.0 * (i / 800.0).sin())
    });
    for (name, from, to) in [
        ("cameras.toml", "cameras = 5", "cameras = 2000000000"),
        ("poses.toml", "[-4, -3, -2, -1, 0, 1, 2, 3, 4]", &places),
        ("points.toml", "[-15, -15], [15, -15], [15, 15], [-15, 15]", &corners),
        ("frame.toml", "[640, 480]", "[64000, 48000]"),
        ("nested.toml", "[640, 480]", &["[".repeat(100_000), "]".repeat(100_000)].concat()),
    ] {
        assert!(grid.contains(from));
        write(name, grid.replace(from, to).as_bytes());
    }
    write("nested.json", "[".repeat(1_000_000).as_bytes());
    write("vast.jpg", &vast_picture(ImageFormat::Jpeg));
    write("vast.bmp", &vast_picture(ImageFormat::Bmp));
    fs::File::create(desk.path().join("sparse")).unwrap().set_len(1 << 32).unwrap();
    std::os::unix::fs::symlink(repo("samples/good"), desk.path().join("good")).unwrap();

    for line in [
        "plan cameras.toml",
        "plan poses.toml",
        "plan points.toml",
        "plan frame.toml",
        "plan nested.toml",
        "plan sparse",
        "plan /dev/zero",
        "simulate nested.json -o take",
        "simulate sparse -o take",
        "validate vast.jpg vast.jpg",
        "validate vast.bmp vast.bmp",
        &format!("validate{}", " good/east.mkv".repeat(65)),
        "run good --plan plan.json --scale 1000",
        "run good --plan plan.json --size 16000x16000",
    ] {
        let script = format!("ulimit -d {DATA_CAP_KIB} && exec \"$0\" {line}");
        let mut capped = Command::new("sh");
        capped.current_dir(desk.path()).args(["-c", &script, env!("CARGO_BIN_EXE_lapstitch")]);
        // Each thread's stack and buffers count, so their number must not follow the machine's.
        capped.envs(
            ["RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"]
                .map(|name| (name, "1")),
        );
        let output = capped.output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains("limit"), "{line}: {message}");
    }
}
