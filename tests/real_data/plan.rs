//! Plans with real lenses.

use std::fs;

use lapstitch::{geometry::Region, plan::Plan};

use crate::{data, support::lapstitch};

#[test]
fn a_laparoscope_whose_distortion_folds_far_inside_the_frame_is_planned_within_the_fold() {
    let folder = tempfile::tempdir().unwrap();
    let lens = data("calibration-files/ros_folding_laparoscope.yaml");
    let rig = format!(
        "cameras = 3\n[camera]\ncalibration = {lens:?}\n[scene]\ndepth_cm = 10\n[mount]\n\
         kind = 'trocar'\narms_deg = [90, -90]\npositions_cm = [2]\ntilts_deg = [-10, 0]\n"
    );
    fs::write(folder.path().join("rig.toml"), rig).unwrap();
    lapstitch(folder.path(), &[&"plan", &"rig.toml", &"-o", &"plan.json"])
        .exits(0)
        .says("left out of the view, which keeps 2");
    let plan = Plan::load(folder.path().join("plan.json")).unwrap();
    // r·(1 − 0.0887r² + 0.939r⁴ − 14.85r⁶) peaks at r = 0.475; 1% below the peak, r is 0.447.
    let footprint_cm = &plan.cameras[0].footprint_cm;
    assert!(footprint_cm.iter().all(|[x, y]| (4.3..4.75).contains(&x.hypot(*y))));
    assert!((Region::from_polygon(footprint_cm).area() / 62.8 - 1.0).abs() < 0.03);
}
