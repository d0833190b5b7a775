//! From arguments to named sources.

use std::{fs, path::Path};

use lapstitch::capture::resolve;

use super::footage::{text, write_frames, write_video};
use crate::support::lapstitch;

/// `name:file` for each source, or the error. In `args`, `~` stands for the folder.
fn resolved(folder: &Path, args: &[&str], names: &[&str]) -> Result<String, String> {
    let args: Vec<_> = args.iter().map(|arg| arg.replace('~', &text(folder))).collect();
    let names: Vec<_> = names.iter().map(|&name| name.to_owned()).collect();
    let sources = resolve(&args, Some(&names[..]).filter(|names| !names.is_empty()));
    let sources = sources.map_err(|error| error.to_string())?;
    let shown: Vec<_> = sources.iter().map(|it| format!("{}:{it}", it.name())).collect();
    Ok(shown.join(" ").replace(&format!("{}/", text(folder)), ""))
}

/// Three cameras among stray files.
fn recording() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    write_video(&folder.path().join("left.mkv"), 30.0, 0..2);
    write_video(&folder.path().join("Center.MKV"), 30.0, 0..2);
    write_frames(&folder.path().join("right"), 2);
    fs::create_dir(folder.path().join("notes")).unwrap();
    for stray in ["plan.json", "truth.json", "left.txt", "mosaic.png", "._left.mkv"] {
        fs::write(folder.path().join(stray), "stray").unwrap();
    }
    folder
}

#[test]
fn sources_follow_the_plan_by_order_or_by_name() {
    let folder = recording();
    let names = ["right", "centre", "left"];
    for args in [
        &["~"][..],
        &["~/right", "~/Center.MKV", "~/left.mkv"],
        &["left=~/left.mkv", "CENTER=~/Center.MKV", "right=~/right"],
        &["~/right", "~/left.mkv", "centre=~/Center.MKV"],
    ] {
        let sources = resolved(folder.path(), args, &names).unwrap();
        assert_eq!(sources, "right:right centre:Center.MKV left:left.mkv");
    }
}

#[test]
fn without_a_plan_cameras_are_named_after_their_files() {
    let folder = recording();
    let named = |args| resolved(folder.path(), args, &[]).unwrap();
    assert_eq!(named(&["~"]), "Center:Center.MKV left:left.mkv right:right");
    assert_eq!(named(&["~/right"]), "right:right");
    assert_eq!(named(&["~/left.mkv", "left=~/right"]), "left-2:left.mkv left:right");
    assert_eq!(named(&["http://127.0.0.1/?a=b"]), "camera1:http://127.0.0.1/?a=b");
    #[cfg(target_os = "linux")]
    assert_eq!(named(&["top=7"]), "top:/dev/video7");
}

#[test]
fn mistakes_are_explained() {
    let folder = recording();
    let names = ["left", "top"];
    for (args, cause) in [
        (&["~"][..], r#"no video or frame folder named "top" (it has "Center", "left", "right")"#),
        (&["~/left.mkv"], r#"2 cameras ("left", "top") but 1 source is given"#),
        (&["~/right"], "2 cameras"),
        (&["~/gone"], "gone: No such file"),
        (&["~/left.mkv", "~/gone.mkv"], r#"camera "top": cannot read"#),
        (&["~/left.mkv", "~/notes"], "holds no pictures"),
        (&["left=~/right", "tpo=~/right"], r#"no camera "tpo"; use its cameras' names"#),
        (&["left=~/right", "left=~/right"], "given twice"),
        (&["left=~/right"], r#"for "top""#),
        (&["3", "3"], "for two cameras"),
        (&["~/right", "ftp://127.0.0.1/a"], "not a kind of URL"),
        (&[], "no sources"),
        (&["~/right"; 65], "limit of 64"),
    ] {
        let error = resolved(folder.path(), args, &names).unwrap_err();
        assert!(error.contains(cause), "{error}");
    }
    write_frames(&folder.path().join("left"), 1);
    assert!(resolved(folder.path(), &["~"], &["left"]).unwrap_err().contains("could be"));
}

#[test]
fn a_name_cannot_reach_outside_a_recording() {
    let folder = recording();
    write_video(&folder.path().join("notes/other.mkv"), 30.0, 0..1);
    assert!(resolved(folder.path(), &["~/notes"], &["../left"]).is_err());
}

#[test]
fn a_file_that_is_no_camera_is_refused() {
    let folder = recording();
    fs::write(folder.path().join("empty.mp4"), "").unwrap();
    for (source, cause) in [
        ("plan.json", "cannot be read as a video or a picture"),
        ("empty.mp4", "cannot be read as a video or a picture"),
        ("mosaic.png", "cannot be read as a picture"),
        #[cfg(target_os = "linux")]
        ("/dev/null", "it is not a camera"),
        #[cfg(target_os = "linux")]
        ("/dev/v4l/by-id/absent", "no such camera"),
    ] {
        let outcome = lapstitch(folder.path(), &[&"record", &source, &"-o", &"out"]);
        assert_eq!(outcome.exits(2).says(cause).stderr.lines().count(), 1);
        assert!(!folder.path().join("out").exists());
    }
}
