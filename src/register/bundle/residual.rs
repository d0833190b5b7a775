//! The residual of a match, which is its reprojection error in the other camera, and its Jacobian.
//!
//! The geometry is plane and parallax: `x_a ∝ H x_b + ρ e`, with the plane's homography `H`, the
//! epipole `e`, and one number ρ for the match's height. Derivatives are taken by the pair's own
//! few numbers, so their cost does not depend on the model that yields the views.

use nalgebra::{Matrix2, Matrix3, SMatrix, SVector, Vector2, Vector3};

use super::radial::{radial, with_radial_offset};
use crate::{
    geometry::Point,
    register::matching::Match,
    rig::{Camera, Lens},
};

/// Nine entries of the homography, five numbers of each lens, three of the epipole, and the sag.
pub const PAIR_TERMS: usize = 23;
/// The step of a numerical derivative, for a number of about 1.
pub const DIFFERENCE_STEP: f64 = 1e-6;

/// Of a residual's parts along its epipolar line and across it.
pub type Jacobian = SMatrix<f64, 2, PAIR_TERMS>;

/// What a pair's matches lie on, unless they have heights of their own.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Surface {
    /// Above the plane, as ρ.
    pub height_cm: f64,
    pub sag_per_cm: f64,
}

/// How far a match is from where two views put it, in raw pixels of `a`.
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    /// The reprojection error, at the match's own height if it has one.
    pub error_px: Vector2<f64>,
    /// The direction in which a rising spot shifts, if the pair has a baseline.
    pub axis: Option<Vector2<f64>>,
    /// How far the match's height shifts it that way.
    pub parallax_px: f64,
    /// The match's ρ.
    pub parallax: f64,
    /// Pixels of shift to a unit of ρ.
    pub rate_px: f64,
    pub undistorted_b: Vector2<f64>,
    /// How its ρ changes with the sag; `None` if it has a height of its own.
    pub by_sag: Option<f64>,
}

impl Residual {
    /// The error at the plane's height, along `axis` and across it.
    pub fn along_and_across(&self, axis: Vector2<f64>) -> Vector2<f64> {
        Vector2::new(axis.dot(&self.error_px) - self.parallax_px, axis.perp(&self.error_px))
    }
}

/// Two views, ready to be set against matches.
pub struct Reprojection {
    a_from_b: Matrix3<f64>,
    epipole: Vector3<f64>,
    plane_from_b: Matrix3<f64>,
    sag_per_cm: f64,
    lenses: [LensDerivatives; 2],
}

/// The numbers that a [`Jacobian`] is taken by.
pub fn pair_terms(
    [a, b]: [&Camera; 2],
    baseline: Option<Vector3<f64>>,
    surface: Surface,
) -> SVector<f64, PAIR_TERMS> {
    let lens_terms = |lens: &Lens| {
        let ([cx, cy], [k1, k2]) = (lens.principal_point_px, radial(lens));
        [lens.focal_px[0].ln(), cx, cy, k1, k2]
    };
    let (homography, epipole) = homography_and_epipole([a, b], baseline, surface);
    let lenses = lens_terms(&a.lens).into_iter().chain(lens_terms(&b.lens));
    let heights = epipole.iter().copied().chain([surface.sag_per_cm]);
    SVector::from_iterator(homography.iter().copied().chain(lenses).chain(heights))
}

fn homography_and_epipole(
    [a, b]: [&Camera; 2],
    baseline: Option<Vector3<f64>>,
    surface: Surface,
) -> (Matrix3<f64>, Vector3<f64>) {
    let back = a.plane_from_image.inverse().map_or(Matrix3::zeros(), |back| back.0);
    let (plane_from_b, epipole) = (b.plane_from_image.0, back * baseline.unwrap_or_default());
    (back * plane_from_b + surface.height_cm * epipole * plane_from_b.row(2), epipole)
}

impl Reprojection {
    pub fn new(views: [&Camera; 2], baseline: Option<Vector3<f64>>, surface: Surface) -> Self {
        let (a_from_b, epipole) = homography_and_epipole(views, baseline, surface);
        Self {
            a_from_b,
            epipole,
            plane_from_b: views[1].plane_from_image.0,
            sag_per_cm: surface.sag_per_cm,
            lenses: views.map(|view| LensDerivatives::new(&view.lens)),
        }
    }

