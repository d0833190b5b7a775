//! The chessboard: its inner corners, row by row.

use std::{fmt, ops::RangeInclusive};

use crate::{Error, Result, geometry::Point};

/// OpenCV finds no board with fewer than three corners to a side.
const CORNERS: RangeInclusive<u32> = 3..=100;
const SQUARE_MM: RangeInclusive<f64> = 0.1..=1000.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Board {
    pub columns: usize,
    pub rows: usize,
    square_mm: f64,
}

impl Board {
    pub fn new([columns, rows]: [u32; 2], square_mm: f64) -> Result<Self> {
        if !(CORNERS.contains(&columns) && CORNERS.contains(&rows)) {
            return Err(Error::input(
                format!("a board of {columns}x{rows} inner corners cannot be used"),
                format!("use one with {} to {} each way", CORNERS.start(), CORNERS.end()),
            ));
        }
        if !SQUARE_MM.contains(&square_mm) {
            return Err(Error::input(
                format!("a square cannot be {square_mm} mm wide"),
                format!("give its side in mm, from {} to {}", SQUARE_MM.start(), SQUARE_MM.end()),
            ));
        }
        Ok(Self { columns: columns as usize, rows: rows as usize, square_mm })
    }

    /// Where the corners are on the board.
    pub fn corners_mm(&self) -> impl Iterator<Item = Point> {
        let corner =
            |i: usize| [i % self.columns, i / self.columns].map(|n| n as f64 * self.square_mm);
        (0..self.columns * self.rows).map(corner)
    }

    /// The outermost of a view's corners, in order round the board.
    pub fn outline(&self, corners: &[Point]) -> Vec<Point> {
        let (right, bottom) = (self.columns - 1, self.rows - 1);
        let top_and_right = (0..right).chain((0..bottom).map(|row| row * self.columns + right));
        // Half a turn takes those two sides to the other two.
        let bottom_and_left = top_and_right.clone().map(|i| corners.len() - 1 - i);
        top_and_right.chain(bottom_and_left).map(|i| corners[i]).collect()
    }

    /// The shortest side of any square in a view.
    pub fn least_spacing(&self, corners: &[Point]) -> f64 {
        let across = corners.chunks(self.columns).flat_map(|row| row.iter().zip(&row[1..]));
        let down = corners.iter().zip(&corners[self.columns..]);
        across.chain(down).map(|(a, b)| distance(a, b)).fold(f64::INFINITY, f64::min)
    }
}

impl fmt::Display for Board {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.columns, self.rows)
    }
}

pub(super) fn distance(a: &Point, b: &Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}
