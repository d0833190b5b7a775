//! Scanline rasterization of quads as pairs of triangles, with affine texture mapping, bilinear
//! sampling in fixed point and the painter's algorithm.

use std::{array::from_fn, ops::Range};

use nalgebra::SVector;

use super::rectifier::Rectifier;
use crate::{
    compose::{exposure::Correction, frames::Frames, kernel::NEUTRAL},
    depth::{Cover, Marks, Quad, Vec2},
    picture::{Image, Picture, PixelPlane},
    task::Workers,
};

/// A quad with an edge longer than this many cells has been torn apart by a wrong height.
const LONGEST_EDGE: f32 = 60.0;
/// Threads take the mosaic in stripes of this many rows.
const STRIPE_ROWS: usize = 128;
/// Places and opacities are kept in this many parts, and gains in 256ths.
const ONE: f32 = 65536.0;

/// What varies over a triangle: the place in the source, that across a band, the place on the lattice in
/// the camera's view, and that in the picture.
type Varying = SVector<f32, 8>;
type Fixed = [i32; 8];

/// All that quads are painted from.
pub struct Painter<'a> {
    pub rectifier: &'a Rectifier,
    pub frames: &'a Frames<'a>,
    pub correction: Option<&'a Correction>,
    pub marks: &'a [Marks],
    /// Nothing is painted off the coverage.
    pub covered: &'a Image<bool>,
}

/// Some of a mosaic's rows.
struct Stripe<'a> {
    top: usize,
    size: [usize; 2],
    planes: [&'a mut [u8]; 3],
}

