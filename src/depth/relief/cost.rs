//! The cost volume of a plane sweep (Collins, 1996): for each cell of one camera and each height,
//! how unlike the other cameras' view of that point is.

use std::array::from_fn;

use wide::{bytemuck::cast, f32x4};

use crate::{
    depth::{
        array::{Array, Coverage, Rectified},
        lattice::{Lattice, Vec2, lift, project},
    },
    picture::Image,
};

/// The heights that are tried.
pub const LABELS: usize = 32;
/// The label of the floor. Those below allow for a floor that is not quite where it is thought.
pub const FLOOR: usize = 2;
/// The step between labels in h / (D − h), which parallax goes with. The top label is then at 30% of
/// the cameras' height D.
const STEP: f32 = 0.015;
/// No cost is higher, so that glare and occlusion do not outweigh their surroundings.
const TRUNCATION: f32 = 36.0;
/// The cost of a point that no other camera sees: worse than a match, better than a mismatch.
const UNSEEN: f32 = 11.0;
/// The cost of each label away from the floor. Where all heights match alike, the floor wins.
const LIFT: f32 = 0.12;

/// Luma, its fine detail, Cb and Cr, weighted for an absolute difference.
type Feature = f32x4;
/// A number for each label.
type Fours = [f32x4; LABELS / 4];

/// The height of a label, for cameras at `lid`.
pub fn height(label: f32, lid: f32) -> f32 {
    let parallax = (label - FLOOR as f32) * STEP;
    lid * parallax / (1.0 + parallax)
}

/// What is matched of one camera.
pub struct Features {
    /// NaN where a cell is not usable.
    values: Image<Feature>,
    pub usable: Image<bool>,
}

impl Features {
    /// `unknown` cells are left out.
    pub fn new(
        lattice: &Lattice,
        camera: &Coverage,
        picture: &Rectified,
        unknown: &[usize],
    ) -> Self {
        let mut usable = camera.inset.map(|inset| inset > 0);
        unknown.iter().for_each(|&index| usable.values[index] = false);
        let mut values = lattice.image(Feature::splat(f32::NAN));
        for index in camera.cells().filter(|&index| usable.values[index]) {
            let colour = picture.evened(camera, index);
            let seen =
                lattice.neighbours(index).map(|near| if camera.sees(near) { near } else { index });
            let around: f32 =
                seen.iter().map(|&near| f32::from(picture.planes[0].values[near])).sum();
            let detail = f32::from(picture.planes[0].values[index]) - around / 4.0;
            values.values[index] = [0.5 * colour.x, 1.5 * detail, colour.y, colour.z].into();
        }
        Self { values, usable }
    }

    /// How far `feature` is from the bilinear ones at four places, which are given as x and y.
    #[inline(always)]
    fn differences(&self, places: [f32x4; 2], feature: Feature) -> f32x4 {
        let (Image { size, values }, all) = (&self.values, f32x4::splat);
        let along = |axis: usize| {
            // The rim is never usable, so what lies past it may move onto it.
            let place =
                places[axis].fast_max(all(0.0)).fast_min(all(size[axis] as i32 as f32 - 2.0));
            let first = place.fast_trunc_int();
            (first.to_array(), (place - first.round_float()).to_array())
        };
        let ((columns, across), (rows, down)) = (along(0), along(1));
        let mut differences = [feature; 4];
        for (i, difference) in differences.iter_mut().enumerate() {
            let block = &values[rows[i] as usize * size[0] + columns[i] as usize..][..size[0] + 2];
            let between =
                |first: usize| block[first] + (block[first + 1] - block[first]) * across[i];
            let (top, bottom) = (between(0), between(size[0]));
            *difference = (top + (bottom - top) * down[i] - feature).abs();
        }
        let [a, b, c, d] = f32x4::transpose(differences);
        (a + b) + (c + d)
    }

    /// Whether a cell differs clearly from a neighbour, as at the outline of a thing.
    pub fn is_edge(&self, lattice: &Lattice, index: usize) -> bool {
        let differs = |near: usize| {
            (self.values.values[near] - self.values.values[index]).abs().reduce_add() > TRUNCATION
        };
        self.usable.values[index] && lattice.neighbours(index).into_iter().any(differs)
    }
}

