//! Multi-symbol look-up tables for Huffman codes.
//!
//! Each look-up must wait for the one before to say where it starts. So the table for AC
//! coefficients gives as much as it can at once: a run of coefficients, and the end of the block.

use super::headers::Layout;
use crate::codec::jpeg::{
    bits::{Bits, LOOKUP_BITS},
    huffman::{Code, END_OF_BLOCK, ENTRIES},
    markers::LONGEST_CODE,
};

/// The most coefficients to a look-up: what one store can write.
pub const SPAN: usize = 8;
/// The most bits in a DC difference of 8-bit samples.
const MAX_DC_BITS: u8 = 11;
/// The most bits in a value that a `Stride` passes: no quantiser then takes it out of the transform's range.
const MAX_STRIDE_VALUE_BITS: u8 = 6;

/// The tables of the latest frame.
#[derive(Default)]
pub struct Tables {
    pub dc: [Box<Code>; 2],
    pub ac: [Box<AcCode>; 2],
}

impl Tables {
    /// Builds those that `layout` uses, unless they are the same as before.
    pub fn prepare(&mut self, layout: &Layout) -> Option<()> {
        for component in layout.components() {
            let (dc, stated) = (&mut self.dc[component.dc], layout.huffman[0][component.dc]);
            if stated.get(LONGEST_CODE..)?.iter().any(|&bits| bits > MAX_DC_BITS) {
                return None;
            }
            if dc.stated != stated {
                dc.build(stated)?;
            }
            let (ac, stated) = (&mut self.ac[component.ac], layout.huffman[1][component.ac]);
            if ac.code.stated != stated {
                ac.build(stated)?;
            }
        }
        Some(())
    }
}

/// How far one look-up gets.
#[derive(Clone, Copy)]
#[repr(align(2))]
pub struct Stride {
    /// Bits used.
    pub length: u8,
    /// Coefficients passed, plus `ENDS_BLOCK` if the end mark follows them.
    pub step: u8,
}

impl Stride {
    pub const ENDS_BLOCK: u8 = 128;
    /// Stands where not even one word fits. It oversteps any block.
    const NONE: Self = Self { length: 0, step: 64 };
}

/// The coefficients that a stride passes, then zeros.
#[derive(Clone, Copy, Default)]
#[repr(align(16))]
pub struct Values(pub [i16; SPAN]);

/// Decodes AC coefficients, several at a time where it can.
pub struct AcCode {
    pub code: Code,
    /// Kept apart from the values, so that what the next look-up waits for stays in the cache.
    strides: [Stride; ENTRIES],
    values: [Values; ENTRIES],
}

impl Default for AcCode {
    fn default() -> Self {
        let (strides, values) = ([Stride::NONE; ENTRIES], [Values::default(); ENTRIES]);
        Self { code: Code::default(), strides, values }
    }
}

impl AcCode {
    fn build(&mut self, stated: &[u8]) -> Option<()> {
        self.code.build(stated)?;
        self.strides.fill(Stride::NONE);
        self.lengthen(Stride { length: 0, step: 0 }, Values::default(), 0);
        Some(())
    }

    /// Adds each word that fits to `stride`, whose entries begin at `first`, and so on.
    fn lengthen(&mut self, stride: Stride, values: Values, first: usize) {
        let room = LOOKUP_BITS as u8 - stride.length;
        for index in 0..self.code.words.len() {
            let (end, word) = self.code.words[index];
            if word.length - word.value_bits() > room {
                break;
            }
            let ends_block = word.symbol == END_OF_BLOCK;
            let step = stride.step + if ends_block { Stride::ENDS_BLOCK } else { word.step() };
            let is_small = (1..=MAX_STRIDE_VALUE_BITS).contains(&word.value_bits());
            if word.length > room || !(ends_block || is_small && usize::from(step) <= SPAN) {
                continue;
            }
            let (longer, mut values) =
                (Stride { length: stride.length + word.length, step }, values);
            let share = 1 << (room - word.length);
            let end = first + (end >> (LONGEST_CODE as u8 - room)) as usize;
            for (bits, first) in (0..).zip((end - (share << word.value_bits())..end).step_by(share))
            {
                if !ends_block {
                    values.0[usize::from(step) - 1] = word.value(bits) as i16;
                }
                self.strides[first..first + share].fill(longer);
                self.values[first..first + share].fill(values);
                if !ends_block && share > 1 {
                    self.lengthen(longer, values, first);
                }
            }
        }
    }

    #[inline(always)]
    pub fn stride(&self, bits: &Bits) -> (&Stride, &Values) {
        (&self.strides[bits.index()], &self.values[bits.index()])
    }
}
