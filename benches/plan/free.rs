//! The free mount's search against a slow one that shares only `geo`'s overlays with it: plain
//! annealing from many starts, on its own footprints, refusing every infeasible step.

use lapstitch::{
    Result,
    geometry::{Point, Region},
    plan::{Objective, PlanOptions, search},
    rig::Rig,
};
use nalgebra::{Rotation3, Vector2, Vector3};
use petgraph::unionfind::UnionFind;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const RIGS: u64 = 6;
const STARTS: u64 = 6;
const STEPS: u32 = 60_000;
const SPACING_CM: f64 = 2.5;
const OVERLAP_CM2: f64 = 25.0;

/// x and y, the tilt as a rotation vector about x and y, and the roll.
type Camera = [f64; 5];

struct Case {
    cameras: usize,
    fov_deg: [f64; 2],
    depth_cm: f64,
    roi_cm: [Point; 4],
    radius_cm: f64,
    tilt_deg: f64,
    objective: Objective,
}

impl Case {
    fn new(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut whole = |range: std::ops::Range<u32>| f64::from(random.random_range(range));
        let (across, x, y) = (whole(48..64), whole(20..27), whole(15..20));
        Self {
            cameras: 3 + seed as usize % 3,
            fov_deg: [across, (0.77 * across).round()],
            depth_cm: whole(14..18),
            roi_cm: [[-x, -y], [x, -y], [x, y], [-x, y]],
            radius_cm: whole(4..8),
            tilt_deg: whole(18..33),
            objective: [Objective::Roi, Objective::Area][seed as usize % 2],
        }
    }

    fn rig(&self) -> String {
        let Self { cameras, fov_deg, depth_cm, roi_cm, radius_cm, tilt_deg, .. } = self;
        format!(
            "cameras = {cameras}\n[camera]\nfov_deg = {fov_deg:?}\nresolution = [640, 480]
[scene]\ndepth_cm = {depth_cm}\nroi_cm = {roi_cm:?}
[mount]\nkind = 'free'\nradius_cm = {radius_cm}\nmax_tilt_deg = {tilt_deg}
[constraints]\nmin_spacing_cm = {SPACING_CM}\nmin_overlap_cm2 = {OVERLAP_CM2}"
        )
    }

    fn footprint(&self, &[x, y, about_x, about_y, roll]: &Camera) -> [Point; 4] {
        let turn = Rotation3::new(Vector3::new(about_x, about_y, 0.0))
            * Rotation3::new(Vector3::z() * roll);
        let [u, v] = self.fov_deg.map(|deg| (deg / 2.0).to_radians().tan());
        [[-u, -v], [u, -v], [u, v], [-u, v]].map(|[u, v]| {
            let ray = turn * Vector3::new(u, v, 1.0);
            [x + self.depth_cm * ray.x / ray.z, y + self.depth_cm * ray.y / ray.z]
        })
    }

    /// The array's value, if it is feasible and reaches `least_cm2`.
    fn value_cm2(&self, array: &[Camera], least_cm2: f64) -> Option<f64> {
        let pairs = || (0..array.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let apart =
            |(a, b): (usize, usize)| (array[a][0] - array[b][0]).hypot(array[a][1] - array[b][1]);
        pairs().all(|pair| apart(pair) >= SPACING_CM).then_some(())?;
        let footprints: Vec<_> = array.iter().map(|camera| self.footprint(camera)).collect();
        let union = Region::union_of(&footprints);
        let value_cm2 = match self.objective {
            Objective::Roi => union.intersection(&Region::from_polygon(&self.roi_cm)).area(),
            _ => union.area(),
        };
        (value_cm2 >= least_cm2 && union.holes().is_empty()).then_some(())?;
        let mut groups = UnionFind::new(array.len());
        let view = |i: usize| Region::from_polygon(&footprints[i]);
        let joins = pairs().filter(|&(a, b)| {
            !groups.equiv(a, b)
                && view(a).intersection(&view(b)).area() > OVERLAP_CM2
                && groups.union(a, b)
        });
        (joins.count() + 1 == array.len()).then_some(value_cm2)
    }

    fn jolted(&self, mut camera: Camera, size: f64, random: &mut ChaCha8Rng) -> Camera {
        for (value, span) in camera.iter_mut().zip([self.radius_cm, self.radius_cm, 0.5, 0.5, 1.6])
        {
            *value +=
                size * span * random.random_range(-1.0..1.0) * f64::from(random.random_bool(0.6));
        }
        let place = Vector2::new(camera[0], camera[1]).cap_magnitude(self.radius_cm);
        let tilt = Vector2::new(camera[2], camera[3]).cap_magnitude(self.tilt_deg.to_radians());
        [place.x, place.y, tilt.x, tilt.y, camera[4]]
    }

    fn anneal(&self, seed: u64) -> f64 {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let (mut array, mut value_cm2) = loop {
            let array: Vec<_> =
                (0..self.cameras).map(|_| self.jolted([0.0; 5], 1.0, random)).collect();
            if let Some(value_cm2) = self.value_cm2(&array, 0.0) {
                break (array, value_cm2);
            }
        };
        let mut best_cm2 = value_cm2;
        for step in 0..STEPS {
            let heat = 1e-3f64.powf(f64::from(step) / f64::from(STEPS));
            let (mut next, one) = (array.clone(), random.random_range(0..self.cameras));
            next[one] = self.jolted(next[one], heat.sqrt() * random.random::<f64>(), random);
            let least_cm2 = value_cm2 * (1.0 + 0.02 * heat * random.random::<f64>().ln());
            if let Some(next_cm2) = self.value_cm2(&next, least_cm2) {
                (array, value_cm2, best_cm2) = (next, next_cm2, best_cm2.max(next_cm2));
            }
        }
        best_cm2
    }
}

pub fn compare_searches() -> Result<()> {
    println!("rig cameras objective   lapstitch   slow search   ratio");
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    for seed in 0..RIGS {
        let case = Case::new(seed);
        std::fs::write(&file, case.rig()).expect("room for a rig");
        let mut options = PlanOptions::default();
        options.objective = Some(case.objective);
        let ours =
            search(&Rig::load(&file)?, &options)?.search.map_or(0.0, |found| found.value_cm2);
        let slow =
            (0..STARTS).into_par_iter().map(|start| case.anneal(start)).reduce(|| 0.0, f64::max);
        let Case { cameras, objective, .. } = case;
        println!("{seed:3} {cameras:7} {objective:9} {ours:11.1} {slow:13.1} {:7.4}", ours / slow);
    }
    Ok(())
}
