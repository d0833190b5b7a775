//! The V4L2 cameras that are plugged in, with their modes and stable names.

use std::{
    fs, io,
    path::{Path, PathBuf},
};

use v4l::{
    Device, FourCC, Fraction, capability::Flags, frameinterval::FrameIntervalEnum,
    framesize::FrameSizeEnum, video::Capture,
};

use super::{
    errors::explain,
    info::{DeviceInfo, Mode},
};
use crate::capture::{PixelFormat, source::natural_key};

/// The formats that we read, the preferred one first.
pub const FORMATS: [(PixelFormat, &str); 2] =
    [(PixelFormat::Mjpeg, "mjpeg"), (PixelFormat::Yuyv, "yuyv")];

/// Every node that captures video, or that cannot be asked.
pub fn list_devices() -> Vec<DeviceInfo> {
    let links = [entries("/dev/v4l/by-path"), entries("/dev/v4l/by-id")].concat();
    let mut nodes = entries("/dev");
    nodes.retain(|node| node.to_string_lossy().starts_with("/dev/video") && !node.is_dir());
    let describe = |node: PathBuf| {
        let info = describe(&node).unwrap_or_else(|error| {
            let problem = Some(explain(&node, &error).to_string());
            Some(DeviceInfo { problem, ..DeviceInfo::default() })
        })?;
        let leads_here = |link: &&PathBuf| link.canonicalize().is_ok_and(|target| target == node);
        let stable_names = links.iter().filter(leads_here).cloned().collect();
        Some(DeviceInfo { source: node, stable_names, ..info })
    };
    nodes.into_iter().filter_map(describe).collect()
}

fn entries(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    let mut paths: Vec<_> = entries.map(|entry| entry.path()).collect();
    paths.sort_by_cached_key(|path| natural_key(&path.to_string_lossy()));
    paths
}

/// `None` for a node that is no camera: a USB camera also has one for its metadata.
fn describe(node: &Path) -> io::Result<Option<DeviceInfo>> {
    let device = Device::with_path(node)?;
    let about = device.query_caps()?;
    if !about.capabilities.contains(Flags::VIDEO_CAPTURE) {
        return Ok(None);
    }
    let modes = modes(&device);
    let problem = modes
        .is_empty()
        .then(|| "it lists no MJPEG or YUYV mode; try `--camera-format any`".into());
    Ok(Some(DeviceInfo { name: about.card, bus: about.bus, modes, problem, ..Default::default() }))
}

/// Of a range of sizes or rates, only the ends are listed.
pub fn modes(device: &Device) -> Vec<Mode> {
    let mut modes = Vec::new();
    for (format, name) in FORMATS {
        let fourcc = FourCC::new(format.fourcc());
        let sizes = device.enum_framesizes(fourcc).unwrap_or_default().into_iter();
        let sizes = sizes.flat_map(|sizes| match sizes.size {
            FrameSizeEnum::Discrete(size) => vec![[size.width, size.height]],
            FrameSizeEnum::Stepwise(range) => {
                vec![[range.min_width, range.min_height], [range.max_width, range.max_height]]
            }
        });
        modes.extend(sizes.map(|size| Mode {
            format: name,
            size,
            fps: rates(device, fourcc, size),
        }));
    }
    modes
}

fn rates(device: &Device, fourcc: FourCC, [width, height]: [u32; 2]) -> Vec<f64> {
    let intervals = device.enum_frameintervals(fourcc, width, height).unwrap_or_default();
    let intervals = intervals.into_iter().flat_map(|intervals| match intervals.interval {
        FrameIntervalEnum::Discrete(interval) => vec![interval],
        FrameIntervalEnum::Stepwise(range) => vec![range.min, range.max],
    });
    intervals.filter_map(rate).collect()
}

/// Frames a second, to two decimals.
pub fn rate(interval: Fraction) -> Option<f64> {
    let fps = f64::from(interval.denominator) / f64::from(interval.numerator);
    fps.is_normal().then(|| (fps * 100.0).round() / 100.0)
}
