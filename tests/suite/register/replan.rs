//! The loop: a plan fails on a sparse scene, is made again from its report, and passes.

use lapstitch::{plan::Plan, simulate::Floor};

use super::{rough_build, validate};
use crate::support::lapstitch;

const RIG: &str = r#"
cameras = 2

[camera]
fov_deg = [54.14, 41.67]
resolution = [640, 480]

[scene]
depth_cm = 16.5

[mount]
kind = "grid"
x_cm = [-8, -7, -6, -5, -4, -3, -2, 2, 3, 4, 5, 6, 7]
y_cm = [0]
tilts_deg = [0]

[constraints]
min_overlap_cm2 = 30
"#;

#[test]
fn a_plan_that_fails_on_a_sparse_scene_passes_once_planned_from_its_report() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("rig.toml"), RIG).unwrap();
    let mut options = rough_build(Floor::Sparse, 1);
    (options.marks_per_cm2, options.instruments, options.mount_error_deg) = (0.12, 0, 1.0);

    lapstitch(folder, &[&"plan", &"rig.toml", &"-o", &"first.json"]).exits(0);
    let first = validate(&Plan::load(folder.join("first.json")).unwrap(), &options);
    assert!(!first.passes());
    assert!(first.report.findings[0].remedy.contains("plan again"));
    first.report.save(folder.join("report.json")).unwrap();

    lapstitch(
        folder,
        &[&"plan", &"rig.toml", &"--from-report", &"report.json", &"-o", &"second.json"],
    )
    .exits(0);
    let plan = Plan::load(folder.join("second.json")).unwrap();
    assert_eq!(Some(plan.min_overlap_cm2), first.report.needed_overlap_cm2);
    let second = validate(&plan, &options);
    assert!(second.passes() && second.worst_corner_px() < 2.0, "{:?}", second.report.findings);
}