    /// `None` if the match lies past a horizon.
    pub fn residual(&self, found: &Match) -> Option<Residual> {
        const STEP_PX: f64 = 1e-3;
        let lens = &self.lenses[0].lens;
        let undistorted_b = Vector2::from(self.lenses[1].lens.undistort(found.b_px)?);
        let on_plane = self.a_from_b * undistorted_b.push(1.0);
        // The raw pixel at a ρ, and how it changes with ρ.
        let project = |parallax: f64| {
            let mapped = on_plane + parallax * self.epipole;
            let point = mapped.xy() / mapped.z;
            let raw_px = Vector2::from(lens.distort(point.into()));
            let rate = (self.epipole.xy() - point * self.epipole.z) / mapped.z;
            let step = STEP_PX / rate.norm().max(1e-12);
            let ahead = Vector2::from(lens.distort((point + step * rate).into()));
            (mapped.z > 0.0).then(|| (raw_px, (ahead - raw_px) / step))
        };
        let target = Vector2::from(found.a_px);
        let spot = self.plane_from_b * undistorted_b.push(1.0);
        let by_sag = (!found.off_plane).then(|| spot.xy().norm_squared() / spot.z);
        let mut parallax = self.sag_per_cm * by_sag.unwrap_or(0.0);
        let (start, mut rate) = project(parallax)?;
        let mut raw_px = start;
        if found.off_plane && rate.norm() > 1e-9 {
            // Newton's method, on a curve that is all but straight.
            for _ in 0..2 {
                parallax += rate.dot(&(target - raw_px)) / rate.norm_squared();
                (raw_px, rate) = project(parallax)?;
            }
        }
        let axis = rate.try_normalize(1e-9);
        (raw_px - target).norm_squared().is_finite().then(|| Residual {
            error_px: raw_px - target,
            axis,
            parallax_px: axis.map_or(0.0, |axis| axis.dot(&(raw_px - start))),
            parallax,
            rate_px: rate.norm(),
            undistorted_b,
            by_sag,
        })
    }

    /// Of [`Residual::along_and_across`], with the match's height held.
    pub fn jacobian(&self, residual: &Residual, axis: Vector2<f64>) -> Option<Jacobian> {
        let mut jacobian = self.at_height(residual, axis)?.0;
        if residual.by_sag.is_none() {
            // The part along the line is measured from the plane, which the epipole does not move.
            jacobian.fixed_view_mut::<1, 3>(0, 19).fill(0.0);
        }
        Some(jacobian)
    }

    /// Of the ρ of a match that has its own.
    pub fn parallax_gradient(&self, residual: &Residual) -> Option<SMatrix<f64, 1, PAIR_TERMS>> {
        let (jacobian, rate_px) = self.at_height(residual, residual.axis?)?;
        Some(jacobian.row(0) / -rate_px)
    }

    /// Of the reprojected pixel along `axis` and across it, with the match's height held; and how
    /// fast it moves along with ρ.
    fn at_height(&self, residual: &Residual, axis: Vector2<f64>) -> Option<(Jacobian, f64)> {
        let [a, b] = &self.lenses;
        let in_b = residual.undistorted_b.push(1.0);
        let mapped = self.a_from_b * in_b + residual.parallax * self.epipole;
        let in_a = mapped.xy() / mapped.z;
        let (by_a_undistorted, by_a_lens) = a.jacobian(in_a.into());
        let (by_b_undistorted, by_b_lens) = b.jacobian(in_b.xy().into());
        let turn = Matrix2::new(axis.x, axis.y, -axis.y, axis.x);
        let projection = SMatrix::<f64, 2, 3>::new(1.0, 0.0, -in_a.x, 0.0, 1.0, -in_a.y);
        let by_mapped = turn * by_a_undistorted * projection / mapped.z;
        let by_b_pixel =
            by_mapped * self.a_from_b.fixed_columns::<2>(0) * by_b_undistorted.try_inverse()?;
        let mut jacobian = Jacobian::zeros();
        for column in 0..3 {
            jacobian.fixed_columns_mut::<3>(3 * column).copy_from(&(by_mapped * in_b[column]));
        }
        jacobian.fixed_columns_mut::<5>(9).copy_from(&(turn * by_a_lens));
        jacobian.fixed_columns_mut::<5>(14).copy_from(&(-by_b_pixel * by_b_lens));
        jacobian.fixed_columns_mut::<3>(19).copy_from(&(by_mapped * residual.parallax));
        let by_parallax = by_mapped * self.epipole;
        jacobian.set_column(22, &(by_parallax * residual.by_sag.unwrap_or(0.0)));
        Some((jacobian, by_parallax.x))
    }
}

