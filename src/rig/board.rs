//! A camera's circuit board: its size, its holes and its lens.

use serde::{Deserialize, Serialize};

use super::sanity::require;
use crate::{Error, Result, geometry::Point};

/// The most screws that hold one board.
pub const MAX_HOLES: usize = 8;
/// The values that a board's lengths may have.
pub const LENGTH_MM: std::ops::RangeInclusive<f64> = 0.0..=300.0;
/// The plastic round a screw.
const POST_WALL_MM: f64 = 1.5;

/// A board camera. Points are measured from the board's middle along the picture's axes, x right
/// and y down: as you see them from behind the board.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Board {
    /// Across and down.
    pub size_mm: [f64; 2],
    /// The centres of its screw holes.
    pub holes_mm: Vec<Point>,
    /// The thread that they take: 2 for M2.
    pub screw_mm: f64,
    /// Of the bare board.
    pub thickness_mm: f64,
    /// Where the lens's axis meets the board.
    pub lens_at_mm: Point,
    /// From the board's front face to the front of the lens, which is taken for its centre.
    pub lens_height_mm: f64,
    /// Across the lens and its holder.
    pub lens_width_mm: f64,
}

impl Board {
    /// The names that [`Self::preset`] knows.
    pub const PRESETS: &[&str] = &["usb-38", "usb-32", "pi-1", "pi-2", "pi-3", "pi-3-wide"];

    /// A board 1.6 mm thick, for M2 screws, with an M12 lens in its middle.
    pub fn new(size_mm: [f64; 2], holes_mm: Vec<Point>, lens_height_mm: f64) -> Self {
        Self {
            size_mm,
            holes_mm,
            screw_mm: 2.0,
            thickness_mm: 1.6,
            lens_at_mm: [0.0; 2],
            lens_height_mm,
            lens_width_mm: 17f64.min(size_mm[0]).min(size_mm[1]),
        }
    }

    /// A common board, by name. `docs/mount.md` says where each figure comes from.
    pub fn preset(name: &str) -> Result<Self> {
        // All Raspberry Pi modules share their holes; the ribbon leaves at the bottom.
        let pi = |height_mm: f64, lens_down_mm: f64, lens_height_mm, lens_width_mm| {
            let top = -height_mm / 2.0;
            let rows = [top + 2.0, top + 14.5];
            Self {
                thickness_mm: 1.0,
                lens_at_mm: [0.0, top + lens_down_mm],
                lens_width_mm,
                ..Self::new(
                    [25.0, height_mm],
                    rows.into_iter().flat_map(|y| [[-10.5, y], [10.5, y]]).collect(),
                    lens_height_mm,
                )
            }
        };
        let usb = |side_mm, pitch_mm| Self::new([side_mm; 2], Self::corners([pitch_mm; 2]), 20.0);
        Ok(match name.trim().to_lowercase().replace(['_', ' '], "-").as_str() {
            "usb-38" => usb(38.0, 34.0),
            "usb-32" => usb(32.0, 28.0),
            "pi-1" => pi(24.0, 14.5, 5.0, 8.0),
            "pi-2" => pi(23.862, 14.4, 5.0, 8.5),
            "pi-3" => pi(23.862, 14.4, 7.5, 11.0),
            "pi-3-wide" => pi(23.862, 14.4, 8.4, 11.0),
            _ => {
                let known = Self::PRESETS.join(", ");
                let remedy =
                    format!("name one of {known}, or give its size, holes and lens height");
                return Err(Error::input("no board has this name", remedy));
            }
        })
    }

    /// The corners of a rectangle about the board's middle.
    pub(crate) fn corners([width, height]: [f64; 2]) -> Vec<Point> {
        let corner = |[x, y]: Point| [x * width / 2.0, y * height / 2.0];
        [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(corner).to_vec()
    }

    /// The radius of the post under each hole.
    pub(crate) fn post_radius_mm(&self) -> f64 {
        self.screw_mm / 2.0 + POST_WALL_MM
    }

    /// How far a screw may go into its post.
    pub(crate) fn screw_depth_mm(&self) -> f64 {
        3.0 * self.screw_mm
    }

    /// The length of a post along the camera's axis, with a floor under the screw.
    pub(crate) fn post_length_mm(&self) -> f64 {
        self.screw_depth_mm() + 1.0
    }

    /// Refuses a board that cannot exist or cannot be screwed down.
    pub(crate) fn check(&self) -> Result<()> {
        let most_mm = *LENGTH_MM.end();
        for (what, value_mm, least_mm, most_mm) in [
            ("width", self.size_mm[0], 6.0, most_mm),
            ("height", self.size_mm[1], 6.0, most_mm),
            ("screw", self.screw_mm, 1.0, 6.0),
            ("thickness", self.thickness_mm, 0.1, most_mm),
            ("lens height", self.lens_height_mm, 0.0, most_mm),
            ("lens width", self.lens_width_mm, 1.0, most_mm),
        ] {
            require(
                (least_mm..=most_mm).contains(&value_mm),
                format_args!("the board's {what} is {value_mm} mm"),
                &format!("give {least_mm} to {most_mm}, in mm"),
            )?;
        }
        require(
            (2..=MAX_HOLES).contains(&self.holes_mm.len()),
            format_args!("the board has {} holes", self.holes_mm.len()),
            &format!("give 2 to {MAX_HOLES}"),
        )?;
        let is_on_board = |point: &Point| (0..2).all(|i| point[i].abs() < self.size_mm[i] / 2.0);
        require(
            self.holes_mm.iter().chain([&self.lens_at_mm]).all(is_on_board),
            "a hole or the lens lies off the board",
            "measure from the board's middle, in mm",
        )?;
        let is_apart =
            |a: &Point, b: &Point| (a[0] - b[0]).hypot(a[1] - b[1]) > 2.0 * self.post_radius_mm();
        let holes = &self.holes_mm;
        require(
            (0..holes.len()).all(|i| holes[..i].iter().all(|other| is_apart(&holes[i], other))),
            "two of the board's holes are too close for their screws",
            "give lengths in mm",
        )
    }
}
