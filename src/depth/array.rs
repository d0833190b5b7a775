//! The cameras as the lattice sees them, and their frames rectified onto it.

use std::ops::Range;

use super::lattice::{Lattice, RIM, Vec2, Vec3};
use crate::{geometry::Point, picture::Image};

/// A frame's vignetting is tabulated at this many distances from its axis.
pub const RINGS: usize = 64;
/// The greatest squared distance in that table, where the corners are at about 1.
const LAST_RADIUS2: f32 = 1.25;
/// A camera's resolution is tabulated every so many cells.
const RESOLUTION_STEP: usize = 8;
/// A cell is the mean of many pixels, so noise and coding change it by less than this.
const NOISE_LEVELS: u8 = 9;

/// Y, and Cb and Cr about zero, in grey levels.
pub type Colour = Vec3;

/// How far apart two colours are. Chroma counts for more, since light changes it less.
#[inline]
pub fn distance(a: Colour, b: Colour) -> f32 {
    (a.x - b.x).abs() + 1.5 * ((a.y - b.y).abs() + (a.z - b.z).abs())
}

/// Every registered camera, on one lattice.
pub struct Array {
    /// The region of interest, in cells.
    pub region: Option<Vec<Point>>,
    /// The foot of the walls, in cells.
    pub floor: Option<Vec<Point>>,
    pub lattice: Lattice,
    pub cameras: Vec<Coverage>,
    /// Whether every camera's centre is known, above the floor. Only then are there heights.
    pub is_posed: bool,
}

/// What one camera sees of the lattice.
pub struct Coverage {
    /// The centre of projection, if the pose is known; else a place above the frame's middle.
    pub centre: Vec3,
    /// Each cell's distance from the nearest that the camera does not see.
    pub inset: Image<u8>,
    /// Each cell's distance from the nearest that it does see.
    pub outset: Image,
    /// The cells that it sees, as runs within rows.
    pub runs: Vec<Range<usize>>,
    /// How far down the raw frame each cell lies, in 256ths.
    pub row: Image<u8>,
    ring: Image<u8>,
    resolutions: Image,
}

impl Coverage {
    /// `locate` gives, for a place that the camera sees, how far down its raw frame that lies, as a
    /// share, and its squared distance from the axis.
    pub fn new(lattice: &Lattice, centre: Vec3, locate: impl Fn(Vec2) -> Option<[f32; 2]>) -> Self {
        let located = lattice.image_of(|index| {
            let at = lattice.place(index);
            let inside =
                |axis: usize| (RIM..lattice.size[axis] - RIM).contains(&(at[axis] as usize));
            (inside(0) && inside(1)).then(|| locate(at))?
        });
        let mut runs: Vec<Range<usize>> = Vec::new();
        for index in (0..located.values.len()).filter(|&index| located.values[index].is_some()) {
            match runs.last_mut() {
                Some(run) if run.end == index => run.end += 1,
                _ => runs.push(index..index + 1),
            }
        }
        let scaled = |part: usize, scale: f32, last: usize| {
            located.map(|at| at.map_or(0, |at| (at[part] * scale).min(last as f32) as u8))
        };
        Self {
            centre,
            inset: located.map(|at| at.is_none()).distances().map(|distance| distance as u8),
            outset: located.map(|at| at.is_some()).distances(),
            runs,
            row: scaled(0, 256.0, 255),
            ring: scaled(1, RINGS as f32 / LAST_RADIUS2, RINGS - 1),
            resolutions: Image::filled(lattice.size.map(|side| side / RESOLUTION_STEP + 2), 1.0),
        }
    }

    /// Tabulates the raw pixels along a cell's side, which are otherwise taken to be one.
    pub fn with_resolution(mut self, at: impl Fn(Vec2) -> f32) -> Self {
        let width = self.resolutions.size[0];
        for (index, value) in self.resolutions.values.iter_mut().enumerate() {
            *value =
                at([index % width, index / width].map(|n| (n * RESOLUTION_STEP) as f32).into());
        }
        self
    }

    #[inline]
    pub fn resolution(&self, at: Vec2) -> f32 {
        let at = at / RESOLUTION_STEP as f32;
        self.resolutions.sample(at.x, at.y)
    }

    #[inline]
    pub fn sees(&self, index: usize) -> bool {
        self.inset.values[index] > 0
    }

    pub fn cells(&self) -> impl Iterator<Item = usize> + '_ {
        self.runs.iter().cloned().flatten()
    }
}

/// One camera's frame, warped onto the lattice as if all lay on the floor.
#[derive(Clone)]
pub struct Rectified {
    /// Y, Cb and Cr, as the camera gave them.
    pub planes: [Image<u8>; 3],
    /// What evens its exposure out, by ring.
    pub gains: [f32; RINGS],
    /// The share of luma that is then added to Cb and Cr.
    pub tint: [f32; 2],
}

impl Rectified {
    pub fn new(lattice: &Lattice) -> Self {
        let planes = [0, 128, 128].map(|level| lattice.image(level));
        Self { planes, gains: [1.0; RINGS], tint: [0.0; 2] }
    }

    /// `gain` takes a squared distance from the axis.
    pub fn set_exposure(&mut self, gain: impl Fn(f32) -> f32, tint: [f32; 2]) {
        let radius2 = |ring: usize| (ring as f32 + 0.5) * LAST_RADIUS2 / RINGS as f32;
        (self.gains, self.tint) = (std::array::from_fn(|ring| gain(radius2(ring))), tint);
    }

    #[inline]
    pub fn raw(&self, index: usize) -> Colour {
        let value = |plane: usize| f32::from(self.planes[plane].values[index]);
        Colour::new(value(0), value(1) - 128.0, value(2) - 128.0)
    }

    /// Y, Cb and Cr of some cells.
    #[inline(always)]
    pub fn run(&self, cells: &Range<usize>) -> [&[u8]; 3] {
        let [y, cb, cr] = &self.planes;
        [&y.values[cells.clone()], &cb.values[cells.clone()], &cr.values[cells.clone()]]
    }

    #[inline]
    pub fn set(&mut self, index: usize, colour: Colour) {
        for (plane, value) in
            self.planes.iter_mut().zip([colour.x, colour.y + 128.0, colour.z + 128.0])
        {
            plane.values[index] = (value + 0.5) as u8;
        }
    }

    /// Whether any cell that the `camera` sees differs from an `earlier` frame's by more than noise.
    pub fn has_moved(&self, earlier: &Self, camera: &Coverage) -> bool {
        let differs = |run: &Range<usize>| {
            self.run(run).into_iter().zip(earlier.run(run)).any(|(now, then)| {
                now.iter().zip(then).fold(0, |most, (a, b)| a.abs_diff(*b).max(most)) > NOISE_LEVELS
            })
        };
        camera.runs.iter().any(differs)
    }

    /// What evens a cell's brightness out.
    #[inline(always)]
    pub fn gain(&self, camera: &Coverage, index: usize) -> f32 {
        self.gains[usize::from(camera.ring.values[index]) % RINGS]
    }

    /// A cell's colour, comparable with other cameras'.
    #[inline(always)]
    pub fn evened(&self, camera: &Coverage, index: usize) -> Colour {
        let colour = self.raw(index) * self.gain(camera, index);
        colour + Colour::new(0.0, self.tint[0], self.tint[1]) * colour.x
    }
}
