//! A temporal trimmed mean: keeps the frame sets given so far, and makes the pictures to match.
//!
//! Where only instruments move, the middle of each pixel's values over time shows the floor
//! without them and with less noise. Where the scene itself moves, each set is matched alone.

use std::{cmp::Reverse, collections::VecDeque};

use rayon::prelude::*;

use super::{Image, Pyramid, masks};
use crate::{
    geometry::Point,
    picture::{Picture, PixelPlane},
    register::thresholds::prepare::{
        CHANGE, CHANGE_CELL_PX, DETAIL, LIT, MAX_FRAME_PIXELS, MAX_MOMENTS, MAX_SETS, MOVING_SHARE,
        RICH_SHARE,
    },
    task::Abandon,
};

/// A frame's brightness, perhaps shrunk.
#[derive(Clone, Debug)]
pub struct Grey {
    image: Image<u8>,
    /// Raw pixels to one of these.
    step_px: usize,
}

impl Grey {
    /// The picture's brightness, halved until it has at most `most_pixels`.
    pub fn of(picture: &Picture, most_pixels: usize) -> Self {
        let luma = picture.luma();
        let excess = (luma.width * luma.height) as f64 / most_pixels as f64;
        let factor = (excess.sqrt().ceil() as usize).next_power_of_two();
        Self::shrunk(luma, factor)
    }

    pub fn frame(&self) -> Pyramid {
        Pyramid::masked(&self.image(), self.step_px as f64, None)
    }

    pub fn unmasked_frame(&self) -> Pyramid {
        Pyramid::new(&self.image(), self.step_px as f64)
    }

    /// The mean of each square of `factor` pixels.
    fn shrunk(plane: PixelPlane, factor: usize) -> Self {
        let factor = factor.min(plane.width).min(plane.height).max(1);
        Self { image: plane.shrunk(factor), step_px: factor }
    }

    /// How many cells hold detail.
    fn detail(&self) -> usize {
        let Image { size: [width, _], values: samples } =
            Self::shrunk(self.image.plane(), CHANGE_CELL_PX).image;
        let curves = |at: usize, step: usize| {
            let [before, here, after] = [at - step, at, at + step].map(|i| i16::from(samples[i]));
            (before + after - 2 * here).abs() > DETAIL
        };
        (width..samples.len().saturating_sub(width))
            .filter(|&at| curves(at, 1) && curves(at, width))
            .count()
    }

    fn image(&self) -> Image {
        self.image.map(f32::from)
    }
}

/// The frame sets so far: for each, a frame or none from every camera.
#[derive(Debug, Default)]
pub struct Stack {
    sets: VecDeque<Set>,
}

type WallTest<'a> = &'a (dyn Fn(usize, Point) -> bool + Sync);
type Set = Vec<Option<Grey>>;

/// Pictures in which all cameras show the same floor: for each moment, one from every camera.
#[derive(Debug)]
pub struct Scene {
    moments: Vec<Vec<Option<Pyramid>>>,
    /// The frame sets that went into them.
    pub sets: usize,
    /// Pairs of cameras that gave one and the same frame, noise and all, the earlier first.
    pub copies: Vec<[usize; 2]>,
    /// When it is due, nothing more is matched, and the result is thrown away.
    pub abandon: Abandon,
}

impl Scene {
    /// For each moment, a frame or none from every camera.
    pub fn moments(&self) -> impl ExactSizeIterator<Item = &[Option<Pyramid>]> {
        self.moments.iter().map(Vec::as_slice)
    }

    /// The frames of one camera.
    pub fn of_one(&self, camera: usize) -> impl Iterator<Item = &Pyramid> {
        self.moments.iter().filter_map(move |moment| moment[camera].as_ref())
    }

    /// The frames that two cameras took together.
    pub fn of_both(&self, [a, b]: [usize; 2]) -> Vec<[&Pyramid; 2]> {
        let both =
            self.moments.iter().map(|moment| Some([moment[a].as_ref()?, moment[b].as_ref()?]));
        both.flatten().collect()
    }
}

