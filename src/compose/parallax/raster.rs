//! Paints quads over the mosaic: affine texture mapping, and the painter's algorithm.

use std::array::from_fn;

use wide::{bytemuck::cast, i16x8, i32x8, u16x8};

use super::{
    lanes::{self, LANES, OPAQUE, Places, Ramp},
    rectifier::Rectifier,
    scanline::{Corner, Fixed, MOST_ROWS, ONE, Varying, fill},
};
use crate::{
    compose::{exposure::Correction, frames::Frames, kernel::NEUTRAL},
    depth::{Cover, Matte, Quad, Vec2},
    picture::{Image, Picture},
    task::Workers,
};

/// A quad with an edge longer than this many cells has been torn apart by a wrong height.
const LONGEST_EDGE: f32 = 60.0;
/// Threads take the mosaic in stripes of this many rows.
const STRIPE_ROWS: usize = MOST_ROWS;

// What varies over a quad: the place in the source, that in its matte or across a band,
// and the place on the lattice in the picture. Each has an x and a y.
const SOURCE: usize = 0;
const COVER: usize = 2;
const SHOWN: usize = 4;
/// How far each may be off, in its own units.
const TOLERANCES: [f32; 8] = [0.3, 0.3, 0.08, 0.08, 1.0, 1.0, 1.0, 1.0];

/// All that quads are painted from.
pub struct Painter<'a> {
    pub rectifier: &'a Rectifier,
    pub frames: &'a Frames<'a>,
    pub correction: Option<&'a Correction>,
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
                    self.frames.kernel.vectorize(
                        #[inline(always)]
                        || self.paint(quad, &mut stripe),
                    );
                }
            }
        });
    }

    #[inline(always)]
    fn paint(&self, quad: &Quad, stripe: &mut Stripe) {
        let is_torn = |i: usize| {
            let edge = quad.corners[i].shown - quad.corners[(i + 1) % 4].shown;
            edge.iter().any(|part| part.is_nan() || part.abs() > LONGEST_EDGE)
        };
        if (0..4).any(is_torn) {
            return;
        }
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
        // In 4096ths, and in 32768ths.
        let gain = i16x8::splat((4096.0 * gain + 0.5) as i16);
        let tint = tint.map(|tint| i16x8::splat((32768.0 * tint) as i16));
        let corners = |halvings: u8| -> [Corner; 4] {
            let shrunk = |at: Vec2, times: u8| {
                at.add_scalar(0.5) / (1_u32 << times) as f32 - Vec2::repeat(0.5)
            };
            from_fn(|i| {
                let (from, place) = (shrunk(raw[i], level + halvings), quad.corners[i].shown);
                let cover = match quad.cover {
                    Cover::Opaque | Cover::Matte(_) => Matte::CORNERS[i],
                    Cover::Band { .. } => Vec2::new([-1.0, 1.0, 1.0, -1.0][i], 0.0),
                };
                let values = [from.x, from.y, cover.x, cover.y, place.x, place.y, 0.0, 0.0];
                (shrunk(shown[i] - Vec2::y() * stripe.top as f32, halvings), values.into())
            })
        };
        let (corners, tolerances) = ([corners(0), corners(1)], Varying::from(TOLERANCES));
        let (opacity, [width, height]) = (Opacity::of(self, quad), stripe.size);
        let [luma, blue, red] = &mut stripe.planes;
        fill(
            &corners[0],
            &tolerances,
            [width, height],
            #[inline(always)]
            |y, span, at, step| {
                let mut ramps = Ramps::new(at, step);
                for x in span.clone().step_by(LANES) {
                    let ([across, down], opacity) = ramps.take(&opacity, span.end - x);
                    if opacity != i16x8::ZERO {
                        let places = Places::new(&source.luma, across, down);
                        let values = cast(places.sample(&source.luma).mul_keep_high(cast(gain)));
                        lanes::blend(
                            &mut luma[y * width + x..],
                            values,
                            opacity & places.is_inside,
                        );
                    }
                }
            },
        );
        fill(
            &corners[1],
            &tolerances,
            [width / 2, height / 2],
            #[inline(always)]
            |y, span, at, step| {
                let mut ramps = Ramps::new(at, step);
                for x in span.clone().step_by(LANES) {
                    let ([across, down], mut opacity) = ramps.take(&opacity, span.end - x);
                    if opacity == i16x8::ZERO {
                        continue;
                    }
                    let mut own = [i16x8::ZERO; 2];
                    if let Some(planes) = &source.colour {
                        let places = Places::new(&planes[0], across, down);
                        opacity &= places.is_inside;
                        for (own, plane) in own.iter_mut().zip(planes) {
                            *own = cast(places.sample(plane) ^ u16x8::splat(0x8000));
                        }
                    }
                    // The tint is slight, so any pixel of the four will do for it.
                    let pairs: i16x8 = cast(lanes::load::<16>(&luma[2 * (y * width + x)..]));
                    let lumas: i16x8 = (pairs & i16x8::splat(255)) << 5;
                    for (plane, out) in [&mut *blue, &mut *red].into_iter().enumerate() {
                        let values =
                            own[plane].mul_keep_high(gain) + lumas.mul_keep_high(tint[plane]);
                        let out = &mut out[y * width / 2 + x..];
                        lanes::blend(out, values + 16 * i16::from(NEUTRAL), opacity);
                    }
                }
            },
        );
    }
}

