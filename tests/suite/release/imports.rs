//! Imports run one way: between modules as `docs/architecture.md` lays them out, and between files.

use std::{collections::BTreeSet, fs};

use petgraph::{algo::tarjan_scc, graph::DiGraph};

use super::source::{Crate, Import};
use crate::support::repo;

/// Any module may use these, and they use only each other.
const COMMON: [&str; 6] = ["error", "files", "limits", "secrets", "statistics", "task"];
/// Stands for every module in the rows before.
const ANY_ABOVE: &[&str] = &["*"];

/// Each module, and those that it may use. All of them stand before it, so there is no circle.
const LAYOUT: [(&str, &[&str]); 20] = [
    ("geometry", &[]),
    ("picture", &[]),
    ("codec", &["picture"]),
    ("rig", &["geometry"]),
    ("plan", &["geometry", "rig"]),
    ("mount", &["geometry", "rig", "plan"]),
    ("capture", &["picture", "codec"]),
    ("calibrate", ANY_ABOVE),
    ("mat", ANY_ABOVE),
    ("simulate", ANY_ABOVE),
    ("register", &["geometry", "picture", "rig", "plan", "mat"]),
    ("depth", &["geometry", "picture", "rig"]),
    ("instrument", &["depth"]),
    ("compose", &["geometry", "picture", "rig", "depth", "instrument"]),
    ("report", &["geometry", "rig", "plan", "register", "depth"]),
    ("exercise", &["instrument"]),
    ("present", ANY_ABOVE),
    ("pipeline", ANY_ABOVE),
    ("serve", ANY_ABOVE),
    ("cli", ANY_ABOVE),
];

fn describe(import: &Import) -> String {
    format!("{} uses {}::{}", import.from.join("::"), import.to.join("::"), import.item)
}

fn may_use(module: &str, other: &str) -> bool {
    let row = |name: &str| LAYOUT.iter().position(|(module, _)| *module == name);
    let listed = |(user, used): (usize, usize)| {
        used < user && (LAYOUT[user].1 == ANY_ABOVE || LAYOUT[user].1.contains(&other))
    };
    module == other || COMMON.contains(&other) || row(module).zip(row(other)).is_some_and(listed)
}

fn against_the_layout(imports: &[Import]) -> BTreeSet<String> {
    let fault = |import: &Import| {
        let module = import.from.first()?;
        let other = import.through.iter().find(|other| !may_use(module, other))?;
        Some(format!("{}, through {other}", describe(import)))
    };
    imports.iter().filter_map(fault).collect()
}

/// The imports inside each strongly connected component of the files' graph (Tarjan).
fn circles(imports: &[Import]) -> Vec<BTreeSet<String>> {
    let files = Vec::from_iter(
        imports.iter().flat_map(|import| [&import.from, &import.to]).collect::<BTreeSet<_>>(),
    );
    let ends = |import: &Import| {
        [&import.from, &import.to].map(|file| files.binary_search(&file).unwrap() as u32)
    };
    let graph = DiGraph::<(), ()>::from_edges(
        imports.iter().map(|import| <(u32, u32)>::from(ends(import))),
    );
    let inside = |nodes: Vec<_>| {
        let is_inside =
            |import: &&Import| ends(import).iter().all(|&end| nodes.contains(&end.into()));
        imports.iter().filter(is_inside).map(describe).collect()
    };
    tarjan_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1).map(inside).collect()
}

#[test]
fn modules_use_only_what_the_layout_allows() {
    let faults = against_the_layout(&Crate::read(&repo("src")).imports());
    assert!(faults.is_empty(), "{faults:#?}");
}

#[test]
fn no_import_runs_in_a_circle() {
    let imports = Crate::read(&repo("src")).imports();
    assert!(imports.len() > 1000, "only {} imports were found", imports.len());
    let circles = circles(&imports);
    assert!(circles.is_empty(), "{circles:#?}");
}

#[test]
fn circles_and_stray_imports_are_found_behind_re_exports() {
    let src = tempfile::tempdir().unwrap();
    fs::create_dir(src.path().join("rig")).unwrap();
    for (name, text) in [
        ("lib.rs", "mod plan; pub mod rig;"),
        ("plan.rs", "pub use crate::rig::{self, Lens as Optics}; pub struct Plan(rig::Lens);"),
        ("rig/mod.rs", "mod lens; mod pose; mod quiet; pub use self::{lens::Lens, pose::Pose};"),
        ("rig/lens.rs", "use super::{Pose, quiet::Q}; pub struct Lens(Pose, Q);"),
        ("rig/pose.rs", "pub fn Pose() { vec![None::<crate::plan::Optics>; 2]; }"),
        (
            "rig/quiet.rs",
            "// super::Lens\n const Q: &str = \"\\\" super::Lens\"; \
             #[cfg(test)] mod tests { use crate::rig::Lens; }",
        ),
    ] {
        fs::write(src.path().join(name), text).unwrap();
    }
    let imports = Crate::read(src.path()).imports();
    let [there, back] = ["rig::lens uses rig::pose::Pose", "rig::pose uses rig::lens::Lens"];
    assert_eq!(circles(&imports), [[there, back].map(String::from).into()]);
    assert_eq!(against_the_layout(&imports), [format!("{back}, through plan")].into());
}
