//! A plan that is built stays as it is: attaching sources, and planning from its report.

use std::{fs, path::Path};

use lapstitch::{
    geometry::polygon,
    plan::{Method::Exact, Objective::Roi, Plan},
    register::{RegisterOptions, Registrar, Registration},
    report::{FindingKind, Report, ReportOptions},
    simulate::{Floor, Scene, SimulateOptions, Simulation},
};

use super::{edited, fixed_rig, plan, plan_file::read_plan, shipped};
use crate::support::lapstitch;

fn sources(plan: &Path) -> Vec<String> {
    let cameras = Plan::load(plan).unwrap().cameras.into_iter();
    cameras.map(|camera| camera.source.unwrap_or_default()).collect()
}

#[test]
fn sources_attach_without_moving_a_camera_and_outlast_planning_again() {
    let folder = tempfile::tempdir().unwrap();
    let (here, file) = (folder.path(), folder.path().join("plan.json"));
    fs::write(here.join("rig.toml"), shipped("trainer-box")).unwrap();
    let plan_again = || lapstitch(here, &[&"plan", &"rig.toml", &"-o", &"plan.json"]).exits(0);
    plan_again();
    let (bare, url) = (Plan::load(&file).unwrap(), "http://me:hunter2@127.0.0.1:9/video?a=b");
    let attached = lapstitch(
        here,
        &[&"attach", &"plan.json", &format!("north={url}"), &"Center=/dev/video77"],
    )
    .exits(0);
    assert!(
        !format!("{}{}", attached.stderr, String::from_utf8_lossy(&attached.stdout))
            .contains("hunter2")
    );
    assert_eq!(sources(&file), ["/dev/video77", url, "", "", ""]);

    let table = "[sources]\nwest = { source = '/dev/video78', turned_deg = 180 }\n";
    fs::write(here.join("named.toml"), shipped("trainer-box") + table).unwrap();
    lapstitch(here, &[&"attach", &"plan.json", &"--rig", &"named.toml"]).exits(0);
    lapstitch(here, &[&"attach", &"plan.json", &"up=/dev/video79"]).exits(2).says("\"north\"");
    plan_again();
    assert_eq!(sources(&file), ["/dev/video77", url, "", "", "/dev/video78"]);
    let mut stripped = Plan::load(&file).unwrap();
    assert_eq!(std::mem::take(&mut stripped.cameras[4].turned_deg), 180);
    stripped.cameras.iter_mut().for_each(|camera| camera.source = None);
    assert_eq!(stripped, bare);
}

const SCENE: &str = "depth_cm = 16.5\nfloor_cm = [[-14, -10], [14, -10], [14, 10], [-14, 10]]";

/// Two cameras that see the walls too, as if on a printed mount.
fn printed_pair() -> Plan {
    let pair = [-1.0, 1.0].map(|side| [[2.5 * side, 0.0, 0.0], [0.0, 8.0 * side, 90.0]]);
    let fixed = plan(&edited(&fixed_rig(SCENE, "", &pair), "[54.14, 41.67]", "100"), Exact, Roi);
    let free = r#""kind":"free","position_cm":[0,0],"tilt_deg":8,"toward_deg":90,"roll_deg":90"#;
    read_plan(&serde_json::to_string(&fixed).unwrap().replace(r#""kind":"fixed""#, free)).unwrap()
}

/// Registers against `plan` a build that is really as `built` has it.
fn register(plan: &Plan, built: &Plan) -> Registration {
    let mut options = SimulateOptions::default();
    (options.scene, options.floor, options.instruments) = (Scene::Empty, Floor::Tissue, 0);
    (options.mount_error_deg, options.mount_error_mm) = (0.0, 0.0);
    let simulation = Simulation::new(built, &options).unwrap();
    let names = ["c0", "c1"].map(String::from);
    let mut registrar = Registrar::new(Some(plan), &names, &RegisterOptions::default()).unwrap();
    let frames = [0, 1].map(|camera| simulation.frame(camera, 0));
    registrar.add(&frames.each_ref().map(Some)).unwrap();
    registrar.solve().unwrap()
}

#[test]
fn no_match_lies_on_a_wall() {
    let planned = printed_pair();
    let registration = register(&planned, &planned);
    let report = Report::assess(Some(&planned), &registration, &ReportOptions::default());
    assert!(report.findings.is_empty() && report.relief.is_none(), "{report:?}");
    let placement = registration.alignment.cameras[0].placement.as_ref().unwrap();
    let matches = &report.overlaps[0].evidence.matches_px;
    let is_on_floor = |[pixel, _]: &[[f64; 2]; 2]| {
        let spot_cm = placement.plane_from_image.apply(*pixel).unwrap();
        polygon::contains(planned.floor_cm.as_ref().unwrap(), spot_cm)
    };
    assert!(matches.len() > 20 && matches.iter().all(is_on_floor));
    let [predicted, built] =
        [report.coverage.predicted_straightness, report.coverage.built_straightness];
    assert!((predicted.unwrap().bend_cm - built.unwrap().bend_cm).abs() < 0.01);
}

#[test]
fn a_printed_array_is_told_first_whether_it_will_do_and_never_to_tilt_a_camera() {
    let folder = tempfile::tempdir().unwrap();
    let (here, planned) = (folder.path(), printed_pair());
    let mut built = planned.clone();
    built.cameras[1].pose.rotation_deg[1] += 7.0;
    let report =
        Report::assess(Some(&planned), &register(&planned, &built), &ReportOptions::default());
    let lean = report.findings.iter().find(|found| found.kind == FindingKind::Lean).unwrap();
    assert!(lean.remedy.contains("posts") && !lean.remedy.contains("tilt"), "{lean}");

    let rig = format!(
        "cameras = 1\n[camera]\nfov_deg = 100\nresolution = [640, 480]\n[scene]\n{SCENE}\n\
         [mount]\nkind = 'free'\nradius_cm = 5\nmax_tilt_deg = 30\n"
    );
    fs::write(here.join("rig.toml"), rig).unwrap();
    let said = |report: &Report, flag: &str| {
        report.save(here.join("report.json")).unwrap();
        let args = ["plan", "rig.toml", "--from-report", "report.json", "-o", "new.json", flag];
        let outcome = lapstitch(here, &args.each_ref().map(|word| word as _));
        String::from_utf8(outcome.exits(0).stdout).unwrap()
    };
    assert!(said(&report, "-v").starts_with("The built array will do"));
    said(&report, "--as-built");
    let poses =
        Plan::load(here.join("new.json")).unwrap().cameras.into_iter().map(|c| Some(c.pose));
    assert!(poses.eq(report.cameras.iter().map(|camera| camera.pose)));

    let mut shallow = report.clone();
    shallow.floor = Some(lapstitch::rig::Plane::level(8.5));
    let words = said(&shallow, "-v");
    assert!(
        words.starts_with("The built array will not do") && words.contains("by 8.0 cm"),
        "{words}"
    );
}
