//! Where a camera's frames come from.

use super::{document::Field, lenses};
use crate::Result;

/// A device's number or a URL as written; a path made absolute, so that a plan can be moved.
pub fn read(field: &Field) -> Result<String> {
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
