//! The two coefficients of radial distortion that bundle adjustment refines.

use crate::rig::{Distortion, Lens};

/// k1 and k2.
pub fn radial(lens: &Lens) -> [f64; 2] {
    match lens.distortion {
        Distortion::None => [0.0; 2],
        Distortion::Rational([k1, k2, ..]) | Distortion::Fisheye([k1, k2, ..]) => [k1, k2],
    }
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
