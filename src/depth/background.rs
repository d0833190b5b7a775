//! Background subtraction, with shadows told from objects by their unchanged chromaticity
//! (Horprasert, Harwood and Davis, 1999).
//!
//! The background only ever says what has changed. None of its colours reaches the picture.

use super::{
    array::{Colour, Coverage, Rectified, distance},
    flicker::Flicker,
    lattice::Lattice,
};
use crate::{
    picture::{Image, nearest},
    task::vectorized,
};

/// A cell has changed past this colour distance, plus shares of its brightness and of the contrast
/// with its neighbours, which a tremor of the camera would bring in.
const TOLERANCE: f32 = 9.0;
const BRIGHTNESS_SHARE: f32 = 0.04;
const CONTRAST_SHARE: f32 = 0.2;
/// A shadow, or its leaving, scales the light by a factor within this range.
const SHADING: std::ops::Range<f32> = 0.5..2.0;
/// It leaves chroma within this many levels, plus this share, of the scaled background's.
const SHADED_CHROMA: (f32, f32) = (5.0, 0.2);

/// Cells that are passed over at once where none differs.
const CHUNK: usize = 16;

/// How a cell differs from the background.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Change {
    None,
    /// Barely darker or brighter.
    Faint,
    /// Darker or brighter: a shadow, or something grey on grey.
    Shade,
    Object,
}

/// What one camera sees when nothing is in the way.
pub struct Background {
    pub still: Rectified,
    pub change: Image<Change>,
    /// The cells that were classed as shade or as an object, in order.
    pub changed: Vec<usize>,
    /// How many were classed as an object.
    pub objects: usize,
    /// Cells that have been hidden since the first frame, so that their colour is a guess.
    pub guessed: Vec<usize>,
    tolerance: Image<u8>,
    flicker: Flicker,
    /// For one run of cells: their gains, then whether they differ.
    scratch: Vec<u16>,
}

impl Background {
    pub fn new(lattice: &Lattice, camera: &Coverage, frame: &Rectified) -> Self {
        let mut background = Self {
            still: frame.clone(),
            change: lattice.image(Change::None),
            changed: Vec::new(),
            objects: 0,
            guessed: Vec::new(),
            tolerance: lattice.image(0),
            flicker: Flicker::new(camera),
            scratch: vec![0; lattice.size[0] + CHUNK],
        };
        camera.cells().for_each(|index| background.set_tolerance(lattice, index));
        background
    }

    /// Classes every cell of a new frame.
    pub fn subtract(&mut self, camera: &Coverage, frame: &Rectified) {
        self.flicker
            .measure(frame, &self.still, |index| self.change.values[index] != Change::Object);
        vectorized(
            #[inline(always)]
            || self.classify_all(camera, frame),
        );
    }

    #[inline(always)]
    fn classify_all(&mut self, camera: &Coverage, frame: &Rectified) {
        self.objects = 0;
        self.changed.clear();
        for run in &camera.runs {
            let differs = &mut self.scratch[..run.len()];
            for (gain, &row) in differs.iter_mut().zip(&camera.row.values[run.clone()]) {
                *gain = self.flicker.gains[usize::from(row)];
            }
            let (now, still) = (frame.run(run), self.still.run(run));
            mark_differences(now, still, &self.tolerance.values[run.clone()], differs);
            self.scratch[run.len()..][..CHUNK].fill(0);
            self.change.values[run.clone()].fill(Change::None);
            for first in (0..run.len()).step_by(CHUNK) {
                let chunk = first..run.len().min(first + CHUNK);
                if self.scratch[first..first + CHUNK].iter().fold(0, |any, differs| any | differs)
                    == 0
                {
                    continue;
                }
                for offset in chunk.filter(|&offset| self.scratch[offset] != 0) {
                    let change = self.classify(camera, frame, run.start + offset);
                    self.change.values[run.start + offset] = change;
                    self.changed.extend((change >= Change::Shade).then_some(run.start + offset));
                    self.objects += usize::from(change == Change::Object);
                }
            }
        }
    }

