//! Entropy decoding of one block's DCT coefficients (ITU-T T.81, F.2.2).

use super::tables::{AcCode, SPAN, Stride};
use crate::codec::jpeg::{
    bits::{Bits, LOOKUP_BITS},
    huffman::{Code, END_OF_BLOCK, SIXTEEN_ZEROS},
};

const LAST: usize = 63;
/// Below this size, sums of two numbers fit 16 bits, so no form of the transform overflows.
pub const RANGE: i32 = 1 << 14;

/// The coefficients of 8×8 pixels.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Block {
    /// In zigzag order, with room for a stride to write past the end.
    pub coefficients: [i16; 64 + SPAN],
    /// Those after this one are zero.
    pub last: usize,
}

impl Block {
    pub const ZERO: Self = Self { coefficients: [0; 64 + SPAN], last: 0 };
}

/// Reads the blocks of one plane.
pub struct BlockReader<'a> {
    dc: &'a Code,
    ac: &'a AcCode,
    /// The size from which each coefficient is out of range.
    limits: [u16; 64],
    /// The DC coefficient of the block before.
    pub dc_predictor: i32,
}

impl<'a> BlockReader<'a> {
    pub fn new(dc: &'a Code, ac: &'a AcCode, quantisers: &[u8; 64]) -> Self {
        let limits = quantisers.map(|quantiser| RANGE as u16 / u16::from(quantiser.max(1)));
        Self { dc, ac, limits, dc_predictor: 0 }
    }

    /// Reads into `block`, which must hold zeros.
    #[inline(always)]
    pub fn read(&mut self, bits: &mut Bits, block: &mut Block) -> Option<()> {
        bits.refill()?;
        let word = self.dc.word(bits)?;
        self.dc_predictor += word.value(bits.window() >> (64 - word.length));
        bits.skip(word.length);
        block.coefficients[0] = self.in_range(0, self.dc_predictor)?;
        block.last = self.read_ac(bits, &mut block.coefficients)?;
        Some(())
    }

    /// Returns the place of the last coefficient.
    #[inline(always)]
    fn read_ac(&self, bits: &mut Bits, coefficients: &mut [i16; 64 + SPAN]) -> Option<usize> {
        let (ac, mut at) = (self.ac, 0);
        loop {
            // A full block has no end mark, so a stride that gets to its end may have run into
            // the next. One test finds those, the end mark, and bits that have no stride.
            let (length, next) = 'strides: loop {
                bits.refill()?;
                for _ in 0..Bits::REFILLED / LOOKUP_BITS {
                    let (stride, values) = ac.stride(bits);
                    coefficients[at + 1..][..SPAN].copy_from_slice(&values.0);
                    let next = at + usize::from(stride.step);
                    if next >= LAST {
                        break 'strides (stride.length, next);
                    }
                    bits.skip(stride.length);
                    at = next;
                }
            };
            if let last @ ..LAST = next.wrapping_sub(Stride::ENDS_BLOCK.into()) {
                bits.skip(length);
                return Some(last);
            }
            // Take the stride back, and read a single word.
            coefficients[at + 1..][..SPAN].fill(0);
            bits.refill()?;
            let word = ac.code.word(bits)?;
            let value = word.value(bits.window() >> (64 - word.length));
            bits.skip(word.length);
            if word.value_bits() == 0 && word.symbol != SIXTEEN_ZEROS {
                return (word.symbol == END_OF_BLOCK).then_some(at);
            }
            at += usize::from(word.step());
            coefficients[at] = self.in_range(at, value)?;
            if at == LAST {
                return Some(at);
            }
        }
    }

    /// `value`, if `at` is within the block and the transform can take it there.
    #[inline(always)]
    fn in_range(&self, at: usize, value: i32) -> Option<i16> {
        (value.unsigned_abs() < (*self.limits.get(at)?).into()).then_some(value as i16)
    }
}
