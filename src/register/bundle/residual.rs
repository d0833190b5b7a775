//! The residual of a match, which is its reprojection error in the other camera, and its Jacobian.
//!
//! Derivatives are taken by the pair's own few numbers (its homography and two lenses), so their
//! cost does not depend on the model that yields the views.

use nalgebra::{Matrix2, Matrix3, SMatrix, SVector, Vector2};

use super::radial::{radial, with_radial_offset};
use crate::{
    geometry::Point,
    register::matching::Match,
    rig::{Camera, Lens},
};

/// Nine entries of the homography, then five numbers of each lens.
pub const PAIR_TERMS: usize = 19;
/// The step of a numerical derivative, for a number of about 1.
pub const DIFFERENCE_STEP: f64 = 1e-6;

pub type Jacobian = SMatrix<f64, 2, PAIR_TERMS>;

/// Two views, ready to be set against matches.
pub struct Reprojection {
    a_from_b: Matrix3<f64>,
    lenses: [LensDerivatives; 2],
}

/// The numbers that [`Jacobian`] are taken by.
pub fn pair_terms([a, b]: [&Camera; 2]) -> SVector<f64, PAIR_TERMS> {
    let lens_terms = |lens: &Lens| {
        let ([cx, cy], [k1, k2]) = (lens.principal_point_px, radial(lens));
        [lens.focal_px[0].ln(), cx, cy, k1, k2]
    };
    let homography = a_from_b([a, b]);
    let lenses = lens_terms(&a.lens).into_iter().chain(lens_terms(&b.lens));
    SVector::from_iterator(homography.iter().copied().chain(lenses))
}

fn a_from_b([a, b]: [&Camera; 2]) -> Matrix3<f64> {
    a.plane_from_image.inverse().map_or(Matrix3::zeros(), |back| (back * b.plane_from_image).0)
}

impl Reprojection {
    pub fn new(views: [&Camera; 2]) -> Self {
        Self {
            a_from_b: a_from_b(views),
            lenses: views.map(|view| LensDerivatives::new(&view.lens)),
        }
    }

    /// The match's undistorted pixel in `b`, which the other methods take, being slow to find.
    pub fn undistorted_b(&self, found: &Match) -> Option<Vector2<f64>> {
        self.lenses[1].lens.undistort(found.b_px).map(Vector2::from)
    }

    /// In raw pixels of `a`; `None` if the match lies past a horizon.
    pub fn residual(&self, found: &Match, in_b: Vector2<f64>) -> Option<Vector2<f64>> {
        let mapped = self.a_from_b * in_b.push(1.0);
        let raw_px = self.lenses[0].lens.distort((mapped.xy() / mapped.z).into());
        let residual = Vector2::from(raw_px) - Vector2::from(found.a_px);
        (mapped.z > 0.0 && residual.norm_squared().is_finite()).then_some(residual)
    }

    pub fn jacobian(&self, in_b: Vector2<f64>) -> Option<Jacobian> {
        let [a, b] = &self.lenses;
        let in_b = in_b.push(1.0);
        let mapped = self.a_from_b * in_b;
        let in_a = mapped.xy() / mapped.z;
        let (by_a_undistorted, by_a_lens) = a.jacobian(in_a.into());
        let (by_b_undistorted, by_b_lens) = b.jacobian(in_b.xy().into());
        let projection = SMatrix::<f64, 2, 3>::new(1.0, 0.0, -in_a.x, 0.0, 1.0, -in_a.y);
        let by_mapped = by_a_undistorted * projection / mapped.z;
        let by_b_pixel =
            by_mapped * self.a_from_b.fixed_columns::<2>(0) * by_b_undistorted.try_inverse()?;
        let mut jacobian = Jacobian::zeros();
        for column in 0..3 {
            jacobian.fixed_columns_mut::<3>(3 * column).copy_from(&(by_mapped * in_b[column]));
        }
        jacobian.fixed_columns_mut::<5>(9).copy_from(&by_a_lens);
        jacobian.fixed_columns_mut::<5>(14).copy_from(&(-by_b_pixel * by_b_lens));
        Some(jacobian)
    }
}

/// A lens, and the same with k1 and with k2 bumped.
struct LensDerivatives {
    lens: Lens,
    perturbed: [Lens; 2],
}

impl LensDerivatives {
    fn new(lens: &Lens) -> Self {
        Self {
            lens: lens.clone(),
            perturbed: [[DIFFERENCE_STEP, 0.0], [0.0, DIFFERENCE_STEP]]
                .map(|k| with_radial_offset(lens, k)),
        }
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
            let mut lens = with_radial_offset(
                &Lens::from_fov([60.0, 47.0], [640, 480]),
                [nudge - 0.2, 0.05 - nudge],
            );
            lens.focal_px = lens.focal_px.map(|focal| focal * (1.0 + nudge));
            lens.principal_point_px[0] += 300.0 * nudge;
            let rows = [[1.0, 0.1 + nudge, shift], [0.0, 0.9, 5.0], [1e-4, 1e-3 * nudge, 1.0]];
            Camera::flat(lens, rows.into())
        };
        let found = Match {
            a_px: [500.0, 90.0],
            b_px: [80.0, 60.0],
            covariance: Matrix2::zeros(),
            sharing: 1.0,
        };
        let (before, after) =
            ([view(0.0, 0.0), view(400.0, 0.0)], [view(0.0, 1e-5), view(400.0, -2e-5)]);
        let [before, after] = [before.each_ref(), after.each_ref()];
        let in_b = |views| Reprojection::new(views).undistorted_b(&found).unwrap();
        let residual = |views| Reprojection::new(views).residual(&found, in_b(views)).unwrap();
        let jacobian = Reprojection::new(before).jacobian(in_b(before)).unwrap();
        let predicted = jacobian * (pair_terms(after) - pair_terms(before));
        let change = residual(after) - residual(before);
        assert!((predicted - change).norm() < 1e-3 * change.norm(), "{predicted} {change}");
    }
}
