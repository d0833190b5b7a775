use super::{Paper, reflectance, render, splitmix::splitmix64};

/// Points a little under 1 mm apart over the middle 24 × 17 cm, which every paper patterns.
fn probes() -> impl Iterator<Item = [f64; 2]> {
    (0..250 * 180).map(|i| [f64::from(i % 250) * 0.096 - 12.0, f64::from(i / 250) * 0.094 - 8.5])
}

fn is_ink(paper: Paper, point_cm: [f64; 2]) -> bool {
    reflectance(paper, point_cm).unwrap() < 0.5
}

#[test]
fn the_pattern_is_the_one_on_mats_already_printed() {
    // SplitMix64's first output from seed 0, as its authors' code gives it.
    assert_eq!(splitmix64(0), 0xe220_a839_7b1d_cdaf);
    for paper in [Paper::A4, Paper::Letter, Paper::A3] {
        let digest =
            probes().fold(0, |digest, at| splitmix64(digest ^ u64::from(is_ink(paper, at))));
        assert_eq!(digest, 4_059_547_123_992_114_005, "{paper:?}");
    }
}

#[test]
fn it_is_light_on_toner_and_no_square_centimetre_is_blank() {
    let inked = probes().filter(|&at| is_ink(Paper::A4, at)).count() as f64;
    assert!((0.2..0.32).contains(&(inked / probes().count() as f64)), "{inked}");
    let mut seen = [[false; 2]; 24 * 17];
    for [x, y] in probes() {
        seen[(y + 8.5) as usize * 24 + (x + 12.0) as usize]
            [usize::from(is_ink(Paper::A4, [x, y]))] = true;
    }
    assert!(seen.iter().all(|&both| both == [true; 2]));
}

#[test]
fn no_patch_resembles_another() {
    const SIDE: usize = 30;
    let picture = render(Paper::A4, 10.0);
    let luma = picture.luma();
    let patch = |x: usize, y: usize| {
        let rows = (y..y + SIDE).flat_map(|row| &luma.samples[row * luma.width + x..][..SIDE]);
        let values: Vec<f32> = rows.map(|&sample| f32::from(sample)).collect();
        let mean = values.iter().sum::<f32>() / values.len() as f32;
        let norm = values.iter().map(|value| (value - mean).powi(2)).sum::<f32>().sqrt();
        values.iter().map(|value| (value - mean) / norm).collect::<Vec<_>>()
    };
    let wanted = [[40, 40], [130, 90], [220, 140]].map(|[x, y]| ([x, y], patch(x, y)));
    for (x, y) in (15..250).flat_map(|x| (15..165).map(move |y| (x, y))) {
        let here = patch(x, y);
        for (_, other) in
            wanted.iter().filter(|(at, _)| at[0].abs_diff(x).max(at[1].abs_diff(y)) > 4)
        {
            let correlation: f32 = here.iter().zip(other).map(|(a, b)| a * b).sum();
            assert!(correlation < 0.6, "{correlation} at {x}, {y}");
        }
    }
}

#[test]
fn the_sheet_ends_at_its_edge() {
    assert_eq!(reflectance(Paper::A4, [14.84, -10.49]), Some(1.0));
    assert_eq!(reflectance(Paper::A4, [14.86, 0.0]), None);
    assert_eq!(reflectance(Paper::Letter, [0.0, 10.8]), None);
    assert_eq!(reflectance(Paper::A3, [f64::NAN, 0.0]), None);
}
