//! Bilinear sampling and alpha blending in fixed point, eight samples of a row at a time.

use wide::{bytemuck::cast, i16x8, i32x8, u8x16, u16x8};

use crate::picture::PixelPlane;

pub const LANES: usize = 8;
/// Full opacity.
pub const OPAQUE: i16 = i16::MAX;

/// A value in 65536ths that steps evenly from lane to lane.
#[derive(Clone, Copy)]
pub struct Ramp {
    values: i32x8,
    stride: i32x8,
}

impl Ramp {
    #[inline(always)]
    pub fn new(first: i32, step: i32) -> Self {
        let values = i32x8::new([0, 1, 2, 3, 4, 5, 6, 7]) * step + first;
        Self { values, stride: i32x8::splat(step.wrapping_mul(LANES as i32)) }
    }

    /// Gives these lanes' values, and moves on to the next.
    #[inline(always)]
    pub fn take(&mut self) -> i32x8 {
        let next = self.values + self.stride;
        std::mem::replace(&mut self.values, next)
    }
}

/// Places in planes of one size.
pub struct Places {
    /// Of the sample above and to the left.
    indices: [i32; LANES],
    /// The way to the next column, in 256ths, and to the next row, in 65536ths.
    across: u16x8,
    down: u16x8,
    /// All ones where the place lies between samples.
    pub is_inside: i16x8,
}

impl Places {
    /// `x` and `y` are in 65536ths of a sample of `plane`.
    #[inline(always)]
    pub fn new(plane: &PixelPlane, x: i32x8, y: i32x8) -> Self {
        let (columns, rows): (i32x8, i32x8) = (x >> 16, y >> 16);
        let within = |places: i32x8, side: usize| {
            let places = i16x8::from_i32x8_saturate(places);
            places.simd_gt(i16x8::splat(-1)) & places.simd_lt(i16x8::splat(side as i16 - 1))
        };
        let fraction =
            |places: i32x8| -> u16x8 { cast(i16x8::from_i32x8_saturate((places << 16) >> 16)) };
        Self {
            indices: (rows * plane.width as i32 + columns).to_array(),
            across: fraction(x) >> 8,
            down: fraction(y),
            is_inside: within(columns, plane.width) & within(rows, plane.height),
        }
    }

    /// The bilinear values in 256ths of a level; anything where a place is not inside.
    #[inline(always)]
    pub fn sample(&self, plane: &PixelPlane) -> u16x8 {
        let lower = plane.samples.get(plane.width..).unwrap_or_default();
        let Some(last) = lower.len().checked_sub(2) else { return u16x8::ZERO };
        let (upper, mut pairs) = (&plane.samples[..lower.len()], [[0; LANES]; 2]);
        for (lane, &index) in self.indices.iter().enumerate() {
            let index = (index as u32 as usize).min(last);
            pairs[0][lane] = u16::from_le_bytes([upper[index], upper[index + 1]]);
            pairs[1][lane] = u16::from_le_bytes([lower[index], lower[index + 1]]);
        }
        let (top, bottom) = (self.along(pairs[0]), self.along(pairs[1]));
        top - top.mul_keep_high(self.down) + bottom.mul_keep_high(self.down)
    }

    /// Between the two bytes of each pair.
    #[inline(always)]
    fn along(&self, pairs: [u16; LANES]) -> u16x8 {
        let pairs = u16x8::new(pairs);
        let (left, right): (u16x8, u16x8) = (pairs & u16x8::splat(255), pairs >> 8);
        (left << 8) + (right - left) * self.across
    }
}

/// All ones in the first `count` lanes.
#[inline(always)]
pub fn first(count: usize) -> i16x8 {
    i16x8::new([0, 1, 2, 3, 4, 5, 6, 7]).simd_lt(i16x8::splat(count.min(LANES) as i16))
}

/// The first bytes of `samples`, and zeros if there are too few.
#[inline(always)]
pub fn load<const N: usize>(samples: &[u8]) -> u8x16 {
    let mut bytes = [0; 16];
    match samples.first_chunk::<N>() {
        Some(all) => bytes[..N].copy_from_slice(all),
        None => bytes[..samples.len()].copy_from_slice(samples),
    }
    u8x16::new(bytes)
}

/// Lays `values`, in 16ths of a level, over the first samples of `out`.
#[inline(always)]
pub fn blend(out: &mut [u8], values: i16x8, opacity: i16x8) {
    let under: i16x8 = i16x8::from_u8x16_low(load::<LANES>(out)) << 4;
    let values = values.max(i16x8::ZERO).min(i16x8::splat(255 * 16));
    let change: i16x8 = (values - under) << 1;
    let mixed = (under + change.mul_keep_high(opacity) + 8) >> 4;
    let bytes = u8x16::narrow_i16x8(mixed, mixed).to_array();
    match out.first_chunk_mut::<LANES>() {
        Some(all) => all.copy_from_slice(&bytes[..LANES]),
        None => out.copy_from_slice(&bytes[..out.len()]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_bilinear_inside_the_plane_and_refused_outside() {
        let samples: Vec<_> = (0..6 * 4).map(|i| (i * i * 37 % 256) as u8).collect();
        let plane = PixelPlane { samples: &samples, width: 6, height: 4 };
        let (mut x, mut y) = (Ramp::new(-40_000, 23_456), Ramp::new(220_000, -11_111));
        let mut inside = 0;
        for (x, y) in (0..3).map(|_| (x.take(), y.take())) {
            let places = Places::new(&plane, x, y);
            for lane in 0..LANES {
                let [x, y] = [x, y].map(|axis| axis.to_array()[lane] as f32 / 65536.0);
                let is_inside = (0.0..5.0).contains(&x) && (0.0..3.0).contains(&y);
                assert_eq!(places.is_inside.to_array()[lane] != 0, is_inside);
                let near = |place: f32, index: usize| (1.0 - (place - index as f32).abs()).max(0.0);
                let exact: f32 =
                    (0..24).map(|i| near(x, i % 6) * near(y, i / 6) * f32::from(samples[i])).sum();
                let found = f32::from(places.sample(&plane).to_array()[lane]) / 256.0;
                assert!(!is_inside || (found - exact).abs() < 1.0, "{found} for {exact}");
                inside += usize::from(is_inside);
            }
        }
        assert!(inside > 10);
    }

    #[test]
    fn blending_keeps_what_is_clear_and_ends_with_its_row() {
        let mut out = [10, 255, 0, 200, 100];
        let values = i16x8::new([255, 0, 300, -5, 200, 9, 9, 9]) * 16;
        blend(&mut out, values, i16x8::new([0, OPAQUE, OPAQUE, OPAQUE, OPAQUE / 2, 1, 1, 1]));
        assert_eq!(out, [10, 0, 255, 0, 150]);
    }
}
