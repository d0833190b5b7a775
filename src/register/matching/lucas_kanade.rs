//! Inverse compositional Lucas-Kanade (Baker and Matthews, "Lucas-Kanade 20 Years On", 2004): aligns
//! one small patch to a fraction of a pixel.
//!
//! A gain and a quadratic in brightness are projected out, so exposure, vignetting and soft
//! shading do not count. The step and its covariance use the product of the two pictures'
//! gradients, in which their noise cancels; one picture's own gradients would pass noise off as
//! texture.

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    samples::{
        AREA, OFFSETS, RIMMED, SHADING, SIDE, Samples, dot, dots, normalise, products, resample,
        scale, split, unshade,
    },
    slant::{Incline, Slant},
};
use crate::{
    geometry::Point,
    register::{
        prepare::{Image, Level, Pyramid},
        thresholds::{
            link::UNEXPLAINED,
            track::{
                CONVERGED_STEP, MAX_DEVIATION, MAX_ELONGATION, MAX_ITERATIONS, MAX_SHIFT, MIN_NCC,
                NOISE_AREA,
            },
        },
        transfer::Local,
    },
};

/// A patch of camera `a`, ready to be looked for.
pub struct Template {
    /// Of unit length.
    values: Samples,
    /// The length that they had, in grey levels.
    length: f32,
    gradients: [Samples; 2],
    structure: Matrix2<f64>,
    /// The root-mean-square gradient in the patch's weakest direction, in grey levels.
    pub contrast: f64,
}

/// Where a template was found, in pixels of its level.
pub struct Aligned {
    pub shift: Vector2<f64>,
    pub covariance: Matrix2<f64>,
    pub score: PatchScore,
    /// Zero unless it was fitted.
    pub slope: Vector2<f64>,
}

/// How alike a template is to the patch where it was found.
#[derive(Clone, Copy, Debug)]
pub struct PatchScore {
    /// Normalised cross-correlation.
    pub ncc: f32,
    /// The median absolute difference, in the template's grey levels. It passes over the few pixels on
    /// strong edges, which rule the correlation, and so shows the faint texture between them.
    pub median_abs_diff: f32,
}

impl Aligned {
    /// For the template round `a_px` that was looked for round `local`.
    pub fn as_match(&self, a_px: Point, local: &Local, step_px: f64) -> Match {
        let b_px = local.b_px + local.jacobian * self.shift * step_px;
        Match::new(a_px, b_px.into(), self.covariance * step_px * step_px)
    }
}

impl PatchScore {
    /// The share of the template that the other patch does not account for.
    pub fn unexplained(&self) -> f32 {
        1.0 + UNEXPLAINED - self.ncc
    }
}

/// Why a template was not found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrackFailure {
    /// The other camera's patch is masked or outside its frame.
    Unseen,
    Different,
}

impl Template {
    /// The patch whose rim has its top-left pixel at `[left, top]`, unless any of it is masked.
    pub fn cut(image: &Image, origin: [usize; 2]) -> Option<Box<Self>> {
        let mut template = Self::blank();
        template.recut(image, origin, None).then_some(template)
    }

    /// Room for a patch. One is too large to be moved about.
    pub fn blank() -> Box<Self> {
        let (values, structure) = ([0.0; AREA], Matrix2::zeros());
        Box::new(Self { values, length: 0.0, gradients: [values; 2], structure, contrast: 0.0 })
    }

    /// The same as `cut`, in place. Says whether it could, and has more contrast than any `rival`.
    pub fn recut(&mut self, image: &Image, [left, top]: [usize; 2], rival: Option<f64>) -> bool {
        let Self { values, length, gradients, structure, contrast } = self;
        if !split(&image.values[top * image.size[0] + left..], image.size[0], values, gradients) {
            return false;
        }
        let weakest =
            |structure: &Matrix2<f64>| (eigenvalues(structure)[0].max(0.0) / AREA as f64).sqrt();
        // Taking the shading out can only lower the contrast.
        if rival.is_some_and(|rival| weakest(&products(gradients, gradients)) <= rival) {
            return false;
        }
        *length = normalise(values);
        for gradient in &mut *gradients {
            unshade(gradient, values);
            scale(gradient, length.recip());
        }
        *structure = products(gradients, gradients);
        *contrast = weakest(structure) * f64::from(*length);
        rival.is_none_or(|rival| *contrast > rival)
    }

