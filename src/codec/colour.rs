//! Y'CbCr of any matrix, range, primaries and transfer function to that of JFIF: full-range BT.601
//! on BT.709's primaries.
//!
//! The weights and curves are those of ITU-R BT.601, BT.709, BT.2020 and BT.2100. High dynamic
//! range is mapped with reference white at 203 cd/m² (ITU-R BT.2408) and a Reinhard shoulder.

use nalgebra::{Matrix3, Vector3};

use crate::picture::Picture;

/// The fixed-point scale of the matrix.
const ONE: f32 = 16384.0;
const WHITE_NITS: f32 = 203.0;
/// Light past this share of white is compressed.
const KNEE: f32 = 0.8;
/// That of the reference display (ITU-R BT.1886).
const GAMMA: f32 = 2.4;
/// Entries in the tables of transfer functions.
const STEPS: usize = 2048;

/// The weights of red and of blue in luma.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Matrix(f32, f32);

impl Matrix {
    pub const BT601: Self = Self(0.299, 0.114);
    pub const BT709: Self = Self(0.2126, 0.0722);
    pub const BT2020: Self = Self(0.2627, 0.0593);
    pub const SMPTE240: Self = Self(0.212, 0.087);
    pub const FCC: Self = Self(0.30, 0.11);

    fn luma(self) -> Vector3<f32> {
        Vector3::new(self.0, 1.0 - self.0 - self.1, self.1)
    }

    fn ycbcr_from_rgb(self) -> Matrix3<f32> {
        let blue = (Vector3::z() - self.luma()) / (2.0 - 2.0 * self.1);
        let red = (Vector3::x() - self.luma()) / (2.0 - 2.0 * self.0);
        Matrix3::from_columns(&[self.luma(), blue, red]).transpose()
    }
}

