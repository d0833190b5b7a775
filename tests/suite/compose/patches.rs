//! Finds the marked things of a scene in a mosaic, by colour alone.

use lapstitch::{capture::Picture, compose::Canvas, geometry::Point};

/// Pixels along the side of the squares that are classed.
const SQUARE_PX: usize = 2;
/// Squares this far apart touch, since the edge between two colours has neither.
const TOUCHING: isize = 2;

/// The colours of `box-scenes` and of the simulator's markers and shafts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ink {
    Blue,
    Green,
    Cyan,
    Magenta,
    Yellow,
    Red,
    Violet,
    Orange,
    Black,
    /// Off the coverage.
    Void,
    Other,
}

impl Ink {
    fn of(rgb: [u8; 3]) -> Self {
        let [r, g, b] = rgb.map(f32::from);
        match () {
            _ if r + g + b == 0.0 => Self::Void,
            _ if g.min(b) > 1.6 * r + 30.0 && (g - b).abs() < 0.3 * b => Self::Cyan,
            _ if r.min(b) > 1.8 * g + 20.0 && b > 0.75 * r && r > 0.75 * b => Self::Magenta,
            _ if b > 1.6 * r.max(g) + 10.0 => Self::Blue,
            _ if g > 1.6 * r.max(b) + 10.0 => Self::Green,
            _ if r.min(g) > 1.8 * b + 30.0 && g > 0.85 * r && r > 0.8 * g => Self::Yellow,
            _ if r > 4.0 * g.max(b) + 20.0 => Self::Red,
            _ if b > 1.25 * r && r > 1.2 * g && b > 50.0 => Self::Violet,
            _ if r > 1.4 * g && g > 2.0 * b + 5.0 => Self::Orange,
            _ if r.max(g).max(b) < 70.0 && r < b + 8.0 && g > 8.0 => Self::Black,
            _ => Self::Other,
        }
    }
}

/// A connected set of squares.
#[derive(Clone, Debug)]
pub struct Patch {
    pub squares: Vec<usize>,
    pub area_cm2: f64,
    /// On the floor.
    pub centre_cm: Point,
}

/// A mosaic's squares, classed.
#[derive(Clone)]
pub struct Inks {
    pub squares: Vec<Ink>,
    size: [usize; 2],
    canvas: Canvas,
}

impl Inks {
    pub fn new(mosaic: &Picture, canvas: &Canvas) -> Self {
        let (rgb, size) = (mosaic.to_rgb(), canvas.size.map(|side| side / SQUARE_PX));
        let pixel =
            |square: usize| (square / size[0] * canvas.size[0] + square % size[0]) * SQUARE_PX;
        let squares =
            (0..size[0] * size[1]).map(|square| Ink::of(rgb.as_chunks().0[pixel(square)]));
        Self { squares: squares.collect(), size, canvas: canvas.clone() }
    }

    /// The patches of squares that have one of `inks`.
    pub fn patches(&self, inks: &[Ink]) -> Vec<Patch> {
        let wanted: [_; 256] =
            std::array::from_fn(|code| inks.iter().any(|&ink| ink as usize == code));
        let mut left: Vec<_> = self.squares.iter().map(|&ink| wanted[ink as usize]).collect();
        let (mut patches, mut start) = (Vec::new(), 0);
        while let Some(skipped) = left[start..].iter().position(|&is_left| is_left) {
            start += skipped;
            left[start] = false;
            let (mut squares, mut next) = (vec![start], 0);
            while let Some(&square) = squares.get(next) {
                self.around(square, TOUCHING).flatten().for_each(|near| {
                    squares.extend(std::mem::take(&mut left[near]).then_some(near))
                });
                next += 1;
            }
            patches.push(self.patch(squares));
        }
        patches
    }

    pub fn patch(&self, squares: Vec<usize>) -> Patch {
        let mean = |along: &dyn Fn(usize) -> usize| {
            (squares.iter().map(|&square| along(square) * SQUARE_PX).sum::<usize>()) as f64
                / squares.len().max(1) as f64
        };
        let centre_px =
            [mean(&|square| square % self.size[0]), mean(&|square| square / self.size[0])];
        let centre_cm = self.canvas.canvas_from_plane.inverse().unwrap().apply(centre_px).unwrap();
        Patch {
            area_cm2: squares.len() as f64 * (SQUARE_PX as f64 / self.canvas.scale).powi(2),
            centre_cm,
            squares,
        }
    }

    /// Whether one of `inks` lies within `reach_cm` of a patch. Beyond the canvas all is void.
    pub fn is_near(&self, patch: &Patch, inks: &[Ink], reach_cm: f64) -> bool {
        let reach = (reach_cm * self.canvas.scale / SQUARE_PX as f64).ceil() as isize;
        let mut near = patch.squares.iter().flat_map(|&square| self.around(square, reach));
        near.any(|near| inks.contains(&near.map_or(Ink::Void, |near| self.squares[near])))
    }

    fn around(&self, square: usize, reach: isize) -> impl Iterator<Item = Option<usize>> + use<> {
        let [width, height] = self.size;
        let [x, y] = [square % width, square / width];
        let steps = (-reach..=reach).flat_map(move |dy| (-reach..=reach).map(move |dx| (dx, dy)));
        steps.map(move |(dx, dy)| {
            let x = x.checked_add_signed(dx).filter(|&x| x < width)?;
            Some(y.checked_add_signed(dy).filter(|&y| y < height)? * width + x)
        })
    }
}
