//! Validates one simulated build, and measures the report against the truth.

use std::time::{Duration, Instant};

use lapstitch::{
    capture::Picture,
    geometry::{Point, polygon},
    plan::Plan,
    register::{RegisterOptions, Registrar},
    report::{CameraReport, Report, ReportOptions, Verdict},
    rig::{Distortion, Lens, Pose},
    simulate::{SimulateOptions, Simulation, Truth},
};
use nalgebra::{Rotation3, Vector3};

/// A pass is false if its coverage is further off than this share, or two neighbours than this.
const FALSE_COVERAGE: f64 = 0.05;
const FALSE_PX: f64 = 3.0;
/// Neighbours are compared at points of the floor this far apart.
const STEP_CM: usize = 2;

pub struct Trial {
    pub report: Report,
    pub truth: Truth,
    /// How far apart two cameras' pictures of the bare floor are at worst.
    pub seam_px: f64,
    /// Spent in registration.
    pub time: Duration,
}

impl Trial {
    /// Films `filmed`, and validates the frames against `plan`.
    pub fn run(plan: &Plan, filmed: &Plan, options: &SimulateOptions) -> Self {
        let simulation = Simulation::new(filmed, options).unwrap();
        let film = |index| (0..plan.cameras.len()).map(|at| simulation.frame(at, index)).collect();
        Self::of(plan, &simulation, (0..options.frames).map(film))
    }

    /// Validates these `sets` of frames.
    pub fn of(
        plan: &Plan,
        simulation: &Simulation,
        sets: impl Iterator<Item = Vec<Picture>>,
    ) -> Self {
        let names: Vec<_> = plan.cameras.iter().map(|camera| camera.name.clone()).collect();

        let mut registrar =
            Registrar::new(Some(plan), &names, &RegisterOptions::default()).unwrap();
        for set in sets {
            registrar.add(&set.iter().map(Some).collect::<Vec<_>>()).unwrap();
        }
        let start = Instant::now();
        let registration = registrar.solve().unwrap();
        let time = start.elapsed();
        let report = Report::assess(Some(plan), &registration, &ReportOptions::default());
        let (truth, seam_px) =
            (simulation.truth().clone(), worst_seam_px(plan, simulation, &report));
        Self { report, truth, seam_px, time }
    }

    pub fn passes(&self) -> bool {
        self.report.verdict == Verdict::Pass
    }

    /// Whether it fails for a fault of the build, and not for what the pictures cannot tell.
    pub fn is_blamed(&self) -> bool {
        !self.passes() && !self.report.inconclusive
    }

    /// Whether a pass would be false.
    pub fn is_far_off(&self) -> bool {
        self.coverage_error().abs() > FALSE_COVERAGE || self.seam_px > FALSE_PX
    }

    /// How far the worst corner of any registered camera lies from its true place against the
    /// reference, in that camera's own pixels.
    pub fn worst_corner_px(&self) -> f64 {
        let cameras = || self.report.cameras.iter().zip(&self.truth.cameras);
        let (_, reference) = cameras().find(|(c, _)| c.name == self.report.reference).unwrap();
        let mut worst: f64 = 0.0;
        for (camera, truth) in cameras() {
            let Some(reference_from_image) = camera.reference_from_image else { continue };
            let back = truth.plane_from_image.inverse().unwrap() * reference.plane_from_image;
            let [right, bottom] = camera.lens.resolution.map(|side| f64::from(side - 1));
            for corner in [[0.0, 0.0], [right, 0.0], [right, bottom], [0.0, bottom]] {
                let [x, y] = undistorted(&truth.lens, corner);
                let placed = (back * reference_from_image).apply(undistorted(&camera.lens, corner));
                worst = worst.max(placed.map_or(f64::INFINITY, |[u, v]| (u - x).hypot(v - y)));
            }
        }
        worst
    }

    /// The worst error of any registered camera's rotation against the first one's.
    pub fn worst_relative_rotation_deg(&self) -> f64 {
        let errors: Vec<_> = (self.report.cameras.iter().map(|camera| camera.pose))
            .zip(&self.truth.cameras)
            .filter_map(|(pose, truth)| Some(rotation(&pose?) * rotation(&truth.pose).inverse()))
            .collect();
        errors
            .iter()
            .skip(1)
            .map(|error| error.angle_to(&errors[0]).to_degrees())
            .fold(0.0, f64::max)
    }

