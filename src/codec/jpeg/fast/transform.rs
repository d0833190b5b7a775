//! The numbers of the inverse DCT, laid out for vectors.

use super::block::RANGE;

/// The pass down the columns has weights of 13 bits, and keeps two bits of fraction.
pub const COLUMN_SHIFT: i32 = 13 - 2;
/// The pass along the rows drops those too, and divides by 8.
pub const ROW_SHIFT: i32 = 13 + 2 + 3;
/// Coefficients whose sizes add up to no more stay in range through the first pass. Those of
/// 8-bit pixels do, but for quantisation: a column of length 1024 adds up to at most 2897.
pub const MAX_COLUMN_SUM: i32 = ((RANGE - 1) << COLUMN_SHIFT) / 11363;

/// A vector's worth of numbers.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct Lanes(pub [i16; 16]);

/// What each input adds to the first outputs. The other outputs follow by symmetry.
pub struct Weights {
    /// For outputs 0 and 1: of inputs 0 and 4, and of 2 and 6.
    pub even: [[Lanes; 2]; 2],
    /// For outputs 0 to 3: of inputs 1 and 5, and of 3 and 7.
    pub odd: [[Lanes; 2]; 4],
}

/// √2·cos(kπ/16) in 13 bits. Some are one off the nearest, since libjpeg-turbo makes them from the
/// rounded factors of Loeffler, Ligtenberg and Moschytz's algorithm.
pub static WEIGHTS: Weights = Weights {
    even: [[twos(8192, 8192), twos(10703, 4433)], [twos(8192, -8192), twos(4433, -10704)]],
    odd: [
        [twos(11363, 6437), twos(9633, 2260)],
        [twos(9633, -11362), twos(-2259, -6436)],
        [twos(6437, 2261), twos(-11362, 9633)],
        [twos(2260, 9633), twos(-6436, -11363)],
    ],
};

const fn twos(a: i16, b: i16) -> Lanes {
    Lanes([a, b, a, b, a, b, a, b, a, b, a, b, a, b, a, b])
}

/// Byte shuffles that take the first `count` coefficients out of zigzag order: for each eight of
/// them, one shuffle to each of the first pass's eight vectors.
///
/// Four vectors hold the left four columns and four the right. Each interleaves two rows, paired
/// as in `WEIGHTS`. The columns are in the order that pairs them likewise for the second pass.
pub const fn picks(count: usize) -> [[Lanes; 8]; 8] {
    /// Which of the four pairs holds input `n` and input `n + 4`.
    const PAIR: [usize; 4] = [0, 2, 1, 3];
    const NOTHING: i16 = -1;
    let mut picks = [[Lanes([NOTHING; 16]); 8]; 8];
    let (mut index, mut row, mut column) = (0, 0, 0);
    while index < count {
        let lanes = &mut picks[index / 8][column / 4 * 4 + PAIR[row % 4]].0;
        let (lane, byte) = (2 * PAIR[column % 4] + row / 4, 2 * (index % 8) as u8);
        lanes[lane] = i16::from_le_bytes([byte, byte + 1]);
        lanes[lane + 8] = lanes[lane];
        (row, column) = match ((row + column) % 2 == 0, row, column) {
            (true, _, 7) | (false, 0..7, 0) => (row + 1, column),
            (true, 0, _) | (false, 7, _) => (row, column + 1),
            (true, ..) => (row - 1, column + 1),
            (false, ..) => (row + 1, column - 1),
        };
        index += 1;
    }
    picks
}
