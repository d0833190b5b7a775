//! Tells a board or a pad from the floor, by a Hough transform for its outline.
//!
//! Only the overlaps show depth, so a flat thing that fills them looks like a near floor. But it ends:
//! further out, single cameras see its straight sides, to either side of the plane's matches.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::Vector2;
use rayon::prelude::*;

use super::view_graph::ViewGraph;
use crate::{
    geometry::{Point, polygon},
    picture::Image,
    register::{
        matching::quantile,
        pixels::Level,
        thresholds::slab::{
            BEYOND, BIN, COLOUR_WEIGHT, DIRECTIONS, EDGE_COSINE, FAINTEST_SIDE, INSIDE, LEAST_SEEN,
            LEAST_STEP, ON_EDGE, REACH, ROI_MARGIN,
        },
    },
    rig::Camera,
};

/// The steepest gradients of Y, Cb and Cr near a place, as shares of its brightness.
type Gradients = [Vector2<f64>; 3];

/// The plane in square cells, round the middle of its matches.
struct EdgeMap {
    /// `None` where no camera sees the floor.
    cells: Image<Option<Gradients>>,
    middle_cm: Vector2<f64>,
    cell_cm: f64,
}

/// How little will do for an outline, from the most to the least.
#[derive(Clone, Copy, PartialEq)]
pub enum Outline {
    /// Two straight sides that face each other.
    Clear,
    /// One of them may be faint, if the other makes up for it.
    Faint,
    /// They may also meet, though that may be a corner of the box.
    Corner,
}

/// Whether the surface on which the matches at `places_cm` lie ends in an `outline`. `views` are of
/// that surface, `depth_cm` away.
pub fn is_outlined(
    graph: &ViewGraph,
    views: &[Camera],
    members: &[usize],
    places_cm: &[Vector2<f64>],
    depth_cm: f64,
    outline: Outline,
) -> bool {
    let mut map = EdgeMap {
        cells: Image::filled([2 * (REACH / BIN) as usize + 1; 2], None),
        middle_cm: places_cm.iter().sum::<Vector2<f64>>() / places_cm.len() as f64,
        cell_cm: BIN * depth_cm,
    };
    for &camera in members {
        if let Some(frame) = graph.scene.of_one(camera).next() {
            map.add(
                &views[camera],
                frame.level(frame.coarse()),
                graph.scene.colours[camera].as_ref(),
            );
        }
    }
    if let Some(roi_cm) = &graph.prior.roi_cm {
        map.keep_within(roi_cm, ROI_MARGIN * depth_cm);
    }
    let places: Vec<_> =
        places_cm.iter().map(|place| (place - map.middle_cm) / map.cell_cm).collect();
    let angle_rad = |step: usize| TAU * step as f64 / DIRECTIONS as f64;
    let shares = (0..DIRECTIONS)
        .into_par_iter()
        .map(|step| (step, map.straightest(angle_rad(step), &places)));
    let sides: Vec<_> = shares.filter(|&(_, share)| share >= FAINTEST_SIDE).collect();
    let are_apart = |steps: usize, least: f64| {
        let fits = |&(a, one): &(usize, f64), &(b, other): &(usize, f64)| {
            ((DIRECTIONS + a - b) % DIRECTIONS).abs_diff(steps) <= 2
                && one.min(other) >= least
                && one.midpoint(other) >= ON_EDGE
        };
        sides.iter().any(|a| sides.iter().any(|b| fits(a, b)))
    };
    are_apart(DIRECTIONS / 2, if outline == Outline::Clear { ON_EDGE } else { FAINTEST_SIDE })
        || (outline == Outline::Corner && are_apart(DIRECTIONS / 4, ON_EDGE))
}

