//! A V4L2 driver's errors in words.

use std::{io, path::Path};

use crate::Error;

/// Says what a driver's error means for a camera.
pub fn explain(path: &Path, error: &io::Error) -> Error {
    let (meaning, remedy) = match error.raw_os_error() {
        Some(libc::ENOSPC) => (
            "its USB bus has no bandwidth left (the driver says \"No space left on device\")",
            "cameras often reserve far more than they use, in MJPEG too, so move one to another \
             USB controller (a hub adds no bandwidth); or try a smaller --camera-size; or load \
             uvcvideo with quirks=128, which trims the claims of `--camera-format yuyv` alone",
        ),
        Some(libc::ENOENT | libc::ENODEV | libc::ENXIO) => {
            ("no such camera is plugged in", "`lapstitch devices` lists those that are")
        }
        Some(libc::EBUSY) => ("another program is using it", "close that program"),
        Some(libc::EACCES | libc::EPERM) => {
            ("you may not use it", "join the `video` group and log in again")
        }
        Some(libc::ENOTTY) => ("it is not a camera", "`lapstitch devices` lists those that are"),
        _ => (&*error.to_string(), "plug it in again, or try another mode"),
    };
    Error::bad_source(format!("{}: {meaning}", path.display()), remedy)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_space_is_explained_as_bandwidth() {
        let error = io::Error::from_raw_os_error(libc::ENOSPC);
        let message = explain(Path::new("/dev/video4"), &error).to_string();
        assert!(message.contains("/dev/video4: its USB bus has no bandwidth left"), "{message}");
        assert!(!message.contains("use MJPEG") && message.contains("another USB controller"));
    }
}