impl Painter<'_> {
    /// Paints `quads` in their order.
    pub fn paint_all(&self, quads: &[Quad], workers: &Workers, mosaic: &mut Picture) {
        let rows = |quad: &Quad| {
            let ys =
                quad.corners.map(|corner| self.rectifier.canvas_from_lattice.apply(corner.shown).y);
            ys.into_iter().fold(f32::MAX, f32::min) - 2.0
                ..ys.into_iter().fold(f32::MIN, f32::max) + 2.0
        };
        let (rows, width): (Vec<_>, _) = (quads.iter().map(rows).collect(), mosaic.size()[0]);
        let [luma, blue, red] = mosaic.planes_mut();
        let [blue, red] = [blue, red].map(|plane| plane.chunks_mut(STRIPE_ROWS * width / 4));
        let stripes = luma.chunks_mut(STRIPE_ROWS * width).zip(blue.zip(red)).enumerate();
        workers.for_each(stripes, |(number, (luma, (blue, red)))| {
            let (top, size) = (number * STRIPE_ROWS, [width, luma.len() / width]);
            let mut stripe = Stripe { top, size, planes: [luma, blue, red] };
            for (quad, rows) in quads.iter().zip(&rows) {
                if rows.end > top as f32 && rows.start < (top + size[1]) as f32 {
                    self.paint(quad, &mut stripe);
                }
            }
        });
    }

    fn paint(&self, quad: &Quad, stripe: &mut Stripe) {
        let lattice = &self.rectifier.array.lattice;
        let is_torn = |i: usize| {
            let edge = quad.corners[i].shown - quad.corners[(i + 1) % 4].shown;
            edge.iter().any(|part| part.is_nan() || part.abs() > LONGEST_EDGE)
        };
        if (0..4).any(is_torn) {
            return;
        }
        let is_inside =
            quad.corners.iter().all(|corner| self.covered.values[lattice.index(corner.shown)]);
        let matte = self.marks[quad.camera].matte.plane();
        let matted =
            |at: &Fixed| sample(&matte, at[3], at[4]).map_or(0, |matte| matte + (matte >> 7));
        let (most, steepness) = match quad.cover {
            Cover::Band { opacity, fading } => {
                ((256.0 * opacity) as i32, (128.0 * opacity / fading.max(0.01)) as i32)
            }
            Cover::Matte => (0, 0),
        };
        let banded = |at: &Fixed| {
            ((ONE as i32 - at[2].clamp(-ONE as i32, ONE as i32).abs()) * steepness / ONE as i32)
                .min(most)
        };
        match (is_inside, matches!(quad.cover, Cover::Matte)) {
            (true, false) => self.paint_with(quad, stripe, banded),
            (true, true) => self.paint_with(quad, stripe, matted),
            (false, is_matted) => self.paint_with(quad, stripe, |at| {
                let is_covered =
                    self.covered.values[lattice.index(Vec2::new(at[5] as f32, at[6] as f32) / ONE)];
                i32::from(is_covered) * if is_matted { matted(at) } else { banded(at) }
            }),
        }
    }

    /// `opacity` is in 256ths.
    fn paint_with(&self, quad: &Quad, stripe: &mut Stripe, opacity: impl Fn(&Fixed) -> i32) {
        let projection = &self.rectifier.projections[quad.camera];
        let shown: [_; 4] =
            from_fn(|i| self.rectifier.canvas_from_lattice.apply(quad.corners[i].shown));
        let raw: [_; 4] =
            from_fn(|i| Vec2::from(projection.raw_px(quad.corners[i].seen.cast().into())));
        let area = |[a, b, c, d]: [Vec2; 4]| (c - a).perp(&(d - b)).abs();
        // The same sharpness as the tables' at a step of √2, and a little more where squeezed.
        let level = (0.5 * (area(raw) / area(shown)).log2()) as u8;
        let Some((source, level)) = self.frames.nearest_level(projection.camera, level) else {
            return;
        };
        let (gain, tint) = self.correction.map_or((1.0, [0.0; 2]), |correction| {
            let radius2 = projection.radius2(((raw[0] + raw[2]) / 2.0).into());
            (correction.gain(projection.camera, radius2).0, correction.tint(projection.camera))
        });
        let (tint, gain) = (
            tint.map(|tint| (256.0 * gain * tint.clamp(-1.0, 1.0)) as i32),
            (256.0 * gain + 0.5) as i32,
        );
        let vertices = |halvings: u8| {
            let shrunk = |at: Vec2, times: u8| {
                at.add_scalar(0.5) / (1_u32 << times) as f32 - Vec2::repeat(0.5)
            };
            from_fn(|i| {
                let (corner, from) = (quad.corners[i], shrunk(raw[i], level + halvings));
                let (seen, place) = (corner.seen, corner.shown);
                (
                    shrunk(shown[i] - Vec2::y() * stripe.top as f32, halvings),
                    [
                        from.x,
                        from.y,
                        [-1.0, 1.0, 1.0, -1.0][i],
                        seen.x,
                        seen.y,
                        place.x,
                        place.y,
                        0.0,
                    ]
                    .into(),
                )
            })
        };

        let ([width, height], neutral) = (stripe.size, i32::from(NEUTRAL));
        let [luma, blue, red] = &mut stripe.planes;
        fill(vertices(0), [width, height], |span, mut at, step| {
            for out in &mut luma[span] {
                let opacity = opacity(&at);
                if opacity > 0
                    && let Some(y) = sample(&source.luma, at[0], at[1])
                {
                    blend(out, gain * y, opacity);
                }
                advance(&mut at, step);
            }
        });
        fill(vertices(1), [width / 2, height / 2], |span, mut at, step| {
            for (blue, red) in blue[span.clone()].iter_mut().zip(&mut red[span]) {
                // The tint is slight, so any pixel of the four will do for it.
                let (opacity, doubled) = (opacity(&at), |place: i32| (place >> 15) as u32 as usize);
                if opacity > 0
                    && doubled(at[1]) < source.luma.height
                    && let Some(&y) = source.luma.row(doubled(at[1])).get(doubled(at[0]))
                {
                    let y = i32::from(y);
                    let own = |plane: usize| sample(&source.colour.as_ref()?[plane], at[0], at[1]);
                    blend(
                        blue,
                        256 * neutral + gain * (own(0).unwrap_or(neutral) - neutral) + tint[0] * y,
                        opacity,
                    );
                    blend(
                        red,
                        256 * neutral + gain * (own(1).unwrap_or(neutral) - neutral) + tint[1] * y,
                        opacity,
                    );
                }
                advance(&mut at, step);
            }
        });
    }
}

#[inline(always)]
fn advance(at: &mut Fixed, step: &Fixed) {
    for i in 0..at.len() {
        at[i] = at[i].wrapping_add(step[i]);
    }
}

/// `value` and `opacity` are in 256ths.
#[inline(always)]
fn blend(out: &mut u8, value: i32, opacity: i32) {
    let (under, value) = (256 * i32::from(*out), value.clamp(0, 255 * 256));
    *out = ((under + (((value - under) * opacity.min(256)) >> 8) + 128) >> 8) as u8;
}

