//! Finds what is not floor: glare, black borders, and cells that are known not to be.
//!
//! A mask is 1 where it hides and 0 elsewhere, or `None` if it hides nothing.

use super::Image;
use crate::{
    geometry::Point,
    register::thresholds::prepare::{BLACK, BORDER_CELL_PX, CLIPPED, MAX_BORDER, MAX_GLARE},
};

pub(super) fn glare(image: &Image) -> Option<Image> {
    let clipped = image.values.iter().filter(|&&value| value >= CLIPPED).count();
    let is_glare = clipped > 0 && (clipped as f64) < MAX_GLARE * image.values.len() as f64;
    is_glare.then(|| image.map(|value| f32::from(value >= CLIPPED)))
}

/// The cells whose middle `is_hidden`, in a picture whose pixels are `step_px` raw ones wide.
pub(super) fn cells(
    size: [usize; 2],
    step_px: usize,
    is_hidden: impl Fn(Point) -> bool,
) -> Option<Image> {
    let [columns, rows] = size.map(|side| side.div_ceil(BORDER_CELL_PX));
    let middle = |cell: usize| (cell as f64 + 0.5) * (BORDER_CELL_PX * step_px) as f64;
    let hidden: Vec<bool> = (0..columns * rows)
        .map(|cell| is_hidden([cell % columns, cell / columns].map(middle)))
        .collect();
    let row = |y: usize| {
        let cells = &hidden[y / BORDER_CELL_PX * columns..];
        (0..size[0]).map(|x| f32::from(cells[x / BORDER_CELL_PX]))
    };
    hidden.contains(&true).then(|| Image { size, values: (0..size[1]).flat_map(row).collect() })
}

/// The black that surrounds an endoscope's circle or a letterboxed picture, and its rim.
pub(super) fn black_border(image: &Image) -> Option<Image> {
    let [width, height] = image.size;
    let corners = |[w, h]: [usize; 2]| [[0, 0], [w - 1, 0], [0, h - 1], [w - 1, h - 1]];
    if corners(image.size).iter().any(|&[x, y]| image.row(y)[x] > BLACK) {
        return None;
    }
    let [columns, rows] = image.size.map(|side| side.div_ceil(BORDER_CELL_PX));
    let cell_of =
        |pixel: usize| pixel / width / BORDER_CELL_PX * columns + pixel % width / BORDER_CELL_PX;
    let mut black = vec![true; columns * rows];
    for (pixel, _) in image.values.iter().enumerate().filter(|&(_, &value)| value > BLACK) {
        black[cell_of(pixel)] = false;
    }
    // Flood from the corners. A cell that is reached but not black is the border's rim.
    let mut reached = vec![false; black.len()];
    let mut pending = corners([columns, rows]).to_vec();
    while let Some([x, y]) = pending.pop() {
        if !std::mem::replace(&mut reached[y * columns + x], true) && black[y * columns + x] {
            for y in y.saturating_sub(1)..(y + 2).min(rows) {
                pending.extend((x.saturating_sub(1)..(x + 2).min(columns)).map(|x| [x, y]));
            }
        }
    }
    let share = reached.iter().filter(|&&hidden| hidden).count() as f64 / reached.len() as f64;
    let values = (0..width * height).map(|pixel| f32::from(reached[cell_of(pixel)]));
    (share < MAX_BORDER).then(|| Image { size: image.size, values: values.collect() })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn disc(radius: f32, inside: f32, outside: f32) -> Image {
        let distance = |i: usize| ((i % 160) as f32 - 80.0).hypot((i / 160) as f32 - 60.0);
        let values = (0..160 * 120).map(|i| if distance(i) < radius { inside } else { outside });
        Image { size: [160, 120], values: values.collect() }
    }

    #[test]
    fn an_endoscopes_rim_is_hidden_but_not_a_black_floor() {
        let mask = black_border(&disc(70.0, 120.0, 5.0)).unwrap();
        assert_eq!([0, 11, 80].map(|x| mask.row(60)[x]), [1.0, 1.0, 0.0]);
        assert!(black_border(&disc(20.0, 120.0, 5.0)).is_none());
    }

    #[test]
    fn a_highlight_is_hidden_but_not_white_paper() {
        assert_eq!(glare(&disc(10.0, 255.0, 90.0)).unwrap().row(60)[80], 1.0);
        assert!(glare(&disc(50.0, 255.0, 90.0)).is_none());
    }
}
