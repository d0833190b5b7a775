//! Where a camera's frames come from, and which way round they arrive.

use super::{document::Field, keys, lenses};
use crate::{Result, rig::Feed};

/// An entry of `[sources]`: a source alone, or a table.
pub fn entry(field: &Field, shared: &Feed) -> Result<Feed> {
    if field.entries().is_err() {
        return Ok(Feed { source: Some(read(field)?), ..*shared });
    }
    keys::check(field, &[&["source"], keys::ORIENTATION])?;
    feed(field, shared)
}

/// What `table` says of a camera's frames. What it leaves out comes from `shared`.
pub fn feed(table: &Field, shared: &Feed) -> Result<Feed> {
    Ok(Feed {
        source: table.get("source").map(|source| read(&source)).transpose()?,
        mirrored: table.get("mirrored").map_or(Ok(shared.mirrored), |flag| flag.flag())?,
        turned_deg: table.get("turned_deg").map_or(Ok(shared.turned_deg), |deg| turn(&deg))?,
    })
}

fn turn(field: &Field) -> Result<u32> {
    let deg = field.number(-360.0..=360.0)?;
    if deg % 90.0 != 0.0 {
        let remedy = "give 90, 180 or 270; any other angle belongs in the camera's `rotation_deg`";
        return Err(field.refuse(format!("{deg}° is no whole number of quarter turns"), remedy));
    }
    Ok(deg.rem_euclid(360.0) as u32)
}

/// A device's number or a URL as written; a path made absolute, so that a plan can be moved.
fn read(field: &Field) -> Result<String> {
    if let Ok(device) = field.whole(0.0..=f64::from(u16::MAX)) {
        return Ok(device.to_string());
    }
    let text = field.text()?;
    if text.is_empty() {
        return Err(field.refuse("it is empty", "give a device, a URL or a path"));
    }
    if text.contains("://") || text.bytes().all(|byte| byte.is_ascii_digit()) {
        return Ok(text.into());
    }
    let path = lenses::path(field)?;
    Ok(std::path::absolute(&path).unwrap_or(path).to_string_lossy().into_owned())
}