    #[inline(always)]
    fn classify(&self, camera: &Coverage, frame: &Rectified, index: usize) -> Change {
        let (now, expected) = (frame.raw(index), self.expected(camera, index));
        let light = now.x / expected.x.max(1.0);
        let recoloured = (now - expected * light).yz().abs().sum();
        let allowed = SHADED_CHROMA.0 + SHADED_CHROMA.1 * light * expected.yz().abs().sum();
        if !SHADING.contains(&light) || recoloured > allowed {
            Change::Object
        } else if distance(now, expected) > 1.6 * f32::from(self.tolerance.values[index]) {
            Change::Shade
        } else {
            Change::Faint
        }
    }

    /// Whether the newest frame is within a factor of two of the background's brightness.
    pub fn is_in_like_light(&self) -> bool {
        (0.5..2.0).contains(&self.flicker.overall)
    }

    /// The background's colour in the newest frame's light.
    #[inline]
    pub fn expected(&self, camera: &Coverage, index: usize) -> Colour {
        self.still.raw(index) * self.flicker.gain(camera.row.values[index])
    }

    /// A cell of the newest frame, in the background's light.
    pub fn observed(&self, camera: &Coverage, frame: &Rectified, index: usize) -> Colour {
        frame.raw(index) / self.flicker.gain(camera.row.values[index])
    }

    /// Moves the cells that have not changed, and are not `held`, a share of the way to the newest frame.
    pub fn follow(&mut self, camera: &Coverage, frame: &Rectified, held: &[bool], share: f32) {
        let change = &self.change.values;
        let shares =
            |index: usize| if change[index] == Change::None && !held[index] { share } else { 0.0 };
        move_toward(&mut self.still, frame, (camera, &self.flicker), shares);
    }

    /// Takes `colour`, in the background's light, for a cell's own from now on.
    pub fn absorb(&mut self, lattice: &Lattice, index: usize, colour: Colour) {
        self.still.set(index, colour);
        self.change.values[index] = Change::None;
        self.set_tolerance(lattice, index);
    }

    /// Takes it that `cells` show something in front of the background, and guesses what lies
    /// behind from the cells round them.
    pub fn guess_behind(&mut self, lattice: &Lattice, camera: &Coverage, cells: &[usize]) {
        let mut known = camera.inset.map(|inset| inset > 0);
        let mut pending: Vec<_> = cells
            .iter()
            .filter(|&&index| std::mem::take(&mut known.values[index]))
            .copied()
            .collect();
        while !pending.is_empty() {
            let guess = |index: usize| {
                let sources =
                    lattice.neighbours(index).into_iter().filter(|&near| known.values[near]);
                let (sum, count) = sources.fold((Colour::zeros(), 0.0), |(sum, count), near| {
                    (sum + self.still.raw(near), count + 1.0)
                });
                (count > 0.0).then(|| (index, sum / count))
            };
            let guesses: Vec<_> = pending.iter().filter_map(|&index| guess(index)).collect();
            if guesses.is_empty() {
                break;
            }
            for (index, guess) in guesses {
                // The floor that comes to light will be nearer the guess than the object is.
                let halfway = 0.45 * distance(guess, self.still.raw(index));
                self.tolerance.values[index] = halfway.max(2.5 * TOLERANCE) as u8;
                self.still.set(index, guess);
                self.guessed.push(index);
                known.values[index] = true;
            }
            pending.retain(|&index| !known.values[index]);
        }
    }

