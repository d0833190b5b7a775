//! The mosaic as an MJPEG stream, read by other programs.

use std::{
    io::{BufRead, BufReader, Read},
    process::Command,
};

use super::{
    plan_path,
    served::{Served, agent, eventually},
    take_turn,
    webdriver::Browser,
};
use crate::support::{command, repo};

#[test]
fn ffmpeg_plays_the_stream() {
    let _turn = take_turn();
    let served = Served::start(&["demo", "--serve=0"]);
    let size = &served.status_when("a mosaic", |_| true)["canvas_px"];
    let pixels = (size[0].as_u64().unwrap() * size[1].as_u64().unwrap()) as usize;
    let played = Command::new("ffmpeg")
        .env("no_proxy", "*")
        .args(["-v", "error", "-i", &format!("{}mosaic.mjpg", served.url)])
        .args("-frames:v 6 -f rawvideo -pix_fmt gray -".split(' '))
        .output()
        .unwrap();
    assert_eq!(played.stdout.len(), 6 * pixels, "{}", String::from_utf8_lossy(&played.stderr));
    assert!(played.stdout.chunks(pixels).any(|frame| frame != &played.stdout[..pixels]));
}

#[test]
fn a_player_is_not_left_with_an_old_picture_that_looks_live() {
    let (_turn, folder) = (take_turn(), tempfile::tempdir().unwrap());
    let film = "--frames=2 --fps=0.2 --output=.".split(' ');
    assert!(
        command(folder.path())
            .arg("simulate")
            .arg(plan_path())
            .args(film)
            .output()
            .unwrap()
            .status
            .success()
    );
    // Five seconds pass between its mosaics.
    let served = Served::run(&[folder.path().display().to_string()], &plan_path(), &["--loop"]);
    let answer = agent().get(format!("{}mosaic.mjpg", served.url)).call().unwrap();
    assert_eq!(answer.headers()["content-type"], "multipart/x-mixed-replace; boundary=mosaic");
    let mut parts = BufReader::new(answer.into_body().into_reader());
    let mut next_is_lit = || {
        let length = |line: String| line.strip_prefix("Content-Length: ")?.parse::<usize>().ok();
        let length = parts.by_ref().lines().map(Result::unwrap).find_map(length).unwrap();
        let mut part = vec![0; "\r\n".len() + length];
        parts.read_exact(&mut part).unwrap();
        image::load_from_memory(&part[2..]).unwrap().to_luma8().iter().any(|&level| level > 80)
    };
    for lit in [true, false, true] {
        eventually("the picture to go dark and come back", || (next_is_lit() == lit).then_some(()));
    }
}

#[test]
#[ignore = "needs Chromium: `scripts/setup ci`, then `scripts/test --test suite browser -- --ignored`"]
fn a_browser_shows_the_stream_in_another_page() {
    let _turn = take_turn();
    let served = Served::run(
        &[repo("samples/good").display().to_string()],
        &plan_path(),
        &["--loop", "--token=open-sesame"],
    );
    let (page, stream) = (served.file("own.html"), served.url.replace("/?", "/mosaic.mjpg?"));
    std::fs::write(
        &page,
        format!("<img><script>onload = () => document.images[0].src = '{stream}'</script>"),
    )
    .unwrap();
    let browser = Browser::open(&format!("file://{}", page.display()));
    let mut seen = std::collections::BTreeSet::new();
    eventually("three mosaics", || {
        // A page with no picture in it packs far smaller.
        seen.extend(
            Some(browser.screenshot("html", "page-stream")).filter(|png| png.len() > 100_000),
        );
        (seen.len() == 3).then_some(())
    });
}
