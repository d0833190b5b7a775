//! Writes a lens in OpenCV's file format.

use opencv::{
    core::{self, FileStorage, Mat},
    prelude::*,
};

use crate::{
    Result,
    error::OrInternal,
    rig::{Distortion, Lens},
};

/// The calibration under ROS's key names, as OpenCV writes `format`: `yaml`, `xml` or `json`.
pub(super) fn text(lens: &Lens, views: usize, rms_px: f64, format: &str) -> Result<String> {
    let Lens { resolution, focal_px: [fx, fy], principal_point_px: [cx, cy], distortion } = *lens;
    let (model, coefficients) = match &distortion {
        Distortion::None => ("plumb_bob", &[0.0; 5][..]),
        Distortion::Rational([plain @ .., 0.0, 0.0, 0.0]) => ("plumb_bob", &plain[..]),
        Distortion::Rational(all) => ("rational_polynomial", &all[..]),
        Distortion::Fisheye(all) => ("equidistant", &all[..]),
    };
    let write = || {
        let flags = core::FileStorage_WRITE | core::FileStorage_MEMORY;
        let mut file = FileStorage::new_def(format!(".{format}"), flags)?;
        file.write_i32("image_width", resolution[0] as i32)?;
        file.write_i32("image_height", resolution[1] as i32)?;
        file.write_mat(
            "camera_matrix",
            &Mat::from_slice_2d(&[[fx, 0.0, cx], [0.0, fy, cy], [0.0, 0.0, 1.0]])?,
        )?;
        file.write_str("distortion_model", model)?;
        file.write_mat("distortion_coefficients", &Mat::from_slice(coefficients)?)?;
        file.write_i32("nframes", views as i32)?;
        file.write_f64("avg_reprojection_error", rms_px)?;
        file.release_and_get_string()
    };
    write().while_doing("writing the calibration")
}