impl Stack {
    pub fn push(&mut self, pictures: &[Option<&Picture>]) {
        if self.sets.len() == MAX_SETS {
            self.sets.pop_front();
        }
        let grey =
            |picture: &Option<&Picture>| picture.map(|picture| Grey::of(picture, MAX_FRAME_PIXELS));
        self.sets.push_back(pictures.iter().map(grey).collect());
    }

    /// Drops a camera's frames, as when its stream changes size.
    pub fn forget(&mut self, camera: usize) {
        self.sets.iter_mut().for_each(|set| set[camera] = None);
    }

    /// The sets with the most detail, and any other that brings in a camera that those lack.
    fn richest(&self, cameras: usize) -> Vec<&Set> {
        let detail = |set: &Set| set.iter().flatten().map(Grey::detail).sum::<usize>();
        let mut ranked: Vec<_> = self.sets.iter().map(|set| (detail(set), set)).collect();
        ranked.sort_by_key(|&(detail, _)| Reverse(detail));
        let least = ranked.first().map_or(0.0, |&(most, _)| RICH_SHARE * most as f64);
        let mut chosen: Vec<&Set> = Vec::new();
        for (detail, set) in ranked {
            let brings = |camera: usize| {
                set[camera].is_some() && chosen.iter().all(|set| set[camera].is_none())
            };
            if (detail as f64 >= least && chosen.len() < MAX_MOMENTS) || (0..cameras).any(brings) {
                chosen.push(set);
            }
        }
        chosen
    }

    /// `is_wall` says whether a camera's raw pixel looks past the floor, if the floor has an end.
    pub fn scene(&self, cameras: usize, is_wall: Option<WallTest>, abandon: Abandon) -> Scene {
        let walls = |camera: usize, grey: &Grey| {
            let is_wall = is_wall?;
            masks::cells(grey.image.size, grey.step_px, |raw_px| is_wall(camera, raw_px))
        };
        let of_camera = |camera: usize| -> Vec<&Grey> {
            self.sets.iter().filter_map(|set| set[camera].as_ref()).collect()
        };
        let is_copy = |&[a, b]: &[usize; 2]| {
            let varies =
                |grey: &&Grey| grey.image.values.iter().any(|&v| v != grey.image.values[0]);
            let others = of_camera(b);
            of_camera(a)
                .into_iter()
                .filter(varies)
                .any(|one| others.iter().any(|other| one.image == other.image))
        };
        let pairs = (0..cameras).flat_map(|b| (0..b).map(move |a| [a, b]));
        let copies = pairs.filter(is_copy).collect();
        let changes: Vec<_> =
            (0..cameras).into_par_iter().map(|camera| Change::among(&of_camera(camera))).collect();
        let total =
            |count: fn(&Change) -> usize| changes.iter().flatten().map(count).sum::<usize>();
        if total(|change| change.changed) as f64 > MOVING_SHARE * total(|change| change.lit) as f64
        {
            let frame = |(camera, grey): (usize, &Option<Grey>)| {
                let grey = grey.as_ref()?;
                Some(Pyramid::masked(&grey.image(), grey.step_px as f64, walls(camera, grey)))
            };
            let moment = |set: &Set| set.iter().enumerate().map(frame).collect();
            let moments = self.richest(cameras).into_par_iter().map(moment).collect();
            return Scene { sets: self.sets.len(), copies, abandon, moments };
        }
        let still = |(camera, change): (usize, &Option<Change>)| {
            let frames = of_camera(camera);
            let first = frames.first()?;
            let moving = change.as_ref().and_then(|change| change.mask(first.image.size));
            let hidden = moving.into_iter().chain(walls(camera, first));
            let hidden = hidden.reduce(|a, b| a.zip(&b, f32::max));
            Some(Pyramid::masked(&middle(&frames), first.step_px as f64, hidden))
        };
        Scene {
            sets: self.sets.len(),
            copies,
            abandon,
            moments: vec![changes.par_iter().enumerate().map(still).collect()],
        }
    }
}