/// The bilinear value, if the place lies between samples of the plane.
#[inline(always)]
fn sample(plane: &PixelPlane, x: i32, y: i32) -> Option<i32> {
    // A negative place becomes a great one.
    let (column, row) = ((x as u32 >> 16) as usize, (y as u32 >> 16) as usize);
    if column + 1 >= plane.width {
        return None;
    }
    let first = row * plane.width + column;
    let [a, b, .., c, d] = *plane.samples.get(first..first + plane.width + 2)? else { return None };
    let (across, down) = (x >> 8 & 255, y >> 8 & 255);
    let along =
        |left: u8, right: u8| 256 * i32::from(left) + (i32::from(right) - i32::from(left)) * across;
    Some((256 * along(a, b) + (along(c, d) - along(a, b)) * down + (1 << 15)) >> 16)
}

/// Calls `shade` with each run of samples that a quad covers in a plane of `size`, the values at its
/// first sample, and their step. Quads that share an edge share no sample and miss none.
#[inline(always)]
fn fill(
    [a, b, c, d]: [(Vec2, Varying); 4],
    size: [usize; 2],
    mut shade: impl FnMut(Range<usize>, Fixed, &Fixed),
) {
    let fixed = |values: Varying| -> Fixed { from_fn(|i| (values[i] * ONE) as i32) };
    for mut corners in [[&a, &b, &c], [&a, &c, &d]] {
        corners.sort_unstable_by(|p, q| p.0.y.total_cmp(&q.0.y));
        let [&(top, origin), &(middle, second), &(bottom, third)] = corners;
        let (u, v) = (middle - top, bottom - top);
        let area = u.perp(&v);
        if area.abs() < 1e-3 {
            continue;
        }
        let (du, dv) = (second - origin, third - origin);
        let (across, down) = ((du * v.y - dv * u.y) / area, (dv * u.x - du * v.x) / area);
        let first = |at: f32, axis: usize| ((at + 0.999_9) as u32 as usize).min(size[axis]);
        let edge = |from: Vec2, to: Vec2| (from, (to.x - from.x) / (to.y - from.y).max(1e-3));
        let (edges, rows) = (
            [edge(top, bottom), edge(top, middle), edge(middle, bottom)],
            first(top.y, 1)..first(bottom.y, 1),
        );
        // Values are stepped from a sample near the triangle, in whole numbers that may wrap.
        let corner = [first(top.x, 0), rows.start];
        let (mut start, across, down) = (
            fixed(origin + across * (corner[0] as f32 - top.x) + down * (corner[1] as f32 - top.y)),
            fixed(across),
            fixed(down),
        );
        for row in rows {
            let x = |(from, slope): (Vec2, f32)| from.x + slope * (row as f32 - from.y).max(0.0);
            let (long, short) =
                (x(edges[0]), x(edges[if (row as f32) < middle.y { 1 } else { 2 }]));
            let [left, right] = [first(long.min(short), 0), first(long.max(short), 0)];
            let at = from_fn(|i| {
                start[i].wrapping_add(across[i].wrapping_mul(left as i32 - corner[0] as i32))
            });
            shade(row * size[0] + left..row * size[0] + right, at, &across);
            advance(&mut start, &down);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_quads_cover_each_sample_once_and_interpolate_exactly() {
        let corner = |x: usize, y: usize| {
            let at = Vec2::new(
                9.3 * x as f32 + 2.1 * y as f32 - 14.0,
                8.0 * y as f32 - 1.7 * x as f32 - 3.0,
            );
            (at, Varying::repeat(2.0 * at.x - at.y))
        };
        let mut counts = [0; 20 * 16];
        for (x, y) in (0..16).map(|quad| (quad % 4, quad / 4)) {
            let quad = [corner(x, y), corner(x + 1, y), corner(x + 1, y + 1), corner(x, y + 1)];
            fill(quad, [20, 16], |span, mut at, step| {
                for index in span {
                    counts[index] += 1;
                    assert!(
                        (at[0] as f32 / ONE - (2.0 * (index % 20) as f32 - (index / 20) as f32))
                            .abs()
                            < 1e-2
                    );
                    advance(&mut at, step);
                }
            });
        }
        assert_eq!(counts, [1; 20 * 16]);
    }
}