    /// The background as it would be filmed now, with the exposure that evens `frame` out. What is
    /// `held` is no part of it.
    pub fn picture(&self, camera: &Coverage, frame: &Rectified, held: &[bool]) -> Rectified {
        let gains = frame.gains.map(|gain| gain * self.flicker.overall);
        let mut picture = Rectified { planes: self.still.planes.clone(), gains, tint: frame.tint };
        // Faint texture can shift without counting as a change. Shadows are taken as they lie now,
        // since those that each background has kept would not match.
        let shares = |index: usize| match self.change.values[index] {
            Change::None => 1.0,
            Change::Faint | Change::Shade => f32::from(!held[index]),
            Change::Object => 0.0,
        };
        move_toward(&mut picture, frame, (camera, &self.flicker), shares);
        picture
    }

    fn set_tolerance(&mut self, lattice: &Lattice, index: usize) {
        let own = self.still.raw(index);
        let contrasts = lattice.neighbours(index).map(|near| distance(own, self.still.raw(near)));
        let contrast = contrasts.into_iter().fold(0.0, f32::max);
        self.tolerance.values[index] =
            (TOLERANCE + BRIGHTNESS_SHARE * own.x + CONTRAST_SHARE * contrast) as u8;
    }
}

/// Moves each cell of a picture its share of the way to `frame`, as that would be without the flicker.
fn move_toward(
    picture: &mut Rectified,
    frame: &Rectified,
    (camera, flicker): (&Coverage, &Flicker),
    share: impl Fn(usize) -> f32,
) {
    const LENGTH: usize = 128;
    let undone: [f32; 256] = std::array::from_fn(|row| flicker.gain(row as u8).recip());
    let (mut kept, mut taken) = ([0.0; LENGTH], [0.0; LENGTH]);
    for run in &camera.runs {
        for cells in run.clone().step_by(LENGTH).map(|first| first..run.end.min(first + LENGTH)) {
            for ((index, kept), taken) in cells.clone().zip(&mut kept).zip(&mut taken) {
                let share = share(index);
                (*kept, *taken) =
                    (1.0 - share, share * undone[usize::from(camera.row.values[index])]);
            }
            for (plane, zero) in [0.0, 128.0, 128.0].into_iter().enumerate() {
                let pairs = picture.planes[plane].values[cells.clone()]
                    .iter_mut()
                    .zip(&frame.planes[plane].values[cells.clone()]);
                for ((own, &now), (kept, taken)) in pairs.zip(kept.iter().zip(&taken)) {
                    let value = (f32::from(*own) - zero) * kept + (f32::from(now) - zero) * taken;
                    *own = nearest(value + zero).clamp(0, 255) as u8;
                }
            }
        }
    }
}

/// Turns each of `gains` into 1 if its cell differs from the background, and 0 if not. This is
/// [`distance`] in 16 bits, which the compiler vectorizes.
#[inline(always)]
fn mark_differences(now: [&[u8]; 3], still: [&[u8]; 3], tolerance: &[u8], gains: &mut [u16]) {
    let count = gains.len();
    let (y, cb, cr) = (&now[0][..count], &now[1][..count], &now[2][..count]);
    let (still_y, still_cb, still_cr) =
        (&still[0][..count], &still[1][..count], &still[2][..count]);
    for (i, &tolerance) in tolerance[..count].iter().enumerate() {
        let gain = gains[i];
        // Gains are at most 255, so that nothing here wraps.
        let lit = (u16::from(still_y[i]).wrapping_mul(gain) >> Flicker::GAIN_BITS).min(255) as i16;
        let chroma = |now: u8, still: u8| {
            let lit = (i16::from(still).wrapping_sub(128)).wrapping_mul(gain as i16)
                >> Flicker::GAIN_BITS;
            i16::from(now).wrapping_sub(128).wrapping_sub(lit).wrapping_abs()
        };
        let chroma = chroma(cb[i], still_cb[i]).wrapping_add(chroma(cr[i], still_cr[i]));
        let luma = i16::from(y[i]).wrapping_sub(lit).wrapping_abs();
        gains[i] =
            u16::from(luma.wrapping_add(chroma).wrapping_add(chroma >> 1) > i16::from(tolerance));
    }
}
