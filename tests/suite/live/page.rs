//! The page's routes, as a program would use them.

use std::{io::Write, net::TcpStream};

use super::{served::Served, take_turn};
use crate::support::{lapstitch, repo};

fn demo() -> Served {
    let served = Served::start(&["demo", "--serve=0"]);
    served.status_when("a pass", |status| status["verdict"] == "pass");
    served
}

#[test]
fn the_demo_loops_and_is_labelled_simulated() {
    let _turn = take_turn();
    let mut served = demo();
    assert!(served.url.starts_with("http://127.0.0.1:"));
    let frames =
        lapstitch::simulate::Truth::load(repo("samples/good/truth.json")).unwrap().tips.len()
            as u64;
    let status =
        served.status_when("a second round", |status| status["frames"].as_u64().unwrap() > frames);
    assert_eq!(status["origin"], "simulated");

    let first = served.ask("GET /mosaic.jpg", &[]);
    let number = first.headers()["x-frame"].to_str().unwrap();
    let next = served.ask(&format!("GET /mosaic.jpg?after={number}"), &[]);
    assert_ne!(next.headers()["x-frame"], number);
    let picture = image::load_from_memory(first.body()).unwrap();
    assert_eq!(status["canvas_px"], serde_json::json!([picture.width(), picture.height()]));
    assert_eq!(served.interrupt("out/demo")["verdict"], "pass");
}

#[test]
fn the_mosaic_can_be_coloured_by_height() {
    let _turn = take_turn();
    let served = demo();
    let status = served.status_when("heights", |status| status["height_legend"][0][0] == 0.0);
    assert!(status["height_legend"][0][1][2].as_u64() > status["height_legend"][0][1][0].as_u64());
    // The floor is blue in the legend, and nothing in the scene is.
    let blue_share = |query: &str| {
        let answer = served.ask(&format!("GET /mosaic.jpg{query}"), &[]);
        let picture = image::load_from_memory(answer.body()).unwrap().to_rgb8();
        let blue = picture.pixels().filter(|rgb| rgb[2].saturating_sub(rgb[0]) > 40).count();
        blue as f64 / picture.pixels().len() as f64
    };
    let shares = [blue_share("?heights=true"), blue_share("")];
    assert!(shares[0] > 0.1 && shares[1] < 0.001, "{shares:?}");
}

#[test]
fn other_sites_can_neither_read_nor_press() {
    let _turn = take_turn();
    let served = demo();
    for request in
        ["GET /api/status", "GET /mosaic.jpg", "POST /api/snapshot", "POST /api/recording/start"]
    {
        for header in [
            ("Host", "site.example"),
            ("Origin", "http://site.example"),
            ("Sec-Fetch-Site", "cross-site"),
        ] {
            assert_eq!(served.ask(request, &[header]).status(), 403, "{request} with {header:?}");
        }
    }
    assert_eq!(served.ask("GET /api/snapshot", &[]).status(), 405);
    assert!(!served.file("out/demo/snapshot-001.png").exists());
    for name in ["snapshot-001.png", "snapshot-002.png"] {
        assert_eq!(served.ask("POST /api/snapshot", &[]).status(), 200);
        assert!(image::open(served.file("out/demo").join(name)).unwrap().width() > 640);
    }
}

#[test]
fn a_viewer_that_never_reads_holds_up_nobody() {
    let _turn = take_turn();
    let served = demo();
    let address = served.url.trim_start_matches("http://").trim_end_matches('/');
    let stuck = [(); 4].map(|()| {
        let mut viewer = TcpStream::connect(address).unwrap();
        viewer
            .write_all("GET /mosaic.jpg HTTP/1.1\r\nHost: localhost\r\n\r\n".repeat(200).as_bytes())
            .unwrap();
        viewer
    });
    let frames = |status: &serde_json::Value| status["frames"].as_u64().unwrap();
    let before = frames(&served.status_when("a status", |_| true));
    served.status_when("more mosaics", |status| frames(status) > before + 30);
    assert_eq!(served.ask("GET /mosaic.jpg", &[]).status(), 200);
    drop(stuck);
}

#[test]
fn beyond_loopback_every_request_needs_the_token() {
    let _turn = take_turn();
    let served = Served::start(&["demo", "--serve=0.0.0.0:0"]);
    let token = served.url.split_once("?token=").unwrap().1;
    assert!(token.len() >= 24);
    for request in ["GET /", "GET /mosaic.jpg", "GET /api/status", "POST /api/register"] {
        assert_eq!(served.ask(request, &[]).status(), 401, "{request}");
    }
    assert_eq!(served.ask(&format!("GET /?token={token}"), &[]).status(), 200);
    assert_eq!(
        served.ask("POST /api/register", &[("Authorization", &format!("Bearer {token}"))]).status(),
        200
    );
}

#[test]
fn a_port_in_use_and_a_weak_token_are_refused() {
    let (folder, sample) = (tempfile::tempdir().unwrap(), repo("samples/good"));
    let taken = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    lapstitch(folder.path(), &[&"run", &sample, &"--serve", &address])
        .exits(2)
        .says("another address or port");
    lapstitch(folder.path(), &[&"run", &sample, &"--serve=0", &"--token=abc"])
        .exits(2)
        .says("at least 8");
}