    /// Measured over true coverage, less 1.
    pub fn coverage_error(&self) -> f64 {
        self.report.coverage.measured_cm2.unwrap_or(0.0) / self.truth.coverage.area_cm2 - 1.0
    }

    /// Whether the true coverage lies in the stated 95% interval.
    pub fn interval_holds(&self) -> Option<bool> {
        let [least, most] = self.report.coverage.interval_cm2?;
        Some((least..=most).contains(&self.truth.coverage.area_cm2))
    }
}

/// How far apart the report puts two cameras' pictures of a point of bare floor that both count,
/// in the pixels of the one that has fewer there.
fn worst_seam_px(plan: &Plan, simulation: &Simulation, report: &Report) -> f64 {
    let seen_cm = plan.cameras.iter().flat_map(|camera| &camera.footprint_cm);
    let (low, high) = polygon::bounds(seen_cm).unwrap();
    let along = |i: usize| (low[i] as i32 + 1..high[i] as i32).step_by(STEP_CM).map(f64::from);
    let mut worst: f64 = 0.0;
    for point_cm in along(0).flat_map(|x| along(1).map(move |y| [x, y])) {
        if simulation.relief_cm(point_cm) > 0.0 {
            continue;
        }
        let holds = |outline: &Vec<Point>| polygon::contains(outline, point_cm);
        let sight = |index: usize| {
            let truth = &simulation.truth().cameras[index];
            let counts = plan.cameras[index].sharp_footprint_cm.iter().chain(&plan.floor_cm);
            let is_seen = counts.chain([&truth.footprint_cm]).all(holds);
            let pixel = truth.plane_from_image.inverse()?.apply(point_cm).filter(|_| is_seen)?;
            Some((&report.cameras[index], distorted(&truth.lens, pixel)))
        };
        let seen: Vec<_> = (0..plan.cameras.len()).filter_map(sight).collect();
        for (a, b) in seen.iter().flat_map(|&a| seen.iter().map(move |&b| (a, b))) {
            let both = transfer_px(a, b).zip(transfer_px(b, a));
            worst = both.map_or(worst, |(there, back)| worst.max(there.min(back)));
        }
    }
    worst
}

fn rotation(pose: &Pose) -> Rotation3<f64> {
    let about = |i: usize| Rotation3::new(Vector3::ith(i, pose.rotation_deg[i].to_radians()));
    about(0) * about(1) * about(2)
}

/// How far from the second camera's raw pixel the report puts the first one's.
fn transfer_px(
    (from, from_px): (&CameraReport, Point),
    (to, to_px): (&CameraReport, Point),
) -> Option<f64> {
    let to_from_from = to.reference_from_image?.inverse()? * from.reference_from_image?;
    let [x, y] = distorted(&to.lens, to_from_from.apply(undistorted(&from.lens, from_px))?);
    Some((x - to_px[0]).hypot(y - to_px[1]))
}

fn distorted(lens: &Lens, undistorted_px: Point) -> Point {
    let off_axis_px = [0, 1].map(|i| undistorted_px[i] - lens.principal_point_px[i]);
    let stretch = stretch(lens, [0, 1].map(|i| off_axis_px[i] / lens.focal_px[i]));
    [0, 1].map(|i| lens.principal_point_px[i] + stretch * off_axis_px[i])
}

/// The factor by which a lens's two radial terms stretch a ray.
fn stretch(lens: &Lens, [x, y]: Point) -> f64 {
    let (slope, radial) =
        (x.hypot(y).max(1e-9), |r2: f64, k1: f64, k2: f64| 1.0 + r2 * (k1 + r2 * k2));
    match lens.distortion {
        Distortion::Rational([k1, k2, ..]) => radial(slope * slope, k1, k2),
        Distortion::Fisheye([k1, k2, ..]) => {
            slope.atan() / slope * radial(slope.atan().powi(2), k1, k2)
        }
        _ => 1.0,
    }
}

/// By fixed-point iteration, apart from the library's own way.
fn undistorted(lens: &Lens, raw_px: Point) -> Point {
    let bent = [0, 1].map(|i| (raw_px[i] - lens.principal_point_px[i]) / lens.focal_px[i]);
    let ray = (0..50).fold(bent, |ray, _| bent.map(|along| along / stretch(lens, ray)));
    [0, 1].map(|i| ray[i] * lens.focal_px[i] + lens.principal_point_px[i])
}