/// How one camera's frames differ from their middle.
struct Change {
    /// Cells that could show change, over all frames, and those that did.
    lit: usize,
    changed: usize,
    /// 1 in the cells that differ in half the frames or more, so that the middle is not the floor.
    unsettled: Image,
}

impl Change {
    fn among(frames: &[&Grey]) -> Option<Self> {
        if frames.len() < 2 {
            return None;
        }
        let cells: Vec<_> =
            frames.iter().map(|grey| Grey::shrunk(grey.image.plane(), CHANGE_CELL_PX)).collect();
        let usual = middle(&cells.iter().collect::<Vec<_>>());
        let (mut lit, mut changed) = (0, 0);
        let mut counts = Image::filled(usual.size, 0.0);
        for frame in &cells {
            for ((count, &usual), &now) in
                counts.values.iter_mut().zip(&usual.values).zip(&frame.image.values)
            {
                let now = f32::from(now);
                let differs = (now - usual).abs() > CHANGE.0 + CHANGE.1 * usual;
                *count += f32::from(differs);
                lit += usize::from(now.max(usual) > LIT);
                changed += usize::from(differs);
            }
        }
        let unsettled = counts.map(|count| f32::from(2.0 * count >= frames.len() as f32));
        Some(Self { lit, changed, unsettled })
    }

    fn mask(&self, size: [usize; 2]) -> Option<Image> {
        let [columns, rows] = self.unsettled.size;
        let row = |y: usize| {
            let cells = self.unsettled.row((y / CHANGE_CELL_PX).min(rows - 1));
            (0..size[0]).map(move |x| cells[(x / CHANGE_CELL_PX).min(columns - 1)])
        };
        let any = self.unsettled.values.contains(&1.0);
        any.then(|| Image { size, values: (0..size[1]).flat_map(row).collect() })
    }
}

/// For each pixel, the mean of the middle third of its values. The frames are of one size.
fn middle(frames: &[&Grey]) -> Image {
    // An odd-even transposition sort, on whole frames at a time so that it is vectorised.
    let mut ranks: Vec<_> = frames.iter().map(|grey| grey.image.values.clone()).collect();
    for round in 0..ranks.len() {
        for pair in ranks[round % 2..].chunks_exact_mut(2) {
            let (low, high) = pair.split_at_mut(1);
            for (low, high) in low[0].iter_mut().zip(&mut high[0]) {
                (*low, *high) = ((*low).min(*high), (*low).max(*high));
            }
        }
    }
    let kept = &ranks[ranks.len() / 3..ranks.len() - ranks.len() / 3];
    let weight = 1.0 / kept.len() as f32;
    let mut mean = Image::filled(frames[0].image.size, 0.0);
    for rank in kept {
        mean.values.iter_mut().zip(rank).for_each(|(sum, &v)| *sum += weight * f32::from(v));
    }
    mean
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grey floor with a dark bar of `width` at each of `places` in turn.
    fn scene(places: &[usize], width: usize) -> Scene {
        let mut stack = Stack::default();
        for &place in places {
            let shade =
                |i: usize| if (place..place + width).contains(&(i % 96)) { 40 } else { 150 };
            let rgb: Vec<u8> = (0..96 * 64).flat_map(|i| [shade(i); 3]).collect();
            stack.push(&[Some(&Picture::from_rgb([96, 64], &rgb).unwrap())]);
        }
        stack.scene(1, None, crate::task::Stop::default().with_grace(Default::default()))
    }

    #[test]
    fn an_instrument_is_removed_or_masked() {
        let at_bar =
            |scene: Scene| scene.of_one(0).next().unwrap().level(0).image.sample(12.0, 9.0);
        assert_eq!(at_bar(scene(&[8, 40, 72], 8)), 150.0);
        assert!(at_bar(scene(&[8, 40], 8)).is_nan());
    }

    #[test]
    fn a_moving_scene_keeps_its_moments() {
        assert_eq!(scene(&[0, 48], 48).of_one(0).count(), 2);
    }
}