/// A lens, and the same with k1 and with k2 perturbed.
struct LensDerivatives {
    lens: Lens,
    perturbed: [Lens; 2],
}

impl LensDerivatives {
    fn new(lens: &Lens) -> Self {
        let steps = [[DIFFERENCE_STEP, 0.0], [0.0, DIFFERENCE_STEP]];
        Self { lens: lens.clone(), perturbed: steps.map(|step| with_radial_offset(lens, step)) }
    }

    /// How a raw pixel changes with its undistorted one, and with the lens's five numbers.
    fn jacobian(&self, [x, y]: Point) -> (Matrix2<f64>, SMatrix<f64, 2, 5>) {
        const STEP_PX: f64 = 1e-3;
        let raw = Vector2::from(self.lens.distort([x, y]));
        let change =
            |lens: &Lens, point, step: f64| (Vector2::from(lens.distort(point)) - raw) / step;
        let by_pixel = Matrix2::from_columns(
            &[[x + STEP_PX, y], [x, y + STEP_PX]].map(|point| change(&self.lens, point, STEP_PX)),
        );
        let centre = Vector2::from(self.lens.principal_point_px);
        let by_centre = Matrix2::identity() - by_pixel;
        let by_lens = SMatrix::from_columns(&[
            raw - centre - by_pixel * (Vector2::new(x, y) - centre),
            by_centre.column(0).into(),
            by_centre.column(1).into(),
            change(&self.perturbed[0], [x, y], DIFFERENCE_STEP),
            change(&self.perturbed[1], [x, y], DIFFERENCE_STEP),
        ]);
        (by_pixel, by_lens)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_jacobian_predicts_the_change_of_a_residual() {
        let view = |shift: f64, nudge: f64| {
            let ideal = Lens::from_fov([60.0, 47.0], [640, 480]);
            let mut lens = with_radial_offset(&ideal, [nudge - 0.2, 0.05 - nudge]);
            lens.focal_px = lens.focal_px.map(|focal| focal * (1.0 + nudge));
            lens.principal_point_px[0] += 300.0 * nudge;
            let rows = [[1.0, 0.1 + nudge, shift], [0.0, 0.9, 5.0], [1e-4, 1e-3 * nudge, 1.0]];
            Camera::flat(lens, rows.into())
        };
        let views = [[view(0.0, 0.0), view(400.0, 0.0)], [view(0.0, 1e-6), view(400.0, -2e-6)]];
        let [before, after] = [(0, 0.0), (1, 1e-5)].map(|(i, nudge)| {
            let surface = Surface { height_cm: 3.0 + 50.0 * nudge, sag_per_cm: 1e-4 * nudge };
            (views[i].each_ref(), Some(Vector3::new(1.0, 0.1 + nudge, 1e-4)), surface)
        });
        for off_plane in [false, true] {
            let found =
                Match { off_plane, ..Match::new([500.0, 59.0], [80.0, 60.0], Matrix2::zeros()) };
            let residual = |(views, baseline, surface)| {
                Reprojection::new(views, baseline, surface).residual(&found)
            };
            let [old, new] = [before, after].map(|pair| residual(pair).unwrap());
            assert_eq!(old.parallax_px.abs() > 10.0, off_plane);
            let axis = old.axis.unwrap();
            let jacobian =
                Reprojection::new(before.0, before.1, before.2).jacobian(&old, axis).unwrap();
            let predicted = jacobian
                * (pair_terms(after.0, after.1, after.2)
                    - pair_terms(before.0, before.1, before.2));
            let new_axis = if off_plane { new.axis.unwrap() } else { axis };
            let change = new.along_and_across(new_axis) - old.along_and_across(axis);
            let error =
                if off_plane { (predicted - change).y } else { (predicted - change).norm() };
            assert!(error.abs() < 1e-2 * change.y.abs(), "{predicted} {change}");
        }
    }
}
