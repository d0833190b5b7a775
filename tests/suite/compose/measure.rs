//! Measures mosaics against the simulator's truth. The stitching benchmark uses these too.

use std::collections::{BTreeMap, HashSet};

use lapstitch::{
    capture::Picture,
    compose::{Canvas, Compositor, Seams},
    geometry::{Point, polygon},
};

use super::scene::{Scene, compose};

/// Seams are looked for at this spacing, which is also their width.
const SEAM_PX: usize = 16;

/// Every pixel of a canvas, in rows, at `step` pixels apart.
pub fn pixels(canvas: &Canvas, step: usize) -> impl Iterator<Item = [usize; 2]> + use<> {
    let [width, height] = canvas.size;
    (0..height).step_by(step).flat_map(move |y| (0..width).step_by(step).map(move |x| [x, y]))
}

/// The floor point under each pixel, in rows.
pub fn floor_points(canvas: &Canvas) -> Vec<Point> {
    let plane_from_canvas = canvas.canvas_from_plane.inverse().unwrap();
    pixels(canvas, 1)
        .map(|pixel| plane_from_canvas.apply(pixel.map(|v| v as f64)).unwrap())
        .collect()
}

/// Whether `point` lies at least about `margin` inside `outline`, or if negative, at most that far
/// outside.
pub fn within(outline: &[Point], [x, y]: Point, margin: f64) -> bool {
    let corners = [[1.0, 1.0], [1.0, -1.0], [-1.0, 1.0], [-1.0, -1.0]];
    let mut inside = corners
        .iter()
        .map(|[dx, dy]| polygon::contains(outline, [x + dx * margin, y + dy * margin]));
    if margin < 0.0 { inside.any(|is| is) } else { inside.all(|is| is) }
}

/// A mosaic less the true floor, after one gain is fitted over all pixels and colours.
pub struct FloorError {
    width: usize,
    /// Red, green and blue; `None` off the coverage or within two pixels of its edge.
    errors: Vec<Option<[f64; 3]>>,
}

impl FloorError {
    pub fn new(scene: &Scene, canvas: &Canvas, mosaic: &Picture) -> Self {
        let cameras = &scene.simulation.truth().cameras;
        let rgb = mosaic.to_rgb();
        let pair = |(point, shown): (Point, &[u8; 3])| {
            let seen = cameras.iter().any(|c| within(&c.footprint_cm, point, 2.0 / canvas.scale));
            seen.then(|| (shown.map(f64::from), scene.simulation.floor_rgb(point).map(f64::from)))
        };
        let pairs: Vec<_> =
            floor_points(canvas).into_iter().zip(rgb.as_chunks().0).map(pair).collect();
        let values = || pairs.iter().flatten().flat_map(|(shown, real)| shown.iter().zip(real));
        let gain = values().map(|(shown, real)| shown * real).sum::<f64>()
            / values().map(|(shown, _)| shown * shown).sum::<f64>();
        let error =
            |(shown, real): ([f64; 3], [f64; 3])| [0, 1, 2].map(|i| gain * shown[i] - real[i]);
        Self { width: canvas.size[0], errors: pairs.iter().map(|pair| pair.map(error)).collect() }
    }

    pub fn psnr_db(&self) -> f64 {
        let errors = || self.errors.iter().flatten().flatten();
        let mean_square =
            errors().map(|error| error * error).sum::<f64>() / errors().count() as f64;
        10.0 * (255.0 * 255.0 / mean_square).log10()
    }

