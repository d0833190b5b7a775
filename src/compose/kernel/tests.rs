//! The kernels against each other and against bilinear interpolation in floating point.

use std::array::from_fn;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;

type Places = [[f32; BLOCK * BLOCK]; 2];

/// Places scattered over `reach` samples, anywhere on a plane or off its edges.
fn scatter(random: &mut ChaCha8Rng, size: [usize; 2], reach: f32) -> Places {
    size.map(|side| {
        let start = random.random_range(-8.0..side as f32 + 2.0);
        from_fn(|_| start + random.random_range(0.0..reach))
    })
}

fn noise(random: &mut ChaCha8Rng, size: [usize; 2]) -> Vec<u8> {
    (0..size[0] * size[1]).map(|_| random.random_range(-60..316).clamp(0, 255) as u8).collect()
}

fn plane(samples: &[u8], [width, height]: [usize; 2]) -> PixelPlane<'_> {
    PixelPlane { samples, width, height }
}

#[test]
fn vector_and_portable_kernels_agree_on_random_tables() {
    #[cfg(target_arch = "x86_64")]
    assert_eq!(Kernel::detect().name() == "avx2", is_x86_feature_detected!("avx2"));
    let random = &mut ChaCha8Rng::seed_from_u64(1);
    for round in 0..4000 {
        let size = from_fn(|_| random.random_range(WINDOW..30));
        let [luma, blue, red] = from_fn(|_| noise(random, size));
        let colour = (round % 5 > 0).then(|| [plane(&blue, size), plane(&red, size)]);
        let source = Source { luma: plane(&luma, size), colour };
        let mut block = |_| {
            let [xs, ys] = scatter(random, size, 10.0);
            Block::new(&xs, &ys, size)
        };
        let warp = Warp { luma: from_fn(&mut block), colour: from_fn(&mut block) };
        let mut pair = |most: f32| from_fn(|_| random.random_range(-most..most));
        let (slope, tint) = (pair(0.12), pair(1.2));
        let tone = Tone::new(random.random_range(0.0..7.0), slope, tint);
        let mut mask = Patch::BLACK;
        for sample in mask.luma.iter_mut().chain(mask.colour.as_flattened_mut()) {
            *sample = if random.random() { 255 } else { 0 };
        }
        let [portable, vector] = [Kernel::Portable, Kernel::detect()].map(|kernel| {
            let mut warped = mask.clone();
            kernel.warp(&warp, &source, &mut warped);
            let mut toned = warped.clone();
            kernel.tone(tone, &mut toned);
            (kernel.sums(&warped, &mask), warped, toned)
        });
        assert_eq!(portable, vector, "round {round}");
    }
}

#[test]
fn warping_is_bilinear_interpolation() {
    let random = &mut ChaCha8Rng::seed_from_u64(2);
    for _ in 0..500 {
        let size = from_fn(|_| random.random_range(WINDOW..30));
        let luma = noise(random, size);
        let [xs, ys] =
            scatter(random, size, 6.0).map(|axis| axis.map(|v| (v * 32.0).floor() / 32.0));
        let block = Block::new(&xs, &ys, size);
        let warp = Warp { luma: [block; 16], colour: [block; 4] };
        let mut patch = Patch::BLACK;
        Kernel::detect().warp(
            &warp,
            &Source { luma: plane(&luma, size), colour: None },
            &mut patch,
        );
        for (place, &got) in patch.luma.iter().enumerate() {
            let tap = place / TILE % BLOCK * BLOCK + place % BLOCK;
            let near = |at: f32, index: usize, side: usize| {
                (1.0 - (at.clamp(0.0, side as f32 - 1.0) - index as f32).abs()).max(0.0)
            };
            let weight =
                |i| near(xs[tap], i % size[0], size[0]) * near(ys[tap], i / size[0], size[1]);
            if place % 7 == 0 {
                let exact: f32 = (0..luma.len()).map(|i| weight(i) * f32::from(luma[i])).sum();
                assert!((f32::from(got) - exact).abs() <= 0.52, "{got} for {exact}");
            }
        }
    }
}
