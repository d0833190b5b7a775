//! Tells a board or a pad from the floor, by a Hough transform for its outline.
//!
//! Only the overlaps show depth, so a flat thing that fills them looks like a near floor. But it ends:
//! further out, single cameras see its straight sides, to either side of the plane's matches.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{Vector2, Vector3};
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
            LEAST_STEP, MOST_COVERED, ON_EDGE, OTHER_TINT, REACH, ROI_MARGIN, SHADE_WEIGHT,
        },
    },
    rig::Camera,
};

/// What the cameras see at a place, as shares of its brightness.
#[derive(Clone, Copy, Default)]
struct Cell {
    /// The steepest gradients of Y, Cb and Cr.
    rises: [Vector2<f64>; 3],
    /// The logarithm of that brightness, weighted, and its Cb and Cr from grey.
    tint: Vector3<f64>,
}

/// The plane in square cells, round the middle of its matches.
struct EdgeMap {
    /// `None` where no camera sees the floor.
    cells: Image<Option<Cell>>,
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
    let sides = (0..DIRECTIONS)
        .into_par_iter()
        .map(|step| (step, map.straightest(angle_rad(step), &places)));
    let sides: Vec<_> = sides.filter(|(_, side)| side.open >= FAINTEST_SIDE).collect();
    let are_apart = |steps: usize, least: f64| {
        let fits = |&(a, one): &(usize, Side), &(b, other): &(usize, Side)| {
            let are_whole =
                one.whole.min(other.whole) >= least && one.whole.midpoint(other.whole) >= ON_EDGE;
            // Veins that cross a line look like things that cover it, so one side must do as it is.
            ((DIRECTIONS + a - b) % DIRECTIONS).abs_diff(steps) <= 2
                && (are_whole
                    || one.whole.max(other.whole) >= ON_EDGE && one.open.min(other.open) >= ON_EDGE)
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
                COLOUR_WEIGHT * (f64::from(plane.row(y)[x]) - 128.0)
            };
            let [blue, red] = colour.map_or([0.0; 2], |planes| planes.each_ref().map(at));
            Some([luma.into(), blue, red])
        };
        let (side, seen): (_, Vec<_>) =
            (self.cells.size[0], (0..self.cells.values.len()).map(seen).collect());
        for index in side..seen.len() - side {
            let around =
                [index, index - 1, index + 1, index - side, index + side].map(|near| seen[near]);
            let [Some([luma, blue, red]), Some(left), Some(right), Some(above), Some(below)] =
                around
            else {
                continue;
            };
            let cell = self.cells.values[index].get_or_insert_default();
            let brightness = luma + 10.0;
            cell.tint =
                Vector3::new(SHADE_WEIGHT * brightness.ln(), blue / brightness, red / brightness);
            for (channel, steepest) in cell.rises.iter_mut().enumerate() {
                let rise =
                    Vector2::new(right[channel] - left[channel], below[channel] - above[channel])
                        / brightness;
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

    /// Of the lines that face `angle_rad` and run past `places`, the best.
    fn straightest(&self, angle_rad: f64, places: &[Vector2<f64>]) -> Side {
        let (outward, along) = (direction(angle_rad), direction(angle_rad + FRAC_PI_2));
        let extent = |axis: Vector2<f64>, share: f64| {
            quantile(places.iter().map(|place| place.dot(&axis)), share).unwrap_or(0.0) as i32
        };
        let span =
            extent(along, 1.0 - INSIDE).min(-LEAST_SEEN)..=extent(along, INSIDE).max(LEAST_SEEN);
        let mut line = Vec::new();
        let side = |offset: i32| {
            let place = |step: i32| outward * f64::from(offset) + along * f64::from(step);
            line.clear();
            line.extend(span.clone().filter_map(|step| self.crossing(place(step), outward)));
            Side::of(&line)
        };
        let sides = (extent(outward, INSIDE)..self.cells.size[0] as i32 / 2).map(side);
        sides.fold(Side::default(), |a, b| Side {
            whole: a.whole.max(b.whole),
            open: a.open.max(b.open),
        })
    }

    fn crossing(&self, place: Vector2<f64>, outward: Vector2<f64>) -> Option<Crossing<'_>> {
        let cell = |beyond: f64| self.cells.values[self.index(place + outward * beyond)?].as_ref();
        let [inner, outer, beyond] = [cell(-0.5)?, cell(0.5)?, cell(BEYOND)?];
        let step = |channel: usize| {
            let [inner, outer] = [inner, outer].map(|cell| cell.rises[channel]);
            let rise = if inner.norm_squared() > outer.norm_squared() { inner } else { outer };
            let across = rise.dot(&outward);
            let is_square = across * across > EDGE_COSINE * EDGE_COSINE * rise.norm_squared();
            if is_square && across.abs() > LEAST_STEP { across.signum() as i8 } else { 0 }
        };
        let sides = [cell(-1.5).unwrap_or(inner), beyond];
        Some(Crossing { steps: [0, 1, 2].map(step), sides })
    }
}

/// One place on a line.
struct Crossing<'a> {
    /// Whether Y, Cb and Cr step up there (1), down (-1) or neither.
    steps: [i8; 3],
    /// What lies within the line and beyond it.
    sides: [&'a Cell; 2],
}

/// The greatest share of a line over which Y, Cb or Cr steps the same way.
#[derive(Clone, Copy, Default)]
struct Side {
    whole: f64,
    /// Without the stretches that a block or a shaft covers, which have an unusual tint to either side.
    open: f64,
}

impl Side {
    fn of(line: &[Crossing]) -> Self {
        let count = |(channel, way): (usize, i8)| {
            (line.iter().filter(|place| place.steps[channel] == way).count(), channel, way)
        };
        let ways = (0..3).flat_map(|channel| [(channel, -1), (channel, 1)]);
        let (steps, channel, way) = ways.map(count).max().unwrap_or_default();
        let least_open = ((1.0 - MOST_COVERED) * line.len() as f64).max(f64::from(LEAST_SEEN));
        if line.len() < LEAST_SEEN as usize || (steps as f64) < FAINTEST_SIDE * least_open {
            return Self::default();
        }
        let (on, off): (Vec<_>, Vec<_>) =
            line.iter().partition(|place| place.steps[channel] == way);
        let usual = [0, 1].map(|side| {
            let median = |i| quantile(on.iter().map(|place| place.sides[side].tint[i]), 0.5);
            Vector3::from_fn(|i, _| median(i).unwrap_or(0.0))
        });
        let is_open = |place: &&Crossing| {
            (0..2).all(|side| (place.sides[side].tint - usual[side]).norm() < OTHER_TINT)
        };
        let open = least_open.max((steps + off.into_iter().filter(is_open).count()) as f64);
        Self { whole: steps as f64 / line.len() as f64, open: steps as f64 / open }
    }
}

fn direction(angle_rad: f64) -> Vector2<f64> {
    Vector2::new(angle_rad.cos(), angle_rad.sin())
}
