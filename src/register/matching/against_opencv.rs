//! Our Lucas-Kanade beside OpenCV's, on the same patches. `docs/benchmarks.md` has the table.

use std::f32::consts::TAU;

use nalgebra::{Matrix2, Vector2};
use opencv::{
    core::{Mat, Point2f, Size, TermCriteria, Vector},
    video::calc_optical_flow_pyr_lk,
};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Template, samples::SIDE, slant::Incline};
use crate::{
    register::{
        prepare::{Image, Pyramid},
        transfer::Local,
    },
    statistics::quantile,
};

const SIZE: usize = 48;
/// Of the patch, on both axes.
const CENTRE: f32 = 23.5;
const PATCHES: usize = 300;

#[derive(Clone, Copy)]
struct Case {
    /// Of the texture, in grey levels. Each camera's noise is 2.
    contrast: f32,
    /// The second camera's gain, and its shading in grey levels to a pixel.
    exposure: [f32; 2],
    /// Pixels of parallax to a pixel across.
    slope: f32,
}

/// Two views of a random texture, and the shift between them.
fn views(case: Case, random: &mut ChaCha8Rng) -> ([Pyramid; 2], Vector2<f64>) {
    let waves =
        [(); 32].map(|()| [-0.7..0.7, -0.7..0.7, 0.0..TAU].map(|range| random.random_range(range)));
    let texture = |x: f32, y: f32| {
        let sum: f32 = waves.iter().map(|[u, v, phase]| (u * x + v * y + phase).sin()).sum();
        110.0 + case.contrast * sum / 4.0
    };
    let shift = Vector2::from_fn(|_, _| random.random_range(-1.0..1.0_f32));
    let mut film = |[gain, shading]: [f32; 2], shift: Vector2<f32>, slope: f32| {
        let pixel = |i: usize| {
            let [x, y] = [i % SIZE, i / SIZE].map(|along| along as f32 - CENTRE);
            let light = gain * texture((x - shift.x) / (1.0 + slope), y - shift.y) + shading * x;
            (light + 2.0 * random.sample::<f32, _>(StandardNormal)).round()
        };
        Pyramid::new(&Image { size: [SIZE; 2], values: (0..SIZE * SIZE).map(pixel).collect() }, 1.0)
    };
    let first = film([1.0, 0.0], Vector2::zeros(), 0.0);
    ([first, film(case.exposure, shift, case.slope)], shift.cast())
}

fn ours([a, b]: &[Pyramid; 2], is_sloping: bool) -> Option<Vector2<f64>> {
    let (template, centre_px) = Template::around(a.level(0), [f64::from(CENTRE) + 0.5; 2])?;
    let local = Local { b_px: centre_px.into(), jacobian: Matrix2::identity() };
    let incline = is_sloping.then(|| Incline { axis: Vector2::x(), slope: Vector2::zeros() });
    template.find(b, &local, 1.0, incline).ok().map(|found| found.shift)
}

/// The same brightness and contrast everywhere, which OpenCV's method takes for granted.
fn normalised(image: &Image) -> Image {
    let blurred = |image: &Image| image.box_blurred(SIDE / 2);
    let detail = image.zip(&blurred(image), |value, mean| value - mean);
    let power = blurred(&detail.map(|value| value * value));
    detail.zip(&power, |value, power| 128.0 + 40.0 * value / power.sqrt())
}

fn opencvs(views: &[Pyramid; 2], prepare: fn(&Image) -> Image) -> Option<Vector2<f64>> {
    let bytes = views.each_ref().map(|view| prepare(&view.level(0).image).map(|v| v.round() as u8));
    let [a, b] = bytes
        .each_ref()
        .map(|it| Mat::new_rows_cols_with_data(SIZE as i32, SIZE as i32, &it.values).unwrap());
    let from = Vector::from_slice(&[Point2f::new(CENTRE, CENTRE)]);
    let (mut to, mut is_found) = (Vector::<Point2f>::new(), Vector::<u8>::new());
    let (window, until) = (Size::new(SIDE as i32, SIDE as i32), TermCriteria::default().unwrap());
    let error = &mut Mat::default();
    calc_optical_flow_pyr_lk(
        &a,
        &b,
        &from,
        &mut to,
        &mut is_found,
        error,
        window,
        0,
        until,
        0,
        0.0,
    )
    .unwrap();
    let end = to.get(0).unwrap();
    (is_found.as_slice() == [1]).then(|| Vector2::new(end.x - CENTRE, end.y - CENTRE).cast())
}

#[test]
fn lucas_kanade_against_opencv() {
    let plain = Case { contrast: 15.0, exposure: [1.0, 0.0], slope: 0.0 };
    let exposed = Case { exposure: [1.2, 0.3], ..plain };
    let mut behind = Vec::new();
    // Each with the most that our median error may be of the better of OpenCV's.
    for (name, case, most) in [
        ("the same exposure", plain, 1.25),
        ("another exposure", exposed, 1.25),
        ("and faint texture", Case { contrast: 4.0, ..exposed }, 1.25),
        ("and a slope", Case { slope: 0.2, ..exposed }, 0.5),
    ] {
        let random = &mut ChaCha8Rng::seed_from_u64(1);
        let mut errors_px = [(); 3].map(|()| Vec::new());
        for _ in 0..PATCHES {
            let (views, shift) = views(case, random);
            let own = ours(&views, case.slope > 0.0);
            let found = [own, opencvs(&views, Image::clone), opencvs(&views, normalised)];
            for (errors, found) in errors_px.iter_mut().zip(found) {
                errors.push(found.map_or(f64::INFINITY, |found| (found - shift).norm()));
            }
        }
        let [own, raw, evened] = errors_px.map(|errors| quantile(errors, 0.5).unwrap());
        println!("{name}: ours {own:.3} px, OpenCV's {raw:.3}, or normalised {evened:.3}");
        behind.extend((own >= most * raw.min(evened)).then_some(name));
    }
    assert!(behind.is_empty(), "{behind:?}");
}