    /// The step in grey levels across the worst seam: the size of the difference between the errors
    /// on its two sides, averaged along it.
    pub fn seam_step(&self, compositor: &Compositor) -> f64 {
        let mut seams = BTreeMap::<_, Vec<f64>>::new();
        for here in pixels(compositor.canvas(), SEAM_PX) {
            for [dx, dy] in [[SEAM_PX, 0], [0, SEAM_PX]] {
                let there = [here[0] + dx, here[1] + dy];
                let Some((a, b)) = compositor.camera_at(here).zip(compositor.camera_at(there))
                else {
                    continue;
                };
                let before = [here[0].saturating_sub(dx / 2), here[1].saturating_sub(dy / 2)];
                let after = [there[0] + dx / 2, there[1] + dy / 2];
                if a != b
                    && let (Some(before), Some(after)) = (self.grey(before), self.grey(after))
                {
                    seams.entry((a.min(b), a.max(b))).or_default().push((before - after).abs());
                }
            }
        }
        let means = seams.values().map(|steps| steps.iter().sum::<f64>() / steps.len() as f64);
        means.reduce(f64::max).expect("the mosaic has no seam")
    }

    /// The mean error in brightness over a square as wide as a seam, if it is all covered.
    fn grey(&self, centre: [usize; 2]) -> Option<f64> {
        let [left, top] =
            [centre[0].checked_sub(SEAM_PX / 2)?, centre[1].checked_sub(SEAM_PX / 2)?];
        let at = |i: usize| (top + i / SEAM_PX) * self.width + left + i % SEAM_PX;
        let grey = |[r, g, b]: [f64; 3]| 0.299 * r + 0.587 * g + 0.114 * b;
        let sum: Option<f64> =
            (0..SEAM_PX * SEAM_PX).map(|i| self.errors.get(at(i))?.map(grey)).sum();
        Some(sum? / (SEAM_PX * SEAM_PX) as f64)
    }
}

/// How often a tip that some camera saw was in the mosaic not at all, once, and more than once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Sightings(pub [usize; 3]);

impl Sightings {
    /// Films the whole scene, whose tips carry beads, with steered and with fixed seams.
    pub fn of(scene: &Scene) -> [Self; 2] {
        let mut runs = [Seams::Steered, Seams::Fixed].map(|seams| {
            (
                scene.compositor(|options| (options.seams, options.flat) = (seams, true)),
                Self::default(),
            )
        });
        let truth = scene.simulation.truth();
        for (index, tips) in truth.tips.iter().enumerate() {
            let frames = scene.frames(index);
            for (compositor, sightings) in &mut runs {
                let rgb = compose(compositor, &frames).to_rgb();
                for tip in tips.iter().filter(|tip| tip.pixels.iter().any(Option::is_some)) {
                    let enlarged = truth.plane.depth_cm / (truth.plane.depth_cm - tip.height_cm);
                    let count = beads(&rgb, compositor.canvas(), tip.marker_rgb.unwrap(), enlarged);
                    sightings.0[count.min(2)] += 1;
                }
            }
        }
        runs.map(|(_, sightings)| sightings)
    }

    pub fn share_once(self) -> f64 {
        self.0[1] as f64 / self.0.iter().sum::<usize>() as f64
    }
}

/// Counts the patches of a bead's colour that are at least a fifth of its size. A bead whose centre
/// is in the very corner of a frame shows a quarter.
fn beads(rgb: &[u8], canvas: &Canvas, colour: [u8; 3], enlarged: f64) -> usize {
    const RADIUS_CM: f64 = 0.2;
    const COLOUR_TOLERANCE: u8 = 70;
    let least_pixels = std::f64::consts::PI * (RADIUS_CM * enlarged * canvas.scale).powi(2) / 5.0;
    let alike = |pixel: &[u8; 3]| (0..3).all(|i| pixel[i].abs_diff(colour[i]) < COLOUR_TOLERANCE);
    let found = rgb.as_chunks().0.iter().enumerate().filter(|(_, pixel)| alike(pixel));
    let mut left: HashSet<usize> = found.map(|(place, _)| place).collect();
    let mut count = 0;
    while let Some(&start) = left.iter().next() {
        let (mut queue, mut size) = (vec![start], 0.0);
        while let Some(place) = queue.pop() {
            if left.remove(&place) {
                size += 1.0;
                let steps = [1, canvas.size[0]];
                queue.extend(
                    steps.iter().flat_map(|&step| [place + step, place.wrapping_sub(step)]),
                );
            }
        }
        count += usize::from(size >= least_pixels);
    }
    count
}
