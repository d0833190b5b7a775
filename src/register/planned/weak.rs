//! A likelihood-ratio test for overlaps whose matches are too few or too close together to stand alone.

use super::laying::Solution;
use crate::register::{
    bundle::{PairMatches, Weighting},
    dense::Dense,
    thresholds::adjust::MAX_STRAIN,
};

/// Leaves the weak overlaps out unless the fit to the others allows them, so that they cannot bend the
/// fit that they are then tested against.
pub fn unless_straining((model, fit, all): Solution, dense: &[Dense], cameras: usize) -> Solution {
    // A second plane's views follow the first's, and the mat's is the last.
    let views = fit.views.len() - fit.views.len() % cameras;
    let is_weak = |pairing: &PairMatches| {
        let pair = pairing.cameras.map(|view| view % cameras);
        pairing.cameras[1] < views
            && dense.iter().any(|dense| dense.pairing.cameras == pair && dense.is_weak())
    };
    let sound = Vec::from_iter(all.iter().filter(|pairing| !is_weak(pairing)).cloned());
    if sound.len() == all.len() {
        return (model, fit, all);
    }
    let [without, with] = [&sound, &all].map(|pairings| {
        let mut fit = fit.clone();
        fit.bundle_adjust(&model, pairings, Weighting::Correlated);
        fit
    });
    if without.strain(&model, &sound, &with) < MAX_STRAIN {
        (model, fit, all)
    } else {
        (model, without, sound)
    }
}
