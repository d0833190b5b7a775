//! Inverse compositional Lucas-Kanade (Baker and Matthews, "Lucas-Kanade 20 Years On", 2004): aligns
//! one small patch to a fraction of a pixel.
//!
//! A gain and a quadratic in brightness are projected out, so exposure, vignetting and soft
//! shading do not count. The step and its covariance use the product of the two pictures'
//! gradients, in which their noise cancels; one picture's own gradients would pass noise off as
//! texture.

use std::{array, sync::LazyLock};

use nalgebra::{Matrix2, Vector2};

use super::{
    Match,
    slant::{Incline, Slant},
};
use crate::{
    geometry::Point,
    register::{
        pixels::{Image, Level, Pyramid},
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

/// A patch's side, in pixels of its level.
pub const SIDE: usize = 16;
/// The side with a rim of one pixel, for gradients.
pub const RIMMED: usize = SIDE + 2;
const AREA: usize = SIDE * SIDE;

type Samples = [f32; AREA];

/// An orthonormal basis of the quadratics over a patch.
static SHADING: LazyLock<[Samples; 6]> = LazyLock::new(|| {
    let centred = |i: usize| i as f32 - (SIDE - 1) as f32 / 2.0;
    let mean_square = (SIDE * SIDE - 1) as f32 / 12.0;
    array::from_fn(|term| {
        let values: Samples = array::from_fn(|i| {
            let (x, y) = (centred(i % SIDE), centred(i / SIDE));
            [1.0, x, y, x * y, x * x - mean_square, y * y - mean_square][term]
        });
        let length = dot(&values, &values).sqrt();
        values.map(|value| value / length)
    })
});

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
        template.recut(image, origin).then_some(template)
    }

    /// Room for a patch. One is too large to be moved about.
    pub fn blank() -> Box<Self> {
        let (values, structure) = ([0.0; AREA], Matrix2::zeros());
        Box::new(Self { values, length: 0.0, gradients: [values; 2], structure, contrast: 0.0 })
    }

    /// The same as `cut`, in place. Says whether it could.
    pub fn recut(&mut self, image: &Image, [left, top]: [usize; 2]) -> bool {
        let Self { values, length, gradients, structure, contrast } = self;
        if !split(|y| &image.row(top + y)[left..], values, gradients) {
            return false;
        }
        *length = normalise(values);
        for gradient in gradients.iter_mut() {
            SHADING.iter().chain([&*values]).for_each(|term| project_out(gradient, term));
            gradient.iter_mut().for_each(|value| *value /= *length);
        }
        *structure = products(gradients, gradients);
        *contrast = (eigenvalues(structure)[0].max(0.0) / AREA as f64).sqrt() * f64::from(*length);
        true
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
        for (y, row) in values.chunks_exact_mut(SIDE).enumerate() {
            row.iter_mut().zip(&image.row(top + y)[left..]).for_each(|(out, v)| *out = v - first);
        }
        let shading: f32 = SHADING[..3].iter().map(|term| dot(&values, term).powi(2)).sum();
        let power = dot(&values, &values) - shading;
        (power > 0.0).then(|| dot(&values, &self.values) / power.sqrt())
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
        let mut slant = incline.and_then(|incline| self.slant(incline));
        let (mut values, mut gradients) = ([0.0; AREA], [[0.0; AREA]; 2]);
        for step in 0..MAX_ITERATIONS {
            let sheared = slant.as_ref().map_or(jacobian, |(slant, _)| jacobian * slant.shear());
            let rimmed = resample(&level.image, centre + jacobian * shift, &sheared);
            if !split(|y| &rimmed[y], &mut values, &mut gradients) {
                return Err(TrackFailure::Unseen);
            }
            let length = normalise(&mut values);
            let ncc = dot(&values, &self.values);
            let shared = products(&self.gradients, &gradients) / f64::from(length);
            let inverse = self.structure.try_inverse().ok_or(TrackFailure::Different)?;
            let gradient =
                Vector2::from(self.gradients.each_ref().map(|g| f64::from(dot(g, &values))));
            let stiffness = ((inverse * shared).trace() / 2.0).clamp(0.5, 1.5);
            let (change, bend) = match &mut slant {
                Some((slant, images)) => {
                    let by_slope = images.each_ref().map(|image| f64::from(dot(image, &values)));
                    slant.step(gradient / -stiffness, Vector2::from(by_slope) / -stiffness)
                }
                None => ((inverse * gradient / -stiffness).cap_magnitude(1.0), 0.0),
            };
            shift += change;
            if change.norm().max(bend) < CONVERGED_STEP {
                let (widening, slope) = slant.map_or_else(Default::default, |(slant, _)| {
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

    /// The solver for a slope, and how the template changes with each of its two numbers.
    fn slant(&self, incline: Incline) -> Option<(Slant, [Samples; 2])> {
        let ([across, down], along) = (&self.gradients, incline.axis.cast::<f32>());
        let images = [0, 1].map(|way| {
            let offset = |i: usize| [i % SIDE, i / SIDE][way] as f32 - (SIDE - 1) as f32 / 2.0;
            let mut image =
                array::from_fn(|i| (along.x * across[i] + along.y * down[i]) * offset(i));
            SHADING.iter().chain([&self.values]).for_each(|term| project_out(&mut image, term));
            image
        });
        let blocks =
            [self.structure, products(&self.gradients, &images), products(&images, &images)];
        Some((Slant::new(incline, blocks)?, images))
    }

    fn median_abs_diff(&self, values: &Samples) -> f32 {
        let mut differences: Samples = array::from_fn(|i| (values[i] - self.values[i]).abs());
        *differences.select_nth_unstable_by(AREA / 2, f32::total_cmp).1 * self.length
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

fn resample(
    image: &Image,
    centre: Vector2<f64>,
    jacobian: &Matrix2<f64>,
) -> [[f32; RIMMED]; RIMMED] {
    let corner = (centre - jacobian * Vector2::repeat((RIMMED - 1) as f64 / 2.0)).cast::<f32>();
    let jacobian = jacobian.cast::<f32>();
    let mut rimmed = [[0.0; RIMMED]; RIMMED];
    for (y, row) in rimmed.iter_mut().enumerate() {
        let (start_x, start_y) =
            (corner.x + jacobian.m12 * y as f32, corner.y + jacobian.m22 * y as f32);
        for (x, value) in row.iter_mut().enumerate() {
            *value =
                image.sample(start_x + jacobian.m11 * x as f32, start_y + jacobian.m21 * x as f32);
        }
    }
    rimmed
}

/// Writes the values and gradients of the patch whose rimmed rows are given, and says whether none is
/// masked.
fn split<'a>(
    row: impl Fn(usize) -> &'a [f32],
    values: &mut Samples,
    [across, down]: &mut [Samples; 2],
) -> bool {
    for y in 0..SIDE {
        let [above, here, below] = [y, y + 1, y + 2].map(|y| &row(y)[..RIMMED]);
        for x in 0..SIDE {
            values[y * SIDE + x] = here[x + 1];
            across[y * SIDE + x] = 0.5 * (here[x + 2] - here[x]);
            down[y * SIDE + x] = 0.5 * (below[x + 1] - above[x + 1]);
        }
    }
    !dot(across, down).is_nan()
}

/// Takes the shading out and scales the rest to unit length. Returns the length it had.
fn normalise(values: &mut Samples) -> f32 {
    // Far below one grey level in one pixel, so a flat patch stays flat.
    const LEAST_LENGTH: f32 = 0.05;
    SHADING.iter().for_each(|term| project_out(values, term));
    let length = dot(values, values).sqrt().max(LEAST_LENGTH);
    values.iter_mut().for_each(|value| *value /= length);
    length
}

fn project_out(values: &mut Samples, unit: &Samples) {
    let along = dot(values, unit);
    values.iter_mut().zip(unit).for_each(|(value, unit)| *value -= along * unit);
}

fn products(a: &[Samples; 2], b: &[Samples; 2]) -> Matrix2<f64> {
    Matrix2::from_fn(|i, j| f64::from(dot(&a[i], &b[j])))
}

fn dot(a: &Samples, b: &Samples) -> f32 {
    // A sum for each column, so that the additions are independent and can be vectorised.
    let mut sums = [0.0; SIDE];
    for (a, b) in a.chunks_exact(SIDE).zip(b.chunks_exact(SIDE)) {
        (0..SIDE).for_each(|x| sums[x] += a[x] * b[x]);
    }
    sums.iter().sum()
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
