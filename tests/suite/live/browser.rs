//! The page as someone at the trainer box uses it.

use super::{array, array::Behaviour, passing, served::eventually, take_turn, webdriver::Browser};
use crate::support::lapstitch;

#[test]
#[ignore = "needs Chromium: `scripts/setup ci`, then `scripts/test --test suite browser -- --ignored`"]
fn the_page_shows_the_run_and_obeys_its_buttons() {
    let (_turn, array) = (take_turn(), array());
    let mut served = passing(&array.urls, &["--keep-depth"]);
    let browser = Browser::open(&served.url);
    let count_is = |selector: &str, count| {
        eventually(selector, || (browser.count(selector) == count).then_some(()))
    };
    browser.sees("#origin", "live");
    browser.sees("#verdict", "pass");
    browser.sees("#coverage", "cm²");
    let first = browser.screenshot("#picture", "page-picture");
    eventually("the picture to change", || {
        let changed = browser.screenshot("#picture", "page-picture") != first;
        (changed && browser.count("#stage.stale") == 0).then_some(())
    });

    // The outlines fit the picture only if both have the mosaic's shape.
    let size = &served.status_when("a status", |_| true)["canvas_px"];
    count_is(&format!("#picture[width='{}'][height='{}']", size[0], size[1]), 1);
    assert_eq!(browser.count("#outlines polygon"), 0);
    browser.click("#show-predicted");
    browser.click("#show-measured");
    count_is("#outlines polygon", 10);

    count_is("#show-heights:enabled", 1);
    browser.click("#show-heights");
    browser.sees("#legend", "not measured");
    browser.screenshot("body", "page-heights");
    browser.click("#show-heights");

    browser.click("#record");
    browser.sees("#record", "stop recording");
    browser.click("#snapshot");
    browser.sees("#toast", "snapshot-001.png");
    assert!(image::open(served.file("out/snapshot-001.png")).unwrap().width() > 640);
    browser.click("#register");
    eventually("a new registration", || served.log().contains("registered again").then_some(()));
    browser.sees("#verdict", "pass");
    browser.screenshot("body", "page-live");
    browser.click("#record");
    browser.sees("#toast", "recorded");

    array.behave("north", Behaviour::Close);
    browser.sees("#caution", "north is offline");
    browser.sees("#verdict", "fail");
    count_is("#measured polygon", 4);
    browser.screenshot("body", "page-offline");
    array.behave("north", Behaviour::Stream);
    count_is("#cameras [data-state=registered]", 5);

    browser.click("#full-screen");
    count_is("#stage:fullscreen", 1);
    served.signal("STOP");
    browser.sees("#alarm", "the stream has stopped");
    served.signal("CONT");
    count_is("#stage.stale", 0);
    served.interrupt("out");
    browser.sees("#alarm", "lapstitch does not answer");
    browser.screenshot("#stage", "page-stopped");

    lapstitch(
        &served.file("out"),
        &[&"validate", &"recording-001", &"--plan", &"recording-001/plan.json"],
    )
    .exits(0);
}
