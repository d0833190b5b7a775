//! Turns light into a frame: vignetting, black borders, gain, noise and 4:2:0 sampling.

use super::{
    Border, SimulateOptions, TrueCamera,
    colour::{Rgb, smoothstep},
};
use crate::{mat::splitmix::splitmix64, picture::Picture};

/// The share of the width and of the height that each bar takes.
const BAR: f32 = 0.04;
/// The radius of a scope's picture, as a share of the way to the corners.
const SCOPE: f32 = 0.85;
/// A scope's field stop is a little out of focus.
const SCOPE_EDGE_PX: f32 = 3.0;
/// The mean and the standard deviation of the sum of four random bytes.
const FOUR_BYTES: (f32, f32) = (510.0, 147.8);

pub(super) struct Sensor {
    size: [usize; 2],
    gain: Rgb,
    vignetting: f32,
    border: Border,
    noise: f32,
    noise_key: u64,
}

impl Sensor {
    /// `source_and_frame` gives each picture noise of its own.
    pub fn new(
        camera: &TrueCamera,
        options: &SimulateOptions,
        source_and_frame: [usize; 2],
    ) -> Self {
        let key = |key: u64, &index: &usize| splitmix64(key ^ index as u64);
        Self {
            size: camera.lens.resolution.map(|side| side as usize),
            gain: camera.gain_rgb.map(|gain| gain as f32),
            vignetting: options.vignetting as f32,
            border: options.border,
            noise: options.noise as f32,
            noise_key: source_and_frame.iter().fold(splitmix64(options.seed), key),
        }
    }

    /// Writes `band`, the rows from the even row `top` down, into a 4:2:0 picture.
    pub fn expose(&self, band: &mut [Rgb], top: usize, picture: &mut Picture) {
        let [width, height] = self.size;
        let [luma, blue, red] = picture.planes_mut();
        for (y, row) in (top..).zip(band.chunks_exact_mut(width)) {
            self.amplify(row, y);
            for (x, (sample, rgb)) in luma[y * width..].iter_mut().zip(&*row).enumerate() {
                *sample = (luma_of(*rgb) + self.noise(y * width + x)[0] + 0.5) as u8;
            }
        }
        for (y, rows) in (top / 2..).zip(band.chunks(2 * width)) {
            // An odd last row or column stands in for its missing neighbour.
            let (upper, lower) = (&rows[..width], &rows[rows.len() - width..]);
            for (x, (upper, lower)) in upper.chunks(2).zip(lower.chunks(2)).enumerate() {
                let last = upper.len() - 1;
                let rgb = [0, 1, 2]
                    .map(|i| (upper[0][i] + upper[last][i] + lower[0][i] + lower[last][i]) / 4.0);
                let at = y * width.div_ceil(2) + x;
                let noise = self.noise(width * height + at);
                blue[at] = ((rgb[2] - luma_of(rgb)) / 1.772 + noise[0] / 2.0 + 128.5) as u8;
                red[at] = ((rgb[0] - luma_of(rgb)) / 1.402 + noise[1] / 2.0 + 128.5) as u8;
            }
        }
    }

    fn amplify(&self, row: &mut [Rgb], y: usize) {
        let half = self.size.map(|side| side as f32 / 2.0);
        let corner2 = half[0] * half[0] + half[1] * half[1];
        let (loss, down) = (self.vignetting / corner2, y as f32 + 0.5 - half[1]);
        for (x, rgb) in (0u16..).zip(row) {
            let across = f32::from(x) + 0.5 - half[0];
            let radius2 = across * across + down * down;
            let open = match self.border {
                Border::None => 1.0,
                Border::Bars => {
                    let inner = half.map(|half| half * (1.0 - 2.0 * BAR));
                    f32::from(across.abs() < inner[0] && down.abs() < inner[1])
                }
                Border::Round => smoothstep(SCOPE * corner2.sqrt() - radius2.sqrt(), SCOPE_EDGE_PX),
            };
            let light = open * (1.0 - loss * radius2);
            *rgb = [0, 1, 2].map(|i| (rgb[i] * self.gain[i] * light).min(255.0));
        }
    }

    /// Two nearly normal values for one sample.
    #[inline]
    fn noise(&self, sample: usize) -> [f32; 2] {
        const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
        let bits = splitmix64(self.noise_key ^ sample as u64);
        let pairs = (bits & EVEN_BYTES) + ((bits >> 8) & EVEN_BYTES);
        let fours = pairs + (pairs >> 16);
        let (mean, deviation) = FOUR_BYTES;
        [fours as u16, (fours >> 32) as u16]
            .map(|sum| (f32::from(sum) - mean) * (self.noise / deviation))
    }
}

fn luma_of([red, green, blue]: Rgb) -> f32 {
    0.299 * red + 0.587 * green + 0.114 * blue
}