impl Default for Matrix {
    fn default() -> Self {
        Self::BT601
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Primaries {
    /// Also stands for those of BT.601, which are all but the same.
    #[default]
    Bt709,
    Bt2020,
    DisplayP3,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Transfer {
    /// Any curve of standard dynamic range. They are shown alike.
    #[default]
    Gamma,
    Linear,
    Pq,
    Hlg,
}

/// What a picture's samples mean. The default is JFIF.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Colorimetry {
    pub matrix: Matrix,
    /// Whether black is 16 and white 235.
    pub is_limited: bool,
    pub primaries: Primaries,
    pub transfer: Transfer,
}

impl Colorimetry {
    /// Converts a picture whose samples are in this colorimetry.
    pub fn to_jfif(self, picture: &mut Picture) {
        if self.primaries != Primaries::Bt709 || self.transfer != Transfer::Gamma {
            self.convert_through_light(picture);
        } else if self != Self::default() {
            self.convert_matrix(picture);
        }
    }

    /// From samples less black and less 128, to R'G'B' of 0 to 255.
    fn rgb_from_samples(self) -> Matrix3<f32> {
        let spans = if self.is_limited { [219.0, 224.0, 224.0] } else { [255.0; 3] };
        let stretch = Matrix3::from_diagonal(&spans.map(|span| 255.0 / span).into());
        self.matrix.ycbcr_from_rgb().try_inverse().unwrap_or_default() * stretch
    }

    fn black(self) -> u8 {
        if self.is_limited { 16 } else { 0 }
    }

    /// Grey stays grey in every matrix, so the new colour planes need only the old ones.
    fn convert_matrix(self, picture: &mut Picture) {
        let matrix = Matrix::BT601.ycbcr_from_rgb() * self.rgb_from_samples();
        let weight = |row, column| (matrix[(row, column)] * ONE).round() as i16;
        let times = |weight: i16, sample: i16| i32::from(weight) * i32::from(sample);
        let level = |scaled: i32| (scaled >> 14).clamp(0, 255) as u8;
        let (half, gain) = (ONE as i32 / 2, weight(0, 0));
        let base = half - times(gain, self.black().into());
        let [to_luma, to_blue, to_red] = [0, 1, 2].map(|row| [weight(row, 1), weight(row, 2)]);

        let ([width, _], step) = (picture.size(), picture.chroma().subsampling());
        let [luma, blue, red] = picture.planes_mut();
        let Some([across, down]) = step else {
            luma.iter_mut().for_each(|y| *y = level(times(gain, (*y).into()) + base));
            return;
        };
        let colour_width = width.div_ceil(across);
        let (mut offsets, mut doubled) = (vec![0; colour_width], vec![[0; 2]; colour_width]);
        let colours = blue.chunks_exact_mut(colour_width).zip(red.chunks_exact_mut(colour_width));
        for (rows, (blue, red)) in luma.chunks_mut(width * down).zip(colours) {
            for ((blue, red), offset) in blue.iter_mut().zip(red).zip(&mut offsets) {
                let [cb, cr] = [*blue, *red].map(|sample| i16::from(sample) - 128);
                let mix = |[of_blue, of_red]: [i16; 2]| times(of_blue, cb) + times(of_red, cr);
                *offset = mix(to_luma) + base;
                *blue = level(mix(to_blue) + (128 << 14) + half);
                *red = level(mix(to_red) + (128 << 14) + half);
            }
            doubled.iter_mut().zip(&offsets).for_each(|(two, &offset)| *two = [offset; 2]);
            let offsets = if across == 2 { doubled.as_flattened() } else { &offsets };
            for row in rows.chunks_exact_mut(width) {
                for (y, offset) in row.iter_mut().zip(offsets) {
                    *y = level(times(gain, (*y).into()) + offset);
                }
            }
        }
    }

    fn convert_through_light(self, picture: &mut Picture) {
        let table = |curve: &dyn Fn(f32) -> f32| -> Vec<f32> {
            (0..=STEPS).map(|step| curve(step as f32 / STEPS as f32)).collect()
        };
        let at = |table: &[f32], share: f32| {
            table[(share.clamp(0.0, 1.0) * STEPS as f32 + 0.5) as usize]
        };
        let light = table(&|signal| self.transfer.light(signal));
        // These two are looked up by a square root, which spends their entries on the shadows.
        let signal = table(&|root| 255.0 * root.powf(2.0 / GAMMA) + 0.5);
        let hlg_gain = table(&|root| 1000.0 / WHITE_NITS * root.powf(0.4));
        let (rgb_from_samples, to_bt709) =
            (self.rgb_from_samples() / 255.0, self.primaries.to_bt709());

        let (luma, colour) = (picture.luma(), picture.colour());
        let [across, down] = picture.chroma().subsampling().unwrap_or([1, 1]);
        let mut rgb = Vec::with_capacity(3 * luma.samples.len());
        for (y, row) in luma.samples.chunks_exact(luma.width).enumerate() {
            for (x, &sample) in row.iter().enumerate() {
                let [cb, cr] = colour.map_or([0.0; 2], |planes| {
                    planes.map(|it| f32::from(it.samples[y / down * it.width + x / across]) - 128.0)
                });
                let samples = Vector3::new(f32::from(sample) - f32::from(self.black()), cb, cr);
                let mut pixel = (rgb_from_samples * samples).map(|share| at(&light, share));
                if self.transfer == Transfer::Hlg {
                    pixel *= at(&hlg_gain, Matrix::BT2020.luma().dot(&pixel).sqrt());
                }
                pixel = to_bt709 * pixel;
                let excess = pixel.max() - KNEE;
                if excess > 0.0 && matches!(self.transfer, Transfer::Pq | Transfer::Hlg) {
                    pixel *= (KNEE + excess / (1.0 + excess / (1.0 - KNEE))) / (KNEE + excess);
                }
                rgb.extend(pixel.iter().map(|light| at(&signal, light.max(0.0).sqrt()) as u8));
            }
        }
        picture.set_rgb(picture.size(), &rgb);
    }
}

impl Transfer {
    /// Light as a share of white; for HLG, as a share of the scene's peak.
    fn light(self, signal: f32) -> f32 {
        match self {
            Self::Gamma => signal.powf(GAMMA),
            Self::Linear => signal,
            Self::Pq => {
                let root = signal.powf(32.0 / 2523.0);
                let ratio = (root - 107.0 / 128.0).max(0.0) / ((2413.0 - 2392.0 * root) / 128.0);
                10_000.0 / WHITE_NITS * ratio.powf(8192.0 / 1305.0)
            }
            Self::Hlg if signal <= 0.5 => signal * signal / 3.0,
            Self::Hlg => (((signal - 0.559_910_7) / 0.178_832_77).exp() + 0.284_668_92) / 12.0,
        }
    }
}

impl Primaries {
    /// In linear light.
    fn to_bt709(self) -> Matrix3<f32> {
        Self::Bt709.xyz_from_rgb().try_inverse().unwrap_or_default() * self.xyz_from_rgb()
    }

    /// From the chromaticities of red, green and blue, which add up to D65.
    fn xyz_from_rgb(self) -> Matrix3<f32> {
        let xyz = |[x, y]: [f32; 2]| Vector3::new(x, y, 1.0 - x - y) / y;
        let corners = match self {
            Self::Bt709 => [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]],
            Self::Bt2020 => [[0.708, 0.292], [0.170, 0.797], [0.131, 0.046]],
            Self::DisplayP3 => [[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]],
        };
        let corners = Matrix3::from_columns(&corners.map(xyz));
        let shares = corners.try_inverse().unwrap_or_default() * xyz([0.3127, 0.3290]);
        corners * Matrix3::from_diagonal(&shares)
    }
}