/// How opaque a quad is.
struct Opacity<'a> {
    painter: &'a Painter<'a>,
    matte: Option<&'a Matte>,
    /// For a band, its greatest opacity, and how steeply that falls to its edges.
    band: Option<[i16x8; 2]>,
    /// Whether some of the quad may lie off the coverage.
    is_cut: bool,
}

impl<'a> Opacity<'a> {
    fn of(painter: &'a Painter, quad: &'a Quad) -> Self {
        let lattice = &painter.rectifier.array.lattice;
        let band = match quad.cover {
            Cover::Band { opacity, fading } => Some(
                [f32::from(OPAQUE) * opacity, 128.0 * opacity / fading.max(0.01)]
                    .map(|value| i16x8::splat(value as i16)),
            ),
            Cover::Opaque | Cover::Matte(_) => None,
        };
        let matte = if let Cover::Matte(matte) = &quad.cover { Some(matte) } else { None };
        let is_cut =
            quad.corners.iter().any(|corner| !painter.covered.values[lattice.index(corner.shown)]);
        Self { painter, matte, band, is_cut }
    }
}

/// The values along one row of a quad.
struct Ramps([Ramp; 6]);

impl Ramps {
    #[inline(always)]
    fn new(at: &Fixed, step: &Fixed) -> Self {
        let ramp = |i: usize| Ramp::new(at[i], step[i]);
        Self([ramp(0), ramp(1), ramp(2), ramp(3), ramp(4), ramp(5)])
    }

    #[inline(always)]
    fn pair(&mut self, x: usize) -> [i32x8; 2] {
        [self.0[x].take(), self.0[x + 1].take()]
    }

    /// The places in the source of the next samples, of which so many are `left`, and their opacity.
    #[inline(always)]
    fn take(&mut self, of: &Opacity, left: usize) -> ([i32x8; 2], i16x8) {
        let ([x, y], Painter { rectifier, covered, .. }) = (self.pair(COVER), of.painter);
        let mut opacity = if let Some([most, steepness]) = of.band {
            let inset = i16x8::from_i32x8_saturate((ONE as i32 - x.abs()) >> 1).max(i16x8::ZERO);
            // In 128ths.
            let faded = inset.mul_keep_high(steepness).min(i16x8::splat(128));
            let doubled: i16x8 = faded << 7;
            doubled.saturating_add(doubled).min(most)
        } else if let Some(matte) = of.matte.map(Matte::plane) {
            let places = Places::new(&matte, x, y);
            let matte = places.sample(&matte);
            cast::<u16x8, i16x8>((matte >> 1) + (matte >> 9)) & places.is_inside
        } else {
            i16x8::splat(OPAQUE)
        };
        if of.is_cut {
            let [x, y] = self.pair(SHOWN).map(i32x8::to_array);
            opacity &= i16x8::new(from_fn(|lane| {
                let at = Vec2::new(x[lane] as f32, y[lane] as f32) / ONE;
                -i16::from(covered.values[rectifier.array.lattice.index(at)])
            }));
        }
        (self.pair(SOURCE), opacity & lanes::first(left))
    }
}
