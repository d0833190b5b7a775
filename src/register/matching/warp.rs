//! Warps one camera's picture to the other's view, and normalises local contrast.

use nalgebra::Vector2;

use crate::register::{
    prepare::{Image, Level, Pyramid},
    thresholds::search::{CONTRAST_WINDOW, FAINT, WARP_CELL},
    transfer::Transfer,
};

/// `frame` of camera `b` on the pixels of `level` of camera `a`, starting from `origin` there.
pub fn warp(
    frame: &Pyramid,
    transfer: &Transfer,
    level: &Level,
    origin: [isize; 2],
    size: [usize; 2],
) -> Image {
    let [columns, rows] = size.map(|side| side.div_ceil(WARP_CELL) + 1);
    let node = |i: usize| {
        let offset = [i % columns, i / columns].map(|cell| (cell * WARP_CELL) as isize);
        let point = [0, 1].map(|axis| (origin[axis] + offset[axis]) as f64);
        transfer.apply(level.raw_from_level(point)).map(Vector2::from)
    };
    let nodes: Vec<_> = (0..columns * rows).map(node).collect();
    let mut warped = Image::filled(size, f32::NAN);
    for (row, column) in (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |c| (row, c))) {
        let at = row * columns + column;
        let [Some(a), Some(b), Some(c), Some(d)] =
            [at, at + 1, at + columns, at + columns + 1].map(|i| nodes[i])
        else {
            continue;
        };
        let source = frame.level_for((b - a).perp(&(c - a)).abs().sqrt() / WARP_CELL as f64);
        let [a, b, c, d] = [a, b, c, d]
            .map(|raw_px| Vector2::from(source.level_from_raw(raw_px.into())).cast::<f32>());
        let blend = |pixel: usize| (pixel % WARP_CELL) as f32 / WARP_CELL as f32;
        for y in row * WARP_CELL..((row + 1) * WARP_CELL).min(size[1]) {
            let (left, right) = (a.lerp(&c, blend(y)), b.lerp(&d, blend(y)));
            for x in column * WARP_CELL..((column + 1) * WARP_CELL).min(size[0]) {
                let point = left.lerp(&right, blend(x));
                warped.values[y * size[0] + x] = source.image.sample(point.x, point.y);
            }
        }
    }
    warped
}

/// The image's detail at about unit contrast everywhere, so that a strong edge does not drown
/// the faint texture beside it. Masked pixels stay NaN.
pub fn contrast_normalised(image: &Image) -> Image {
    let centred_sums = |image: &Image| {
        // Moved down and right by half a window, which centres the windows.
        let [width, height] = image.size.map(|side| side + CONTRAST_WINDOW / 2);
        let mut padded = Image::filled([width, height], 0.0);
        let rows = padded.values.chunks_exact_mut(width).skip(CONTRAST_WINDOW / 2);
        for (y, row) in rows.enumerate() {
            let values = image.row(y).iter().map(|&v| if v.is_nan() { 0.0 } else { v });
            row[CONTRAST_WINDOW / 2..].iter_mut().zip(values).for_each(|(out, value)| *out = value);
        }
        let sums = padded.window_sums(CONTRAST_WINDOW);
        let rows = (0..image.size[1]).map(|y| &sums.row(y)[..image.size[0]]);
        Image { size: image.size, values: rows.collect::<Vec<_>>().concat() }
    };
    let counts = centred_sums(&image.map(|value| f32::from(!value.is_nan())));
    let mean = |image: &Image| centred_sums(image).zip(&counts, |sum, count| sum / count);
    let detail = image.zip(&mean(image), |value, mean| value - mean);
    let power = mean(&detail.map(|value| value * value));
    detail.zip(&power, |value, power| value / (power + FAINT * FAINT).sqrt())
}