    /// The patch round a raw pixel, or the nearest that fits in the level, and its own centre.
    pub fn around(level: &Level, centre_px: Point) -> Option<(Box<Self>, Point)> {
        let centre = level.level_from_raw(centre_px);
        let start = |axis: usize| {
            let last = level.image.size[axis].checked_sub(RIMMED)?;
            Some(((centre[axis] - (RIMMED / 2) as f64).max(0.0) as usize).min(last))
        };
        let origin = [start(0)?, start(1)?];
        let middle = origin.map(|start| start as f64 + (RIMMED - 1) as f64 / 2.0);
        Some((Self::cut(&level.image, origin)?, level.raw_from_level(middle)))
    }

    /// The NCC with the patch whose top-left pixel is `[left, top]`, unless any of that is unseen.
    pub fn ncc_at(&self, image: &Image, [left, top]: [usize; 2]) -> Option<f32> {
        let fits = left + SIDE <= image.size[0] && top + SIDE <= image.size[1];
        let first = fits.then(|| image.row(top)[left]).filter(|first| !first.is_nan())?;
        let mut values = [0.0; AREA];
        for (y, row) in values.as_chunks_mut::<SIDE>().0.iter_mut().enumerate() {
            row.copy_from_slice(&image.row(top + y)[left..][..SIDE]);
        }
        for value in &mut values {
            *value -= first;
        }
        let mut power = dot(&values, &values);
        for term in &SHADING[..3] {
            power -= dot(&values, term).powi(2);
        }
        let along = dot(&values, &self.values);
        (power > 0.0).then(|| along / power.sqrt())
    }

    /// Looks in `frame` around `local`, for a template whose pixels are `step_px` raw pixels wide.
    /// Given an `incline`, the surface may slope too.
    pub fn find(
        &self,
        frame: &Pyramid,
        local: &Local,
        step_px: f64,
        incline: Option<Incline>,
    ) -> Result<Aligned, TrackFailure> {
        let level = frame.level_for(step_px * local.magnification());
        let centre = Vector2::from(level.level_from_raw(local.b_px.into()));
        let jacobian = local.jacobian * (step_px / level.step_px);
        let mut shift = Vector2::zeros();
        let mut images = [[0.0; AREA]; 2];
        let mut slant = incline.and_then(|incline| self.slant(incline, &mut images));
        let (mut values, mut gradients) = ([0.0; AREA], [[0.0; AREA]; 2]);
        for step in 0..MAX_ITERATIONS {
            let sheared = slant.as_ref().map_or(jacobian, |slant| jacobian * slant.shear());
            let rimmed = resample(&level.image, centre + jacobian * shift, &sheared)
                .ok_or(TrackFailure::Unseen)?;
            if !split(&rimmed, RIMMED, &mut values, &mut gradients) {
                return Err(TrackFailure::Unseen);
            }
            let length = normalise(&mut values);
            let ncc = dot(&values, &self.values);
            let shared = products(&self.gradients, &gradients) / f64::from(length);
            let inverse = self.structure.try_inverse().ok_or(TrackFailure::Different)?;
            let gradient = dots(&self.gradients, &values);
            let stiffness = ((inverse * shared).trace() / 2.0).clamp(0.5, 1.5);
            let (change, bend) = match &mut slant {
                Some(slant) => {
                    slant.step(gradient / -stiffness, dots(&images, &values) / -stiffness)
                }
                None => ((inverse * gradient / -stiffness).cap_magnitude(1.0), 0.0),
            };
            shift += change;
            if change.norm().max(bend) < CONVERGED_STEP {
                let (widening, slope) = slant.map_or_else(Default::default, |slant| {
                    (slant.inverse_of_shift() - inverse, slant.slope)
                });
                let covariance =
                    self.covariance(ncc, &shared, &widening).ok_or(TrackFailure::Different)?;
                let score = PatchScore { ncc, median_abs_diff: self.median_abs_diff(&values) };
                return Ok(Aligned { shift, covariance, score, slope });
            }
            if shift.norm() > MAX_SHIFT || (step > 1 && ncc < MIN_NCC / 2.0) {
                break;
            }
        }
        Err(TrackFailure::Different)
    }

