//! `scripts/setup` on systems whose libraries cannot build lapstitch.

#![cfg(unix)]

use std::{fs, os::unix::fs::PermissionsExt, process::Command};

/// Its exit status and complaint, where `pkg-config` and `apt-cache` run the given shell code.
fn setup(pkg_config: &str, apt_cache: &str) -> (Option<i32>, String) {
    let tools = tempfile::tempdir().unwrap();
    let stubs = [
        ("pkg-config", pkg_config),
        ("apt-cache", apt_cache),
        ("dpkg-query", "echo installed"),
        ("rustc", "echo rustc 9.0.0"),
    ];
    for (name, code) in stubs {
        let path = tools.path().join(name);
        fs::write(&path, format!("#!/bin/sh\n{code}\n")).unwrap();
        fs::set_permissions(&path, fs::Permissions::from_mode(0o755)).unwrap();
    }
    let output = Command::new("bash")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/setup"))
        .env("PATH", format!("{}:/usr/bin:/bin", tools.path().display()))
        .env("CARGO_HOME", tools.path())
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn versions_that_cannot_build_are_refused_at_once() {
    let installed = |opencv: &str, version: &str, avcodec: &str| {
        format!(
            "case $2 in {opencv}) echo {version};; libavcodec) echo {avcodec};; *) exit 1;; esac"
        )
    };
    let ubuntu_22 = "echo '  Installed: (none)'; echo '  Candidate: 4.5.4+dfsg-9ubuntu4'";
    let old_ffmpeg = "[ $2 = libavcodec-dev ] && echo '  Candidate: 7:4.4.2-0'";
    for (pkg_config, apt_cache, named) in [
        ("exit 1".into(), ubuntu_22, "OpenCV 4.5.4"),
        ("exit 1".into(), old_ffmpeg, "FFmpeg 4.4.2"),
        (installed("opencv5", "5.0.0", "61.19.101"), "", "OpenCV 5.0.0"),
        (installed("opencv4", "4.6.0", "58.134.100"), "", "libavcodec 58.134.100"),
    ] {
        let (status, complaint) = setup(&pkg_config, apt_cache);
        assert!(status == Some(2) && complaint.contains(named), "{named}: {complaint}");
    }
    for (opencv, avcodec) in [("4.6.0", "59.37.100"), ("4.10.0", "61.19.101")] {
        assert_eq!(
            setup(&installed("opencv4", opencv, avcodec), ubuntu_22),
            (Some(0), String::new())
        );
    }
}
