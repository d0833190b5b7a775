//! Band-limited procedural textures: the floor's colour at any point, for a pixel of any size.
//!
//! Every feature is a formula that softens with the pixel's size, so the floor has no edge, needs
//! no stored texture and does not alias. Features soften symmetrically and so never shift.

mod lattice;
mod marks;
mod noise;

use rand::Rng;

use self::{marks::JitteredGrid, noise::ValueNoise};
use super::{
    Floor, SimulateOptions, TrueMat,
    colour::{Rgb, lerp, smoothstep},
    rng::Stream,
};
use crate::{geometry::Point, mat};

const PLASTIC: Rgb = [196.0, 199.0, 202.0];
const PALE: Rgb = [212.0, 210.0, 203.0];
const PAPER: Rgb = [216.0, 215.0, 210.0];
const INK: Rgb = [34.0, 34.0, 38.0];
const BOARD: Rgb = [200.0, 180.0, 146.0];
const FLECKS: [Rgb; 2] = [[104.0, 78.0, 52.0], [160.0, 132.0, 96.0]];
const HOLE: Rgb = [52.0, 42.0, 34.0];
/// None is near the colour of a tip's bead.
const RINGS: [Rgb; 4] =
    [[196.0, 84.0, 56.0], [56.0, 108.0, 164.0], [222.0, 170.0, 60.0], [64.0, 128.0, 136.0]];
const FLESH: Rgb = [192.0, 112.0, 104.0];
const FAT: Rgb = [220.0, 176.0, 124.0];
const VESSEL: Rgb = [122.0, 34.0, 46.0];

/// Pixels are a little wider than their spacing, as behind a real lens.
const MAT_BLUR_PX: f64 = 1.5;

pub(super) struct FloorTexture {
    kind: Floor,
    pub noise: ValueNoise,
    flecks: JitteredGrid,
    /// Painted, so they would look wrong among solid things.
    rings: Option<JitteredGrid>,
    marks: JitteredGrid,
    /// The mat, with the sine and cosine of its angle.
    mat: Option<(TrueMat, (f64, f64))>,
    mat_scale: [f64; 2],
}

impl FloorTexture {
    pub fn new(options: &SimulateOptions, mat: Option<TrueMat>) -> Self {
        let mut rng = Stream::Floor.rng(options);
        Self {
            kind: options.floor,
            noise: ValueNoise::new(&mut rng),
            flecks: JitteredGrid::new(rng.random(), 2.2, 0.17),
            rings: Some(JitteredGrid::new(rng.random(), 0.022, 0.75))
                .filter(|_| options.scene.is_flat()),
            marks: JitteredGrid::new(rng.random(), options.marks_per_cm2, 0.28),
            mat: mat.map(|mat| (mat, mat.angle_deg.to_radians().sin_cos())),
            mat_scale: options.mat_scale,
        }
    }

    /// The colour around `at_cm` for pixels `pixel_cm` apart.
    pub fn rgb(&self, at_cm: Point, pixel_cm: f32) -> Rgb {
        match self.kind {
            Floor::PegBoard => self.peg_board(at_cm, pixel_cm),
            Floor::RegularPegBoard => lerp(BOARD, HOLE, marks::holes(at_cm, pixel_cm)),
            Floor::Tissue => self.tissue(at_cm, pixel_cm),
            Floor::FaintTissue => {
                let shade = self.noise.fbm(
                    at_cm,
                    pixel_cm,
                    [(2.3, 0.03), (0.8, 0.022), (0.36, 0.02), (0.17, 0.016)],
                );
                FLESH.map(|level| level * (1.0 + shade))
            }
            Floor::Sparse => match self.marks.blot(at_cm, pixel_cm) {
                Some((share, shade)) => lerp(PLASTIC, INK, share * (0.6 + 0.4 * shade)),
                None => PLASTIC,
            },
            Floor::Pale => {
                let shade =
                    self.noise.fbm(at_cm, pixel_cm, [(11.0, 0.04), (1.9, 0.008), (0.3, 0.008)]);
                PALE.map(|level| level * (1.0 + shade))
            }
            Floor::Blank | Floor::Mat => self.plastic(at_cm, pixel_cm),
        }
    }

