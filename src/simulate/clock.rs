//! The date and time that some cameras burn into their frames, in seven-segment figures.

use super::colour::Rgb;

/// The lit segments of each digit. From the lowest bit: top, upper right, lower right, bottom,
/// lower left, upper left, middle.
const DIGITS: [u8; 10] = [0x3f, 0x06, 0x5b, 0x4f, 0x66, 0x6d, 0x7d, 0x07, 0x7f, 0x6f];
/// The columns and rows of each segment, first and last, in a figure of 4 by 7 dots.
const SEGMENTS: [[usize; 4]; 7] = [
    [0, 3, 0, 0],
    [3, 3, 0, 3],
    [3, 3, 3, 6],
    [0, 3, 6, 6],
    [0, 0, 3, 6],
    [0, 0, 0, 3],
    [0, 3, 3, 3],
];
const PITCH_DOTS: usize = 6;
/// From the frame's top left corner.
const MARGIN_DOTS: usize = 6;
const DOTS_DOWN_A_FRAME: usize = 240;
const WHITE: Rgb = [250.0; 3];
const BLACK: Rgb = [8.0; 3];

pub(super) struct Clock {
    text: Vec<u8>,
    dot_px: usize,
}

impl Clock {
    pub fn new(time_s: f64, frame_height_px: usize) -> Self {
        let seconds = time_s as u64;
        let [hour, minute, second] = [(12 + seconds / 3600) % 24, seconds / 60 % 60, seconds % 60];
        Self {
            text: format!("2000-01-01 {hour:02}:{minute:02}:{second:02}").into_bytes(),
            dot_px: (frame_height_px / DOTS_DOWN_A_FRAME).max(1),
        }
    }

    /// Writes white figures with a black shadow on row `y`.
    pub fn burn_into(&self, row: &mut [Rgb], y: usize) {
        let down = y / self.dot_px;
        if !(MARGIN_DOTS..MARGIN_DOTS + 8).contains(&down) {
            return;
        }
        for (x, pixel) in row.iter_mut().enumerate() {
            let is_lit = |margin: usize| {
                let dot = (x / self.dot_px).checked_sub(margin).zip(down.checked_sub(margin));
                dot.is_some_and(|(column, row)| self.is_lit(column, row))
            };
            if is_lit(MARGIN_DOTS) {
                *pixel = WHITE;
            } else if is_lit(MARGIN_DOTS + 1) {
                *pixel = BLACK;
            }
        }
    }

    fn is_lit(&self, column: usize, row: usize) -> bool {
        let (figure, column) = (self.text.get(column / PITCH_DOTS), column % PITCH_DOTS);
        let segments = match figure {
            Some(digit @ b'0'..=b'9') => DIGITS[usize::from(digit - b'0')],
            Some(b'-') => 0x40,
            Some(b':') => return column == 2 && matches!(row, 2 | 4),
            _ => 0,
        };
        SEGMENTS.iter().enumerate().any(|(bit, &[left, right, top, bottom])| {
            segments >> bit & 1 == 1
                && (left..=right).contains(&column)
                && (top..=bottom).contains(&row)
        })
    }
}
