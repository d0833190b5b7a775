//! The parts of a frame that do not show the box: what the user masks, and a scope's black border.
//!
//! The border is found by fitting a circle (Kåsa, 1976) to where rays from the frame's middle turn
//! black for good. A black floor fits none.

use std::f32::consts::TAU;

use nalgebra::{Matrix3, Vector2, Vector3};

use super::FrameMask;
use crate::{Error, Result, picture::PixelPlane, rig::Alignment};

/// Video black is 16; this leaves room for noise and stray light.
const BLACK: u8 = 28;
const RAYS: usize = 96;
/// A border shows on at least this share of the rays, and this share of those fit its circle to
/// within this share of its radius.
const FIT: [f32; 3] = [0.15, 0.8, 0.012];
/// The rim is dim and soft, so this share of the radius is left out too.
const RIM: f32 = 0.02;

/// What is left out of one camera's frame, in raw pixels.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Occlusion {
    /// Left, top, right and bottom.
    pub boxes: Vec<[f32; 4]>,
    /// The centre and radius of the circle outside which the frame is black.
    pub circle: Option<([f32; 2], f32)>,
}

impl Occlusion {
    /// How far a pixel lies from all that is left out, but at most `most`; negative inside it.
    #[inline(always)]
    pub fn clearance_px(&self, [x, y]: [f32; 2], most: f32) -> f32 {
        let from_box = |[left, top, right, bottom]: &[f32; 4]| {
            (left - x).max(x - right).max(top - y).max(y - bottom)
        };
        let from_rim = self
            .circle
            .map(|([cx, cy], radius)| radius - ((x - cx).powi(2) + (y - cy).powi(2)).sqrt());
        self.boxes.iter().map(from_box).chain(from_rim).fold(most, f32::min)
    }
}

/// What the user leaves out of each camera's frame.
pub(super) fn masked(alignment: &Alignment, masks: &[FrameMask]) -> Result<Vec<Occlusion>> {
    let mut occlusions = vec![Occlusion::default(); alignment.cameras.len()];
    for mask in masks {
        let names = || alignment.cameras.iter().map(|camera| camera.name.as_str());
        let camera = names().position(|name| name == mask.camera).ok_or_else(|| {
            Error::input(
                format!("there is no camera {:?} to mask", mask.camera),
                format!("name one of {}", names().collect::<Vec<_>>().join(", ")),
            )
        })?;
        let ([left, top, width, height], [frame_width, frame_height]) =
            (mask.region_px, alignment.cameras[camera].lens.resolution);
        if width == 0 || height == 0 || left >= frame_width || top >= frame_height {
            return Err(Error::input(
                format!(
                    "the mask {left},{top},{width},{height} covers nothing of the {frame_width}x{frame_height} frame of {:?}",
                    mask.camera
                ),
                "give its left, top, width and height in the frame's pixels",
            ));
        }
        let edges = [left, top, left.saturating_add(width), top.saturating_add(height)];
        occlusions[camera].boxes.push(edges.map(|edge| edge as f32 - 0.5));
    }
    Ok(occlusions)
}

/// Whether a frame is bright enough to tell if it has a border.
pub(super) fn is_lit(luma: &PixelPlane) -> bool {
    let samples = || luma.samples.iter().step_by(luma.samples.len() / 997 + 1);
    5 * samples().filter(|&&value| value > 2 * BLACK).count() > samples().count()
}

/// The circle of a scope's picture, if the frame is black outside one.
pub(super) fn scope_circle(luma: &PixelPlane) -> Option<([f32; 2], f32)> {
    let half = Vector2::new(luma.width as f32, luma.height as f32) / 2.0;
    let is_black = |at: Vector2<f32>| {
        let at = at + half;
        luma.row(at.y as usize)[(at.x as usize).min(luma.width - 1)] <= BLACK
    };
    if ![[1.0_f32, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]]
        .iter()
        .all(|&corner| is_black(half.component_mul(&Vector2::from(corner))))
    {
        return None;
    }
    let edge = |ray: usize| {
        let (sin, cos) = (TAU * ray as f32 / RAYS as f32).sin_cos();
        let (step, length) =
            (Vector2::new(cos, sin), (half.x / cos.abs()).min(half.y / sin.abs()) as u32);
        let lit = (0..length).rev().find(|&along| !is_black(step * along as f32))?;
        (lit + 3 < length).then(|| step * lit as f32)
    };
    let mut points: Vec<_> = (0..RAYS).filter_map(edge).collect();
    let (found, mut circle) = (points.len() as f32, None);
    // A black instrument that comes in over the rim gives points inside it, which are dropped.
    for tolerance in [8.0, 3.0, 1.0, 1.0] {
        let (centre, radius) = fit_circle(&points)?;
        points.retain(|point| ((point - centre).norm() / radius - 1.0).abs() < tolerance * FIT[2]);
        circle = Some((centre, radius));
    }
    let is_border = found >= FIT[0] * RAYS as f32 && points.len() as f32 >= FIT[1] * found;
    let (centre, radius) =
        circle.filter(|(centre, radius)| is_border && centre.norm() < 0.5 * radius)?;
    Some(((centre + half).add_scalar(-0.5).into(), (1.0 - RIM) * radius))
}

fn fit_circle(points: &[Vector2<f32>]) -> Option<(Vector2<f32>, f32)> {
    let (mut normal, mut targets) = (Matrix3::zeros(), Vector3::zeros());
    for point in points.iter().map(|point| point.cast::<f64>()) {
        let terms = (2.0 * point).push(1.0);
        normal += terms * terms.transpose();
        targets += terms * point.norm_squared();
    }
    let solution = normal.cholesky()?.solve(&targets).cast::<f32>();
    Some((solution.xy(), (solution.z + solution.xy().norm_squared()).sqrt()))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn circle_of(is_lit: impl Fn(f32, f32) -> bool) -> Option<([f32; 2], f32)> {
        let samples: Vec<_> = (0..320 * 240)
            .map(|i| if is_lit((i % 320) as f32, (i / 320) as f32) { 120 } else { 12 })
            .collect();
        scope_circle(&PixelPlane { samples: &samples, width: 320, height: 240 })
    }

    #[test]
    fn a_scopes_circle_is_found_past_a_black_shaft_but_not_on_a_black_floor() {
        for radius in [105.0, 150.0] {
            let is_shaft = |x: f32, y: f32| x > 200.0 && (y - 120.0).abs() < 9.0;
            let ([x, y], found) =
                circle_of(|x, y| (x - 166.0).hypot(y - 117.0) < radius && !is_shaft(x, y)).unwrap();
            assert!(
                (x - 166.0).hypot(y - 117.0) < 1.5 && (radius - 5.0..radius).contains(&found),
                "{x} {y} {found}"
            );
        }
        assert_eq!(circle_of(|x, y| (x - 150.0).abs() < 90.0 && (y - 120.0).abs() < 70.0), None);
        assert_eq!(circle_of(|_, _| true), None);
    }
}
