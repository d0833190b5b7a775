//! The printed mount, judged from its files alone.

mod commands;
mod solid;
mod stl;

use std::fs;

use lapstitch::{
    Result,
    plan::{Plan, PlanOptions, search},
    rig::Rig,
};

/// A fixed rig with `camera` under `[camera]`, at `poses` (position and rotation), named `names`.
fn rig(camera: &str, names: &[&str], poses: &[[[f64; 3]; 2]]) -> String {
    let cameras = names.iter().zip(poses).map(|(name, [position, rotation])| {
        format!("[[mount.camera]]\nname = '{name}'\nposition_cm = {position:?}\nrotation_deg = {rotation:?}\n")
    });
    format!(
        "[camera]\nresolution = [640, 480]\n{camera}\n[scene]\ndepth_cm = 30\n\
         roi_cm = [[-30, -30], [30, -30], [30, 30], [-30, 30]]\n[mount]\nkind = 'fixed'\n{}",
        cameras.collect::<String>()
    )
}

fn plan(rig: &str) -> Result<Plan> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, rig).unwrap();
    search(&Rig::load(&file)?, &PlanOptions::default())
}
