//! What a video says of itself, and what is wrong with it.

use std::{fs, path::Path};

use super::footage::{
    first_picture, mean_difference, numbers, only_numbers, replay, run, start, text, tool,
    write_frames,
};

/// Saturated bars, in which a wrong matrix shows, at 192×96.
fn write_bars(folder: &Path) -> Vec<u8> {
    let colours = [
        [200, 30, 30],
        [30, 190, 40],
        [40, 40, 200],
        [190, 180, 30],
        [20, 20, 20],
        [180, 120, 100],
    ];
    let bars = image::RgbImage::from_fn(192, 96, |x, _| image::Rgb(colours[x as usize / 32]));
    bars.save(folder.join("bars.png")).unwrap();
    bars.into_raw()
}

#[test]
fn colours_come_back_whatever_the_matrix_range_depth_and_transfer() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, bars) = (folder.path(), write_bars(folder.path()));
    let through = |matrix: &str, tag: &str, range: &str, format: &str| {
        format!(
            "-vf scale=out_color_matrix={matrix}:out_range={range},format={format} -colorspace {tag} -color_range {range}"
        )
    };
    let wide = |primaries: &str, transfer: &str| {
        format!(
            "-vf format=gbrp,zscale=pin=bt709:tin=bt709:p={primaries}:t={transfer}:m=bt2020nc:r=tv:npl=203:agamma=0,format=yuv444p10 -c:v ffv1"
        )
    };
    let mut failures = Vec::new();
    for (file, options, most) in [
        ("601.mp4", through("bt601", "smpte170m", "tv", "yuv420p") + " -qp 0", 1.5),
        ("709.mp4", through("bt709", "bt709", "tv", "yuv420p") + " -qp 0", 1.5),
        ("709-full.mkv", through("bt709", "bt709", "pc", "yuv422p") + " -c:v ffv1", 1.5),
        ("2020-deep.mkv", through("bt2020", "bt2020nc", "tv", "yuv420p10") + " -c:v ffv1", 1.5),
        ("240.mkv", through("smpte240m", "smpte240m", "tv", "yuv444p") + " -c:v ffv1", 1.5),
        ("709-packed.mkv", through("bt709", "bt709", "tv", "yuyv422") + " -c:v rawvideo", 1.5),
        ("709-jpeg.mkv", through("bt709", "bt709", "pc", "yuvj444p") + " -c:v mjpeg -q:v 1", 1.5),
        ("limited-jpeg.avi", "-pix_fmt yuv444p -strict -1 -c:v mjpeg -q:v 1".into(), 1.5),
        ("full.y4m", "-pix_fmt yuvj444p -strict -1".into(), 1.5),
        ("rgb.mov", "-c:v png".into(), 1.0),
        ("bottom-up.avi", "-c:v rawvideo -pix_fmt bgr24 -flipped_raw_rgb 1".into(), 1.0),
        ("p3.mkv", wide("smpte432", "bt709"), 3.0),
        ("pq.mkv", wide("bt2020", "smpte2084"), 4.0),
        ("hlg.mkv", wide("bt2020", "arib-std-b67"), 4.0),
    ] {
        tool("ffmpeg", folder, &format!("-i bars.png {options} {file}"));
        let error = mean_difference(&first_picture(folder, file).to_rgb(), &bars);
        failures.extend((error > most).then_some((file, error)));
    }
    assert_eq!(failures, []);
}

#[test]
fn pixels_are_made_square_unless_the_lens_is_for_the_stored_size() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, bars) = (folder.path(), write_bars(folder.path()));
    tool(
        "ffmpeg",
        folder,
        "-i bars.png -s 144x96 -aspect 2 -qp 0 a.mp4 -s 240x96 -aspect 2 -c:v mjpeg -q:v 1 a.mov",
    );
    for file in ["a.mp4", "a.mov"] {
        assert!(mean_difference(&first_picture(folder, file).to_rgb(), &bars) < 4.0, "{file}");
    }
    let mut source = lapstitch::capture::Source::new("a", &text(folder.join("a.mp4"))).unwrap();
    source.prefer_size([144, 96]);
    let capture =
        lapstitch::capture::Capture::start(&[source], &Default::default(), &Default::default());
    assert_eq!(capture.unwrap().handle().statistics()[0].size, Some([144, 96]));
}