    /// The solver for a slope. `images` become how the template changes with each of its two numbers.
    fn slant(&self, incline: Incline, images: &mut [Samples; 2]) -> Option<Slant> {
        let ([across, down], along) = (&self.gradients, incline.axis.cast::<f32>());
        for (image, offsets) in images.iter_mut().zip(&OFFSETS) {
            for i in 0..AREA {
                image[i] = (along.x * across[i] + along.y * down[i]) * offsets[i];
            }
            unshade(image, &self.values);
        }
        Slant::new(
            incline,
            [self.structure, products(&self.gradients, images), products(images, images)],
        )
    }

    /// To a 256th of itself. It is found bit by bit, by counting, which unlike sorting is vectorized.
    fn median_abs_diff(&self, values: &Samples) -> f32 {
        // The top bits of a number from 0 to 2, which are in its order.
        const DROPPED: u32 = 15;
        let mut keys = [0_i16; AREA];
        for i in 0..AREA {
            keys[i] = ((values[i] - self.values[i]).abs().min(1.99).to_bits() >> DROPPED) as i16;
        }
        let mut median = 0;
        for bit in (0..15).rev() {
            let (tried, mut below) = (median | 1 << bit, 0_i16);
            for key in keys {
                below = below.wrapping_add(i16::from(key < tried));
            }
            median = if below <= AREA as i16 / 2 { tried } else { median };
        }
        f32::from_bits((median as u32) << DROPPED) * self.length
    }

    /// That of the shift, unless it is too weak a match. `widening` is what fitting a slope costs.
    fn covariance(
        &self,
        ncc: f32,
        shared: &Matrix2<f64>,
        widening: &Matrix2<f64>,
    ) -> Option<Matrix2<f64>> {
        let shared = (shared + shared.transpose()) / 2.0;
        let [weak, strong] = eigenvalues(&shared);
        let inverse = shared.try_inverse()?;
        let noise = 2.0 * f64::from(1.0 - ncc).max(1e-4) * NOISE_AREA / AREA as f64;
        let covariance = (inverse * self.structure * inverse + widening) * noise;
        let sound = ncc >= MIN_NCC
            && weak * MAX_ELONGATION > strong.abs()
            && eigenvalues(&covariance)[1] < MAX_DEVIATION.powi(2);
        sound.then_some(covariance)
    }
}

/// The eigenvalues of a symmetric matrix, the lesser first.
pub fn eigenvalues(matrix: &Matrix2<f64>) -> [f64; 2] {
    let mean = matrix.trace() / 2.0;
    let spread = (mean * mean - matrix.determinant()).max(0.0).sqrt();
    [mean - spread, mean + spread]
}

#[cfg(test)]
mod tests {
    use super::*;

    fn waves(shift: [f32; 2], shade: impl Fn(f32, f32) -> f32) -> Pyramid {
        let value = |i: usize| {
            let (x, y) = ((i % 64) as f32 - shift[0], (i / 64) as f32 - shift[1]);
            shade(x, 20.0 * ((0.5 * x + 0.1 * y).sin() + (0.45 * y - 0.2 * x).cos()))
        };
        Pyramid::new(&Image { size: [64, 64], values: (0..64 * 64).map(value).collect() }, 1.0)
    }

    #[test]
    fn the_median_difference_is_that_of_the_sorted_ones() {
        let [a, b] = [[0.0; 2], [0.7, 0.2]].map(|shift| {
            Template::cut(&waves(shift, |_, wave| wave).level(0).image, [20, 20]).unwrap()
        });
        let mut sorted: Samples = std::array::from_fn(|i| (a.values[i] - b.values[i]).abs());
        sorted.sort_by(f32::total_cmp);
        let ratio = a.median_abs_diff(&b.values) / (sorted[AREA / 2] * a.length);
        assert!((0.996..=1.0).contains(&ratio), "{ratio}");
    }

    #[test]
    fn a_shift_is_found_through_a_change_of_exposure() {
        let a = waves([0.0; 2], |_, wave| 100.0 + wave);
        let template = Template::cut(&a.level(0).image, [20, 20]).unwrap();
        let local = Local { b_px: Vector2::repeat(28.5), jacobian: Matrix2::identity() };
        let b = waves([1.3, -0.7], |x, wave| 50.0 + 2.0 * x + 0.6 * wave);
        let found = template.find(&b, &local, 1.0, None).unwrap();
        assert!((found.shift - Vector2::new(1.3, -0.7)).norm() < 0.03, "{}", found.shift);
        let blank = waves([0.0; 2], |x, _| 50.0 + 2.0 * x);
        assert_eq!(template.find(&blank, &local, 1.0, None).err(), Some(TrackFailure::Different));
    }
}
