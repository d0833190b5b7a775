//! Draws a build from a seed: an array, a scene, ordinary errors and perhaps a fault.

use lapstitch::{
    mat::Paper,
    plan::Plan,
    rig::Distortion,
    simulate::{Border, Fault, Floor, Scene, SimulateOptions},
};
use rand::{Rng, SeedableRng, seq::IndexedRandom};
use rand_chacha::ChaCha8Rng;

use super::arrays;

/// Floors on which a good build ought to pass.
const FAIR_FLOORS: [Floor; 5] =
    [Floor::PegBoard, Floor::Tissue, Floor::FaintTissue, Floor::Sparse, Floor::Mat];

/// Seeds to one round of the faults.
const ROUND: u64 = 14;

pub struct Build {
    pub array: &'static str,
    pub plan: Plan,
    /// The plan with the lenses that were really fitted.
    pub filmed: Plan,
    pub options: SimulateOptions,
    pub kind: Kind,
}

/// What is the matter with a build.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Good,
    /// One camera leans 3° to 12°. It may pass, if it is placed rightly.
    Leaning,
    NearFloor,
    Covered,
    Swapped,
    UpsideDown,
    BlankFloor,
    /// Holes and nothing else, and one camera perhaps off by a hole.
    RegularFloor,
}

impl Build {
    /// Every other seed gives a good build; the rest take the faults in turn. Every other round of
    /// the faults has things standing on the floor.
    pub fn drawn(seed: u64) -> Self {
        Self::drawn_as(seed, seed / ROUND % 2 == 1)
    }

    pub fn drawn_as(seed: u64, with_relief: bool) -> Self {
        use Kind::*;
        let faults = [Leaning, NearFloor, Covered, Swapped, UpsideDown, BlankFloor, RegularFloor];
        let kind =
            if seed.is_multiple_of(2) { Good } else { faults[(seed / 2) as usize % faults.len()] };
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let (array, cameras) = *arrays::ALL.choose(&mut random).unwrap();
        let mut options = ordinary(seed, &mut random);
        let mut names = cameras.choose_multiple(&mut random, 2).map(|(name, ..)| name.to_string());
        let (camera, other) = (names.next().unwrap(), names.next().unwrap());
        let way = if random.random() { 1.0 } else { -1.0 };
        match kind {
            Good => {}
            Leaning => {
                let degrees = way * random.random_range(3.0..12.0);
                options.faults.push(Fault::Leaning { camera, degrees });
            }
            NearFloor => options.depth_cm = Some(random.random_range(13.5..15.0)),
            Covered => options.faults.push(Fault::Covered { camera }),
            Swapped => options.faults.push(Fault::Swapped { a: camera, b: other }),
            UpsideDown => options.faults.push(Fault::UpsideDown { camera }),
            BlankFloor => options.floor = Floor::Blank,
            RegularFloor => {
                options.floor = Floor::RegularPegBoard;
                let degrees = way * random.random_range(0.0..6.0);
                options.faults.push(Fault::Leaning { camera, degrees });
            }
        }
        let plan = arrays::plan(cameras);
        let filmed = if random.random_bool(0.3) {
            with_other_lenses(&plan, &mut random)
        } else {
            plan.clone()
        };
        if with_relief {
            furnish(&mut options, &mut random);
        }
        Self { array, plan, filmed, options, kind }
    }

    /// The same with a plan that has each lens as it is.
    pub fn calibrated(mut self) -> Self {
        for lens in self.filmed.cameras.iter_mut().map(|camera| &mut camera.lens) {
            if lens.distortion == Distortion::None {
                lens.distortion = Distortion::Rational([0.0; 8]);
            }
        }
        (self.plan, self.options.k1_error) = (self.filmed.clone(), 0.0);
        self
    }
}

/// Pegs, a pad or organs, of a height that differs from build to build.
fn furnish(options: &mut SimulateOptions, random: &mut ChaCha8Rng) {
    let scenes =
        [(Scene::PegTransfer, 2.5..4.0), (Scene::SuturePad, 0.8..2.0), (Scene::Organs, 1.5..3.5)];
    let (scene, heights_cm) = scenes.choose(random).unwrap().clone();
    (options.scene, options.relief_cm) = (scene, Some(random.random_range(heights_cm)));
    options.tip_height_cm = 4.5;
}

/// Lenses as a data sheet describes them: all with one unstated distortion and focal length, and
/// each a little off centre.
fn with_other_lenses(plan: &Plan, random: &mut ChaCha8Rng) -> Plan {
    let (k1, focal) = (random.random_range(-0.12..0.03), random.random_range(0.985..1.015));
    let mut plan = plan.clone();
    for lens in plan.cameras.iter_mut().map(|camera| &mut camera.lens) {
        lens.distortion = Distortion::Rational([k1, -0.2 * k1, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        lens.focal_px = lens.focal_px.map(|stated| stated * focal);
        lens.principal_point_px =
            lens.principal_point_px.map(|at| at + random.random_range(-3.0..3.0));
    }
    plan
}

/// Every camera up to 2° and 1 mm off, with lenses, light and noise that differ from build to build.
fn ordinary(seed: u64, random: &mut ChaCha8Rng) -> SimulateOptions {
    let mut options = SimulateOptions::default();
    options.seed = seed;
    options.floor = FAIR_FLOORS[(seed / 2) as usize % FAIR_FLOORS.len()];
    options.paper = *[Paper::A4, Paper::Letter, Paper::A3].choose(random).unwrap();
    options.marks_per_cm2 = random.random_range(0.4..1.0);
    (options.mount_error_deg, options.mount_error_mm, options.reference_off_too) = (2.0, 1.0, true);
    options.depth_cm = Some(random.random_range(16.3..16.9));
    options.floor_tilt_deg = [(); 2].map(|()| random.random_range(-1.0..1.0));
    options.k1_error = *[0.0, 0.01, 0.03].choose(random).unwrap();
    options.exposure_spread = random.random_range(0.0..0.3);
    options.vignetting = random.random_range(0.0..0.35);
    options.noise = random.random_range(1.0..3.0);
    options.glare = *[0.0, 0.0, 1.0].choose(random).unwrap();
    options.border =
        *[Border::None, Border::None, Border::Bars, Border::Round].choose(random).unwrap();
    options.instruments = random.random_range(0..=2);
    options.frames = *[1, 4, 4, 6].choose(random).unwrap();
    // Frames far enough apart for the instruments to move.
    options.fps = 2.0;
    options
}
