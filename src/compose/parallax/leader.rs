//! Without poses no height can be drawn by. But where the cameras all look at much the same floor,
//! one of them can show everything that it sees, so that an instrument is whole and shows once.
//!
//! The leader is the camera that sees most of what stands above the floor, well inside its frame.

use std::sync::Arc;

use super::rectifier::Rectifier;
use crate::{
    compose::{exposure::Correction, frames::Frames, kernel::TILE, seams::Owners, tables::Tables},
    depth::{Coverage, Outliers, Rectified},
    picture::Image,
    task::Workers,
};

/// A leader sees at least this share of the coverage, and shares at least this much of its view.
const LEAST_SHARES: [f32; 2] = [0.4, 0.5];
/// Fewer cells are no object.
const LEAST_CELLS: f32 = 30.0;
/// A cell of an object counts in full this many cells from where the picture goes on in another
/// camera. Nearer, the object may be cut, and its rest may show elsewhere. It then counts by the square
/// of its distance, so that a small, whole view beats a large, cut one.
const CLEARANCE: f32 = 70.0;
/// Strips narrower than this do not count as going on.
const SLIVER: u8 = 6;
/// The leader stays until another camera scores this much more, and this many times as much.
const LOYALTY: (f32, f32) = (20.0, 1.25);

/// Chooses the leading camera and gives it its tiles.
pub struct Leader {
    rectifier: Rectifier,
    flat: Arc<Tables>,
    /// The cameras that can lead.
    candidates: Vec<usize>,
    /// For each camera, what each cell of an object counts for.
    weights: Vec<Image>,
    rectified: Vec<Rectified>,
    live: Vec<bool>,
    outliers: Outliers,
    /// For each tile, whether some camera shows an object in it.
    is_disputed: Vec<bool>,
    /// None until there has been an object.
    leader: Option<usize>,
}

impl Leader {
    /// `None` if the cameras overlap too little for one to lead.
    pub fn new(rectifier: Rectifier, flat: &Arc<Tables>) -> Option<Self> {
        let array = &rectifier.array.clone();
        let counts = array
            .lattice
            .image_of(|cell| array.cameras.iter().filter(|camera| camera.sees(cell)).count());
        let covered = counts.values.iter().filter(|&&count| count > 0).count() as f32;
        let can_lead = |&slot: &usize| {
            let cells = || array.cameras[slot].cells();
            let (own, shared) = (
                cells().count() as f32,
                cells().filter(|&cell| counts.values[cell] > 1).count() as f32,
            );
            own >= LEAST_SHARES[0] * covered && shared >= LEAST_SHARES[1] * own
        };
        let candidates: Vec<_> = (0..array.cameras.len()).filter(can_lead).collect();
        let weights = |own: &Coverage| {
            let goes_on = |cell: usize| {
                !own.sees(cell)
                    && array.cameras.iter().any(|other| other.inset.values[cell] > SLIVER)
            };
            array
                .lattice
                .image_of(goes_on)
                .distances()
                .map(|distance| (distance / CLEARANCE).clamp(0.1, 1.0).powi(2))
        };
        (!candidates.is_empty()).then(|| Self {
            weights: array.cameras.iter().map(weights).collect(),
            rectified: vec![Rectified::new(&array.lattice); array.cameras.len()],
            live: vec![false; array.cameras.len()],
            outliers: Outliers::new(array),
            is_disputed: vec![false; flat.tile_count()],
            flat: flat.clone(),
            leader: None,
            candidates,
            rectifier,
        })
    }

    pub fn top_level(&self, camera: u8) -> Option<u8> {
        self.rectifier.top_level(camera)
    }

    /// Moves the seams out to the leader's edges, and says whether there is a leader.
    pub fn lead(
        &mut self,
        frames: &Frames,
        correction: &Correction,
        workers: &Workers,
        owners: &mut Owners,
    ) -> bool {
        for (live, projection) in self.live.iter_mut().zip(&self.rectifier.projections) {
            *live = frames.live.has(projection.camera);
        }
        self.rectifier.rectify(frames, correction, workers, &mut self.rectified);
        self.outliers.find(&self.rectifier.array, &self.rectified, &self.live);
        self.elect();
        let Some(leader) = self.leader.map(|slot| self.rectifier.projections[slot].camera) else {
            return false;
        };
        self.is_disputed.fill(false);
        let (lattice, [columns, rows]) = (&self.rectifier.array.lattice, self.flat.grid);
        for near in self.outliers.cells.iter().flatten().flat_map(|&cell| lattice.neighbours(cell))
        {
            let tile = self.rectifier.canvas_from_lattice.apply(lattice.place(near)) / TILE as f32;
            if (0.0..columns as f32).contains(&tile.x) && (0.0..rows as f32).contains(&tile.y) {
                self.is_disputed[tile.y as usize * columns + tile.x as usize] = true;
            }
        }
        // Along the rest of its edge, the leader fades into its neighbours as usual.
        for layer in self.flat.layers.iter().filter(|layer| layer.camera == leader) {
            let best = layer.merit.into_iter().fold(0.0, f32::max);
            if layer.merit.iter().all(|&merit| merit > 0.8 * best)
                || self.is_disputed[layer.tile as usize]
            {
                owners.grant(layer.tile as usize, leader);
            }
        }
        true
    }

    fn elect(&mut self) {
        let score = |slot: usize| -> f32 {
            self.outliers.cells[slot].iter().map(|&cell| self.weights[slot].values[cell]).sum()
        };
        let live = || self.candidates.iter().copied().filter(|&slot| self.live[slot]);
        let held = self.leader.filter(|&slot| self.live[slot]);
        let has_object = live().any(|slot| self.outliers.cells[slot].len() as f32 >= LEAST_CELLS);
        let best = live().max_by(|&a, &b| score(a).total_cmp(&score(b))).filter(|_| has_object);
        self.leader = match (held, best) {
            (Some(held), Some(best)) if score(best) > LOYALTY.0 + LOYALTY.1 * score(held) => {
                Some(best)
            }
            _ => held.or(best),
        };
    }
}