/// A rectangle of the lattice.
#[derive(Clone, Copy)]
pub struct Window {
    pub corner: [usize; 2],
    pub size: [usize; 2],
}

impl Window {
    /// The least that holds `cells` and `margin` round them.
    pub fn around(
        lattice: &Lattice,
        cells: impl Iterator<Item = usize>,
        margin: usize,
    ) -> Option<Self> {
        let places = cells.map(|index| lattice.place(index)).map(|at| (at, at));
        let (low, high) = places.reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))?;
        let corner = [0, 1].map(|axis| (low[axis] as usize).saturating_sub(margin));
        let end = |axis: usize| (high[axis] as usize + margin + 1).min(lattice.size[axis]);
        Some(Self { corner, size: [0, 1].map(|axis| end(axis) - corner[axis]) })
    }

    pub fn cells(self, lattice: &Lattice) -> impl Iterator<Item = usize> + use<> {
        let (width, [left, top]) = (lattice.size[0], self.corner);
        (top..top + self.size[1])
            .flat_map(move |y| y * width + left..y * width + left + self.size[0])
    }
}

/// The costs of `camera` over the wanted cells of a window. `features` has an entry for each live camera.
pub fn volume(
    array: &Array,
    features: &[Option<Features>],
    camera: usize,
    window: Window,
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<[u8; LABELS]> {
    let (lattice, centre) = (&array.lattice, array.cameras[camera].centre);
    let heights: [f32; LABELS] = from_fn(|label| height(label as f32, centre.z));
    // At each height, the other camera's view is this one's scaled and shifted.
    let others: Vec<_> = (array.cameras.iter().zip(features).enumerate())
        .filter(|&(other, _)| other != camera)
        .filter_map(|(_, (other, features))| {
            let across = |at: Vec2, height| project(other.centre, lift(centre, at, height));
            let shifts = heights.map(|height| across(Vec2::zeros(), height));
            let scales: [f32; LABELS] = from_fn(|label| {
                (across(Vec2::x() * 256.0, heights[label]) - shifts[label]).x / 256.0
            });
            let maps: [Fours; 3] = cast([shifts.map(|at| at.x), shifts.map(|at| at.y), scales]);
            Some((other, features.as_ref()?, maps))
        })
        .collect();
    let lifts: Fours =
        cast::<[f32; LABELS], _>(from_fn(|label| LIFT * label.abs_diff(FLOOR) as f32));
    let (own, all) = (features[camera].as_ref(), f32x4::splat);
    let costs = |index: usize| {
        let Some(own) = own.filter(|own| own.usable.values[index] && is_wanted(index)) else {
            return [0; LABELS];
        };
        let (at, feature) = (lattice.place(index), own.values.values[index]);
        let [mut least, mut total, mut count] =
            [TRUNCATION, 0.0, 0.0].map(|v| [all(v); LABELS / 4]);
        for (other, features, [across, down, scales]) in &others {
            let places = |four: usize| {
                [across[four] + scales[four] * at.x, down[four] + scales[four] * at.y]
            };
            let looks = |label: usize| {
                let place = places(label / 4).map(|axis| axis.to_array()[label % 4]);
                other.sees(lattice.index(place.into()))
            };
            if ![0, LABELS / 2, LABELS - 1].into_iter().any(looks) {
                continue;
            }
            for four in 0..LABELS / 4 {
                let cost = features.differences(places(four), feature);
                let is_seen = !cost.is_nan();
                let cost = all(TRUNCATION).min(cost);
                least[four] = least[four].fast_min(cost);
                total[four] += cost & is_seen;
                count[four] += all(1.0) & is_seen;
            }
        }
        let costs: [_; LABELS / 4] = from_fn(|four| {
            // The best camera counts for most, since another may be occluded.
            let cost = 0.7 * least[four] + 0.3 * total[four] / count[four];
            let cost = count[four].simd_gt(all(0.0)).select(cost, all(UNSEEN));
            (4.0 * (cost + lifts[four])).fast_trunc_int()
        });
        cast::<_, [i32; LABELS]>(costs).map(|cost| cost as u8)
    };
    window.cells(lattice).map(costs).collect()
}