impl EdgeMap {
    fn add(&mut self, view: &Camera, level: &Level, colour: Option<&[Image<u8>; 2]>) {
        let Some(image_from_plane) = view.plane_from_image.inverse() else { return };
        let (ray_from_plane, reach) =
            (view.lens.ray_from_image() * image_from_plane, view.lens.reach());
        let seen = |index: usize| {
            let raw_px =
                view.lens.pixel(reach.distort(ray_from_plane.apply(self.place_cm(index).into())?));
            let [x, y] = level.level_from_raw(raw_px);
            let luma =
                Some(level.image.sample(x as f32, y as f32)).filter(|luma| luma.is_finite())?;
            let at = |plane: &Image<u8>| {
                let [x, y] = [0, 1].map(|i| {
                    (raw_px[i] as usize * plane.size[i] / view.lens.resolution[i] as usize)
                        .min(plane.size[i] - 1)
                });
                COLOUR_WEIGHT * f64::from(plane.row(y)[x])
            };
            let [blue, red] = colour.map_or([0.0; 2], |planes| planes.each_ref().map(at));
            Some([luma.into(), blue, red])
        };
        let (side, seen): (_, Vec<_>) =
            (self.cells.size[0], (0..self.cells.values.len()).map(seen).collect());
        for index in side..seen.len() - side {
            let around =
                [index, index - 1, index + 1, index - side, index + side].map(|near| seen[near]);
            let [Some([luma, ..]), Some(left), Some(right), Some(above), Some(below)] = around
            else {
                continue;
            };
            for (channel, steepest) in
                self.cells.values[index].get_or_insert_default().iter_mut().enumerate()
            {
                let rise =
                    Vector2::new(right[channel] - left[channel], below[channel] - above[channel])
                        / (luma + 10.0);
                if rise.norm_squared() > steepest.norm_squared() {
                    *steepest = rise;
                }
            }
        }
    }

    fn place_cm(&self, index: usize) -> Vector2<f64> {
        let side = self.cells.size[0];
        self.middle_cm
            + Vector2::from(
                [index % side, index / side].map(|along| along as f64 - (side / 2) as f64),
            ) * self.cell_cm
    }

    /// A box's walls meet the floor in straight lines too, on the edge of the region of interest.
    fn keep_within(&mut self, roi_cm: &[Point], margin_cm: f64) {
        let steps_cm =
            [Vector2::x(), -Vector2::x(), Vector2::y(), -Vector2::y()].map(|step| step * margin_cm);
        for index in 0..self.cells.values.len() {
            let place_cm = self.place_cm(index);
            self.cells.values[index].take_if(|_| {
                !steps_cm.iter().all(|step| polygon::contains(roi_cm, (place_cm + step).into()))
            });
        }
    }

    fn index(&self, place: Vector2<f64>) -> Option<usize> {
        let side = self.cells.size[0];
        let [x, y] = [place.x, place.y].map(|along| along + side as f64 / 2.0);
        let range = 0.0..side as f64;
        (range.contains(&x) && range.contains(&y)).then(|| y as usize * side + x as usize)
    }

    /// Of the lines that face `angle_rad` and run past `places`, the greatest share of one's length
    /// over which Y, Cb or Cr steps the same way.
    fn straightest(&self, angle_rad: f64, places: &[Vector2<f64>]) -> f64 {
        let (outward, along) = (direction(angle_rad), direction(angle_rad + FRAC_PI_2));
        let extent = |axis: Vector2<f64>, share: f64| {
            quantile(places.iter().map(|place| place.dot(&axis)), share).unwrap_or(0.0) as i32
        };
        let span =
            extent(along, 1.0 - INSIDE).min(-LEAST_SEEN)..=extent(along, INSIDE).max(LEAST_SEEN);
        let share = |offset: i32| {
            let (mut seen, mut steps) = (0, [[0; 2]; 3]);
            for step in span.clone() {
                let cell = |beyond: f64| {
                    self.cells.values[self
                        .index(outward * (f64::from(offset) + beyond) + along * f64::from(step))?]
                    .as_ref()
                };
                let (Some(inner), Some(outer), Some(_)) = (cell(-0.5), cell(0.5), cell(BEYOND))
                else {
                    continue;
                };
                seen += 1;
                for (channel, steps) in steps.iter_mut().enumerate() {
                    let rise = if inner[channel].norm_squared() > outer[channel].norm_squared() {
                        inner[channel]
                    } else {
                        outer[channel]
                    };
                    let across = rise.dot(&outward);
                    let is_square =
                        across * across > EDGE_COSINE * EDGE_COSINE * rise.norm_squared();
                    steps[usize::from(across > 0.0)] +=
                        i32::from(is_square && across.abs() > LEAST_STEP);
                }
            }
            let most = steps.into_iter().flatten().max().unwrap_or(0);
            if seen >= LEAST_SEEN { f64::from(most) / f64::from(seen) } else { 0.0 }
        };
        (extent(outward, INSIDE)..self.cells.size[0] as i32 / 2).map(share).fold(0.0, f64::max)
    }
}

fn direction(angle_rad: f64) -> Vector2<f64> {
    Vector2::new(angle_rad.cos(), angle_rad.sin())
}
