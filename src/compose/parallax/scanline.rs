//! Scanline rasterization of quads, with values that are affine over each, or over its two triangles.

use std::{array::from_fn, ops::Range};

use nalgebra::SVector;

use crate::{depth::Vec2, picture::nearest};

/// Values are stepped in this many parts.
pub const ONE: f32 = 65536.0;
/// No plane has more rows.
pub const MOST_ROWS: usize = 128;

/// What varies over a quad.
pub type Varying = SVector<f32, 8>;
/// The same in fixed point, which may wrap outside it.
pub type Fixed = [i32; 8];
/// A place among a plane's samples, and the values there.
pub type Corner = (Vec2, Varying);

/// Calls `shade` with each row that a quad covers in a plane of `size`, the samples of it, the values at
/// the first, and their step. Quads that share an edge share no sample and miss none.
///
/// The quad is split if no affine map gives its corners' values to within their `tolerances`.
#[inline(always)]
pub fn fill(
    [a, b, c, d]: &[Corner; 4],
    tolerances: &Varying,
    size: [usize; 2],
    mut shade: impl FnMut(usize, Range<usize>, &Fixed, &Fixed),
) {
    let is_near =
        |map: &Map| (map.at(a.0) - a.1).abs().iter().zip(tolerances).all(|(e, most)| e <= most);
    let turns = [[a, b, c], [b, c, d], [c, d, a], [d, a, b]]
        .map(|[p, q, r]| (q.0 - p.0).perp(&(r.0 - q.0)) > 0.0);
    let is_whole =
        turns == [turns[0]; 4] && Map::fit([a, b, c, d]).is_some_and(|map| is_near(&map));
    let parts = if is_whole { &[[a, b, c, d]][..] } else { &[[a, b, c, c], [a, c, d, d]] };
    let first = |at: f32, axis: usize| (nearest(at + 0.5).max(0) as usize).min(size[axis]);
    for &corners in parts {
        let Some(map) = Map::fit(corners) else { continue };
        let ys = corners.map(|corner| first(corner.0.y, 1));
        let rows = ys.into_iter().fold(size[1], usize::min)..ys.into_iter().fold(0, usize::max);
        let mut ends = [[u16::MAX, 0]; MOST_ROWS];
        for (from, to) in [(0, 1), (1, 2), (2, 3), (3, 0)] {
            let (from, to) = if ys[from] < ys[to] { (from, to) } else { (to, from) };
            let (top, edge) = (corners[from].0, corners[to].0 - corners[from].0);
            let slope = edge.x / edge.y.max(1e-3);
            for (row, ends) in (ys[from] as i32..).zip(&mut ends[ys[from]..ys[to]]) {
                let x = first(top.x + slope * (row as f32 - top.y), 0) as u16;
                *ends = [ends[0].min(x), ends[1].max(x)];
            }
        }
        let fixed = |values: Varying| -> Fixed { from_fn(|i| (values[i] * ONE) as i32) };
        let column = first(map.origin.0.x, 0) as i32;
        let mut start = fixed(map.at(Vec2::new(column as f32, rows.start as f32)));
        let (across, down) = (fixed(map.across), fixed(map.down));
        for (row, &[left, right]) in rows.clone().zip(&ends[rows]) {
            let at = stepped(&start, &across, i32::from(left) - column);
            shade(row, left.into()..right.into(), &at, &across);
            start = stepped(&start, &down, 1);
        }
    }
}

#[inline(always)]
pub fn stepped(at: &Fixed, step: &Fixed, times: i32) -> Fixed {
    from_fn(|i| at[i].wrapping_add(step[i].wrapping_mul(times)))
}

/// Values that are affine in the place.
struct Map {
    origin: Corner,
    across: Varying,
    down: Varying,
}

impl Map {
    /// The one that is right along both diagonals, and so at the corners of a triangle.
    #[inline(always)]
    fn fit([a, b, c, d]: [&Corner; 4]) -> Option<Self> {
        let ((u, du), (v, dv)) = ((c.0 - a.0, c.1 - a.1), (d.0 - b.0, d.1 - b.1));
        let area = u.perp(&v);
        (area.abs() >= 1e-3).then(|| Self {
            origin: ((a.0 + b.0 + c.0 + d.0) / 4.0, (a.1 + b.1 + c.1 + d.1) / 4.0),
            across: (du * v.y - dv * u.y) / area,
            down: (dv * u.x - du * v.x) / area,
        })
    }

    #[inline(always)]
    fn at(&self, place: Vec2) -> Varying {
        let offset = place - self.origin.0;
        self.origin.1 + self.across * offset.x + self.down * offset.y
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_quads_cover_each_sample_once_and_interpolate_within_the_tolerance() {
        let value = |at: Vec2, twist: f32| 2.0 * at.x - at.y + twist * at.x * at.y;
        for (twist, tolerance, most_off) in
            [(0.0, 0.1, 1e-2), (0.0, -1.0, 1e-2), (0.004, 0.1, 0.15)]
        {
            let corner = |x: usize, y: usize| {
                let [x, y] = [x as f32, y as f32];
                let at = Vec2::new(9.3 * x + 2.1 * y - 14.0, 8.0 * y - 1.7 * x - 3.0 + 0.3 * x * y);
                (at, Varying::repeat(value(at, twist)))
            };
            let mut counts = [0; 20 * 16];
            for (x, y) in (0..16).map(|quad| (quad % 4, quad / 4)) {
                let quad = [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)];
                fill(&quad, &Varying::repeat(tolerance), [20, 16], |y, span, at, step| {
                    for (times, x) in (0..).zip(span) {
                        counts[20 * y + x] += 1;
                        let exact = value(Vec2::new(x as f32, y as f32), twist);
                        assert!(
                            (stepped(at, step, times)[0] as f32 / ONE - exact).abs() < most_off
                        );
                    }
                });
            }
            assert_eq!(counts, [1; 20 * 16]);
        }
    }
}
