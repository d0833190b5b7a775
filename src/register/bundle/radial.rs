//! The two coefficients of radial distortion that bundle adjustment refines.

use crate::rig::{Distortion, Lens};

/// k1 and k2.
pub fn radial(lens: &Lens) -> [f64; 2] {
    match lens.distortion {
        Distortion::None => [0.0; 2],
        Distortion::Rational([k1, k2, ..]) | Distortion::Fisheye([k1, k2, ..]) => [k1, k2],
    }
}

/// What the powers of the distortion are taken of, at the frame's furthest corner.
pub fn corner_radius(lens: &Lens) -> f64 {
    let rays = lens.corner_pixels().map(|raw_px| lens.furthest_toward(raw_px).unwrap_or(raw_px));
    let slopes = rays.map(|pixel| lens.normalized(pixel)).map(|[x, y]| x.hypot(y));
    let slope = slopes.into_iter().fold(f64::EPSILON, f64::max);
    if matches!(lens.distortion, Distortion::Fisheye(_)) { slope.atan() } else { slope }
}

/// The lens with `extra` added to k1 and k2.
pub fn with_radial_offset(lens: &Lens, extra: [f64; 2]) -> Lens {
    let mut lens = lens.clone();
    if extra != [0.0; 2] && lens.distortion == Distortion::None {
        lens.distortion = Distortion::Rational([0.0; 8]);
    }
    if let Distortion::Rational([k1, k2, ..]) | Distortion::Fisheye([k1, k2, ..]) =
        &mut lens.distortion
    {
        (*k1, *k2) = (*k1 + extra[0], *k2 + extra[1]);
    }
    lens
}
