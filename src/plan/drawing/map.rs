//! A shaded table of one quantity over the symmetric space: tilt across, position down.

use serde::Serialize;

use super::rounding::short;
use crate::plan::methods::SymmetricCross;

const SIZE_PX: [f64; 2] = [600.0, 220.0];
/// The least room for a number, across and down.
const LABEL_PX: [f64; 2] = [38.0, 14.0];
/// The shades of the least and the greatest value.
const SHADES: [[f64; 3]; 2] = [[240.0, 246.0, 252.0], [70.0, 150.0, 210.0]];

#[derive(Serialize)]
pub struct Map {
    title: &'static str,
    range: String,
    size: [f64; 2],
    cell: [f64; 2],
    cells: Vec<Cell>,
    /// The marks along each axis: where, and what they say.
    ticks: [Vec<(f64, String)>; 2],
}

#[derive(Serialize)]
struct Cell {
    corner: [f64; 2],
    shade: String,
    label: Option<String>,
    feasible: bool,
}

impl Map {
    /// `None` if the space is empty.
    pub fn new(
        title: &'static str,
        space: &[SymmetricCross],
        value: fn(&SymmetricCross) -> f64,
    ) -> Option<Self> {
        let setting = |cross: &SymmetricCross| [cross.tilt_deg, cross.position_cm];
        let axes = [0, 1].map(|i| {
            let mut values: Vec<f64> = space.iter().map(|cross| setting(cross)[i]).collect();
            values.sort_by(f64::total_cmp);
            values.dedup();
            values
        });
        let least = space.iter().map(value).reduce(f64::min)?;
        let most = space.iter().map(value).reduce(f64::max)?;
        let size = [0, 1].map(|i| SIZE_PX[i] / axes[i].len() as f64);
        let cell = |cross: &SymmetricCross| {
            let share = (value(cross) - least) / (most - least).max(f64::EPSILON);
            let [r, g, b] =
                [0, 1, 2].map(|i| (SHADES[0][i] + share * (SHADES[1][i] - SHADES[0][i])) as u8);
            Cell {
                corner: [0, 1].map(|i| {
                    short(axes[i].partition_point(|&v| v < setting(cross)[i]) as f64 * size[i])
                }),
                shade: format!("#{r:02x}{g:02x}{b:02x}"),
                label: (0..2)
                    .all(|i| size[i] >= LABEL_PX[i])
                    .then(|| format!("{:.0}", value(cross))),
                feasible: cross.feasible,
            }
        };
        let ticks = [0, 1].map(|i| {
            let marked =
                axes[i].iter().enumerate().step_by((LABEL_PX[i] / size[i]).ceil() as usize);
            marked
                .map(|(n, value)| (short((n as f64 + 0.5) * size[i]), value.to_string()))
                .collect()
        });
        let range = format!("{least:.0} to {most:.0}");
        Some(Self {
            title,
            range,
            size: SIZE_PX,
            cell: size,
            cells: space.iter().map(cell).collect(),
            ticks,
        })
    }
}
