//! Counts what the verdicts got right over many builds.

use std::{collections::BTreeMap, fmt};

use lapstitch::{
    report::FindingKind,
    simulate::{Fault, Scene},
};

use super::{
    builds::{Build, Kind},
    trial::Trial,
};

#[derive(Default)]
pub struct Tally {
    /// For each kind: builds, passes, and reports that name the fault.
    kinds: BTreeMap<Kind, [usize; 3]>,
    pub false_passes: usize,
    /// Good builds that were called wrongly built.
    pub blamed: usize,
    /// Of builds with every camera registered: the coverage's error, and whether the interval held.
    measured: Vec<(f64, bool)>,
}

impl Tally {
    /// Returns whether the build came out as it should.
    pub fn add(&mut self, build: &Build, trial: &Trial) -> bool {
        let named = names_the_fault(build, trial);
        let counts = self.kinds.entry(build.kind).or_default();
        *counts = [
            counts[0] + 1,
            counts[1] + usize::from(trial.passes()),
            counts[2] + usize::from(named),
        ];
        let may_pass = match build.kind {
            Kind::Good | Kind::Leaning | Kind::RegularFloor => true,
            // What stands on a blank floor has texture of its own.
            Kind::BlankFloor => build.options.scene != Scene::Flat,
            Kind::NearFloor | Kind::Covered | Kind::Swapped | Kind::UpsideDown => false,
        };
        let is_false = trial.passes() && (!may_pass || trial.is_far_off());
        self.false_passes += usize::from(is_false);
        self.blamed += usize::from(build.kind == Kind::Good && trial.is_blamed());
        if trial.report.cameras.iter().all(|camera| camera.footprint_cm.is_some()) {
            self.measured.extend(trial.interval_holds().map(|held| (trial.coverage_error(), held)));
        }
        !is_false && named
    }

    /// The share of the good builds that passed.
    pub fn good_passing(&self) -> f64 {
        self.kinds
            .get(&Kind::Good)
            .map_or(f64::NAN, |[builds, passes, _]| *passes as f64 / *builds as f64)
    }

    /// The share of the stated intervals that held the truth.
    pub fn intervals_holding(&self) -> f64 {
        self.measured.iter().filter(|(_, held)| *held).count() as f64 / self.measured.len() as f64
    }
}

/// Whether the report says what is the matter; for a good build, that nothing is.
pub fn names_the_fault(build: &Build, trial: &Trial) -> bool {
    let cameras = match build.options.faults.first() {
        Some(Fault::Swapped { a, b }) => vec![a, b],
        Some(
            Fault::Covered { camera }
            | Fault::UpsideDown { camera }
            | Fault::Leaning { camera, .. },
        ) => {
            vec![camera]
        }
        _ => Vec::new(),
    };
    let says = |kind: FindingKind, cameras: &[&String]| {
        let mut findings = trial.report.findings.iter();
        findings.any(|f| f.kind == kind && cameras.iter().all(|&camera| f.cameras.contains(camera)))
    };
    match build.kind {
        Kind::Good => trial.passes(),
        Kind::Leaning => says(FindingKind::Lean, &cameras),
        Kind::NearFloor => says(FindingKind::FloorDepth, &[]),
        Kind::Covered => says(FindingKind::Covered, &cameras),
        Kind::Swapped => says(FindingKind::Swapped, &cameras),
        Kind::UpsideDown => says(FindingKind::UpsideDown, &cameras),
        Kind::BlankFloor | Kind::RegularFloor
            if build.options.scene != Scene::Flat && trial.passes() =>
        {
            true
        }
        Kind::BlankFloor => says(FindingKind::TooLittleTexture, &[]),
        Kind::RegularFloor => says(FindingKind::Ambiguous, &[]),
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{:<14}{:>7}{:>7}{:>15}", "kind", "builds", "pass", "rightly named")?;
        for (kind, [builds, passes, named]) in &self.kinds {
            writeln!(f, "{:<14}{builds:>7}{passes:>7}{named:>15}", format!("{kind:?}"))?;
        }
        let errors = || self.measured.iter().map(|(error, _)| 100.0 * error.abs());
        let count = self.measured.len();
        writeln!(f, "false passes: {}", self.false_passes)?;
        writeln!(f, "good builds that pass: {:.1}%", 100.0 * self.good_passing())?;
        writeln!(f, "good builds called wrongly built: {}", self.blamed)?;
        writeln!(
            f,
            "truth inside the 95% interval: {:.1}% of {count}",
            100.0 * self.intervals_holding()
        )?;
        write!(
            f,
            "coverage error: {:.2}% on average, {:.2}% at worst",
            errors().sum::<f64>() / count as f64,
            errors().fold(0.0, f64::max)
        )
    }
}