    /// The small unevenness that breaks a reflection up, from -1 to 1.
    pub fn ripple(&self, at_cm: Point, pixel_cm: f32) -> f32 {
        match self.kind {
            Floor::Tissue | Floor::FaintTissue => self.wrinkles(at_cm, pixel_cm),
            _ => 0.0,
        }
    }

    /// The unevenness of wet tissue, from -1 to 1.
    pub fn wrinkles(&self, at_cm: Point, pixel_cm: f32) -> f32 {
        self.noise.fbm(at_cm, pixel_cm, [(0.5, 0.6), (0.19, 0.4)])
    }

    fn peg_board(&self, at_cm: Point, pixel_cm: f32) -> Rgb {
        // Stretched along x, like the grain of wood.
        let grain_at = [at_cm[0] * 0.2, at_cm[1]];
        let shade = self.noise.fbm(grain_at, pixel_cm, [(0.9, 0.04), (0.16, 0.035)])
            + self.noise.fbm(at_cm, pixel_cm, [(0.3, 0.03)]);
        let mut rgb = BOARD.map(|level| level * (1.0 + shade));
        if let Some((share, shade)) = self.flecks.blot(at_cm, pixel_cm) {
            rgb = lerp(rgb, lerp(FLECKS[0], FLECKS[1], shade), share);
        }
        rgb = lerp(rgb, HOLE, marks::holes(at_cm, pixel_cm));
        if let Some((share, pick)) =
            self.rings.as_ref().and_then(|rings| rings.ring(at_cm, pixel_cm))
        {
            rgb = lerp(rgb, RINGS[(pick * RINGS.len() as f32) as usize % RINGS.len()], share);
        }
        rgb
    }

    pub fn tissue(&self, at_cm: Point, pixel_cm: f32) -> Rgb {
        let broad = self.noise.fbm(at_cm, pixel_cm, [(3.7, 0.7), (1.3, 0.3)]);
        let fine = self.noise.fbm(at_cm, pixel_cm, [(0.55, 0.45), (0.26, 0.4), (0.12, 0.25)]);
        let base = lerp(FLESH, FAT, smoothstep(broad + 0.25 * fine - 0.35, 0.35));
        let mut rgb = lerp(base, VESSEL, 0.12 + 0.3 * fine);
        // Vessels follow the zero lines of smooth noise, and fade where the mottling says.
        for (cell_cm, width_cm, fading) in [(2.9, 0.085, broad), (1.1, 0.04, -broad)] {
            let octaves = [(cell_cm, 1.0), (cell_cm * 0.37, 0.3), (cell_cm * 0.13, 0.05)];
            // Unfiltered, so that a vessel is in the same place from every distance.
            let off_line_cm = self.noise.fbm(at_cm, 0.0, octaves).abs() * cell_cm as f32 * 0.7;
            let blurred_cm = (width_cm * width_cm + 0.5 * pixel_cm * pixel_cm).sqrt();
            let share = smoothstep(blurred_cm - off_line_cm, blurred_cm) * width_cm / blurred_cm;
            rgb = lerp(rgb, VESSEL, share * (0.6 + 0.7 * fading).clamp(0.0, 1.0));
        }
        rgb
    }

    fn plastic(&self, at_cm: Point, pixel_cm: f32) -> Rgb {
        let Some((mat, (sin, cos))) = self.mat else { return PLASTIC };
        let [x, y] = [0, 1].map(|i| at_cm[i] - mat.centre_cm[i]);
        let side_cm = (MAT_BLUR_PX * f64::from(pixel_cm)).max(1e-6);
        let [long, wide] = self.mat_scale;
        let (sheet, reflectance) = mat::box_filtered(
            mat.paper,
            [(cos * x + sin * y) / long, (cos * y - sin * x) / wide],
            side_cm,
        );
        lerp(PLASTIC, lerp(INK, PAPER, reflectance), sheet)
    }
}
