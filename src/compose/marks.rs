//! What is drawn rather than filmed: hatching where the picture cannot be trusted, and outlines.

use super::{
    kernel::{HALF_TILE, Patch, TILE},
    projection::Projection,
};
use crate::{geometry::polygon, picture::Picture};

/// Y, Cb and Cr.
type Ink = [u8; 3];

const AMBER: Ink = [185, 41, 178];
const RED: Ink = [92, 108, 192];
const CHARCOAL: Ink = [36, 128, 128];
/// Green, blue, yellow, magenta, cyan, orange, white and red; used in turn.
const OUTLINE_INKS: [Ink; 8] = [
    [156, 85, 52],
    [119, 205, 79],
    [218, 28, 154],
    [135, 179, 207],
    [173, 160, 26],
    [163, 47, 194],
    [250, 128, 128],
    [104, 98, 236],
];

/// Lays thin amber stripes over the picture of a camera that is drawn at its planned pose.
pub(super) fn mark_unregistered(patch: &mut Patch) {
    paint(patch, AMBER, |x, y| (x + y) % HALF_TILE == 0);
}

/// Red stripes on charcoal, slanting the other way, for floor whose camera gives no frame.
pub(super) fn absent() -> Patch {
    let mut patch = Patch::BLACK;
    paint(&mut patch, CHARCOAL, |_, _| true);
    paint(&mut patch, RED, |x, y| (x + HALF_TILE - y) % HALF_TILE < 2);
    patch
}

/// Paints the squares of 2×2 pixels that `chosen` picks.
fn paint(patch: &mut Patch, ink: Ink, chosen: impl Fn(usize, usize) -> bool) {
    let squares = (0..HALF_TILE).flat_map(|y| (0..HALF_TILE).map(move |x| [x, y]));
    let [blue, red] = &mut patch.colour;
    let mut planes = [&mut patch.luma[..], blue, red];
    for square in squares.filter(|&[x, y]| chosen(x, y)) {
        paint_square(&mut planes, TILE, square, ink);
    }
}

fn paint_square(
    [luma, blue, red]: &mut [&mut [u8]; 3],
    width: usize,
    [x, y]: [usize; 2],
    ink: Ink,
) {
    for row in [2 * y, 2 * y + 1] {
        luma[row * width + 2 * x..][..2].fill(ink[0]);
    }
    (blue[y * width / 2 + x], red[y * width / 2 + x]) = (ink[1], ink[2]);
}

/// The cameras' outlines, as squares of 2×2 pixels.
pub(super) struct Outlines(Vec<([usize; 2], Ink)>);

impl Outlines {
    pub fn new(projections: &[Projection], canvas_size: [usize; 2]) -> Self {
        let mut squares = Vec::new();
        let sides = canvas_size.map(|side| side / 2);
        for projection in projections {
            let ink = OUTLINE_INKS[usize::from(projection.camera) % OUTLINE_INKS.len()];
            for (a, b) in polygon::edges(&projection.outline_px) {
                let [a, b] = [a, b].map(|point| point.map(|value| (value + 0.5) / 2.0));
                squares.extend(line(a, b, sides).map(|square| (square, ink)));
            }
        }
        Self(squares)
    }

    pub fn draw(&self, mosaic: &mut Picture) {
        let width = mosaic.size()[0];
        let mut planes = mosaic.planes_mut();
        for &(square, ink) in &self.0 {
            paint_square(&mut planes, width, square, ink);
        }
    }
}

/// The squares of a grid of `sides` on a line, however far outside it the ends lie.
fn line(a: [f64; 2], b: [f64; 2], sides: [usize; 2]) -> impl Iterator<Item = [usize; 2]> {
    let along = usize::from((b[1] - a[1]).abs() > (b[0] - a[0]).abs());
    let across = 1 - along;
    let slope = (b[across] - a[across]) / (b[along] - a[along]);
    let first = a[along].min(b[along]) as usize;
    let end = (a[along].max(b[along]).ceil() as usize).min(sides[along]);
    (first..end).filter_map(move |step| {
        let offset = a[across] + slope * (step as f64 + 0.5 - a[along]);
        // An outline on the canvas's very edge is drawn just inside it.
        (-0.5..sides[across] as f64 + 0.5).contains(&offset).then(|| {
            let mut square = [step; 2];
            square[across] = (offset as usize).min(sides[across] - 1);
            square
        })
    })
}