#[test]
fn interlaced_video_shows_its_first_field_with_no_comb() {
    let folder = tempfile::tempdir().unwrap();
    write_frames(folder.path(), 8);
    for order in ["tff", "bff"] {
        let file = format!("{order}.mp4");
        tool(
            "ffmpeg",
            folder.path(),
            &format!(
                "-i %d.jpg -vf interlace={order}:lowpass=0 -flags +ildct -x264opts {order}=1 -crf 5 {file}"
            ),
        );
        let sets = replay(folder.path(), &[&file]);
        assert_eq!(only_numbers(&sets), [0, 2, 4, 6], "{order}");
        let rgb = sets[1].pictures().next().flatten().unwrap().to_rgb();
        assert!(rgb.chunks(3 * 64).all(|row| row[0].abs_diff(rgb[0]) < 4), "{order}");
    }
}

#[test]
fn an_edit_list_and_a_matroska_rotation_are_obeyed() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_frames(folder, 20);
    tool(
        "ffmpeg",
        folder,
        "-framerate 10 -i %d.jpg -crf 10 whole.mp4 -c:v copy -metadata:s:v ROTATE=90 turned.mkv",
    );
    tool("ffmpeg", folder, "-ss 0.7 -i whole.mp4 -c copy trimmed.mp4");
    let sets = replay(folder, &["trimmed.mp4"]);
    assert_eq!((only_numbers(&sets), sets[0].time().as_millis()), (Vec::from_iter(7..20), 0));
    assert_eq!(first_picture(folder, "turned.mkv").size(), [48, 64]);
}

#[test]
fn a_file_with_no_times_says_so_and_takes_its_rate_from_a_flag() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_frames(folder, 6);
    tool("ffmpeg", folder, "-framerate 12 -i %d.jpg a.h264 -c:v copy a.mjpeg");
    for (file, rate) in [("a.h264", "12 fps, as its codec states"), ("a.mjpeg", "30 fps, a guess")]
    {
        run(folder, &format!("record {file} -o {file}.1"))
            .exits(0)
            .says("holds no times")
            .says(rate);
        assert_eq!(
            run(folder, &format!("record {file} -o {file}.2 --file-fps 5")).exits(0).stderr,
            ""
        );
        assert_eq!(replay(folder, &[&format!("{file}.2")])[5].time().as_millis(), 1000);
    }
}

#[test]
fn a_bad_packet_costs_its_own_frame_and_draws_a_warning() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    write_frames(folder, 20);
    tool(
        "ffmpeg",
        folder,
        "-i %d.jpg -g 1 intra.mp4 -g 1 intra.mkv -x264opts b-adapt=0:scenecut=0 -bf 1 reordered.mp4 -c:v copy jpeg.mov",
    );
    for file in ["intra.mp4", "intra.mkv", "reordered.mp4", "jpeg.mov"] {
        // Frame 7 of the reordered file is one from which no other is predicted.
        let packets = tool(
            "ffprobe",
            folder,
            &format!("-show_entries packet=pts_time,size,pos -of csv=p=0 {file}"),
        );
        let packets = String::from_utf8(packets).unwrap();
        let fields = packets.lines().find_map(|line| line.strip_prefix("0.280000,")).unwrap();
        let [size, at] =
            [0, 1].map(|place| fields.split(',').nth(place).unwrap().parse::<usize>().unwrap());
        let mut bytes = fs::read(folder.join(file)).unwrap();
        let block_header = if file.ends_with("mkv") { 4 } else { 0 };
        bytes[at + block_header..][..size].fill(0);
        fs::write(folder.join(file), bytes).unwrap();

        let shown: Vec<_> = replay(folder, &[file]).iter().map(|set| numbers(set)[0]).collect();
        assert_eq!(
            shown,
            Vec::from_iter((0..20).map(|index| (index != 7).then_some(index))),
            "{file}"
        );
        run(folder, &format!("record {file} -o {file}.out"))
            .exits(0)
            .says("damaged frames, from 0.28 s");
    }
}

#[test]
fn a_matroska_file_is_read_on_past_a_damaged_stretch() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.mkv");
    super::footage::write_video(&path, 30.0, 0..30);
    let mut bytes = fs::read(&path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle..middle + 1500].fill(0);
    fs::write(&path, bytes).unwrap();
    let mut capture = start(&[text(&path)], |_| {}).unwrap();
    let last = std::iter::from_fn(|| capture.next_set().unwrap()).last().unwrap();
    assert_eq!(numbers(&last), [Some(29)]);
    assert!(
        capture.handle().statistics()[0].last_fault.as_ref().unwrap().contains("damaged in places")
    );
}
