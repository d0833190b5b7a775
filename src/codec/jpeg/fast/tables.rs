//! Multi-symbol look-up tables for Huffman codes.
//!
//! Each look-up must wait for the one before to say where it starts. So a table gives as much as it
//! can at once: a run of coefficients, and the end of the block.

use wide::{bytemuck::cast, i16x16};

use super::headers::Layout;
use crate::codec::jpeg::{
    bits::{Bits, LOOKUP_BITS},
    huffman::{Code, END_OF_BLOCK, ENTRIES, SIXTEEN_ZEROS},
    markers::LONGEST_CODE,
};

/// The most coefficients before a stride's last: what one store can write.
pub const SPAN: usize = 8;
/// The most bits that a stride uses.
pub const LONGEST_STRIDE: u8 = 17;
/// The most bits in a DC difference of 8-bit samples.
const MAX_DC_BITS: u8 = 11;
/// The most bits in an AC value of a stride: no quantiser then takes it out of the transform's range.
const MAX_STRIDE_VALUE_BITS: u8 = 6;

/// The tables of the latest frame.
#[derive(Default)]
pub struct Tables {
    codings: [Box<Coding>; 3],
    /// For each plane, the first that is coded as it is.
    places: [usize; 3],
}

impl Tables {
    /// Builds those that `layout` uses, unless they are the same as before.
    pub fn prepare(&mut self, layout: &Layout) -> Option<()> {
        let components = layout.components();
        for (plane, own) in components.iter().enumerate() {
            self.places[plane] =
                components.iter().position(|c| (c.dc, c.ac) == (own.dc, own.ac))?;
            let stated = [layout.huffman[0][own.dc], layout.huffman[1][own.ac]];
            self.codings[self.places[plane]].prepare(stated)?;
        }
        Some(())
    }

    pub fn of(&self, plane: usize) -> &Coding {
        &self.codings[self.places[plane]]
    }
}

/// The codes of one plane, word by word and stride by stride.
#[derive(Default)]
pub struct Coding {
    pub dc: Code,
    pub ac: Code,
    /// The strides that start a block, with its DC difference.
    pub first: Table,
    /// Those that go on with one.
    pub rest: Table,
}

impl Coding {
    fn prepare(&mut self, [dc, ac]: [&[u8]; 2]) -> Option<()> {
        if self.dc.stated == dc && self.ac.stated == ac {
            return Some(());
        }
        dc.get(LONGEST_CODE..)?.iter().all(|&bits| bits <= MAX_DC_BITS).then_some(())?;
        self.ac.stated.clear();
        self.dc.build(dc)?;
        self.ac.build(ac)?;
        for (table, dc) in [(&mut self.first, Some(&self.dc)), (&mut self.rest, None)] {
            table.strides.fill(Stride::NONE);
            table.lengthen(dc, &self.ac, Prefix::default());
        }
        Some(())
    }
}

/// The coefficients that one look-up gives.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub struct Stride {
    /// Those before the last, then zeros.
    values: [i8; SPAN],
    /// The last is this, plus the stride's final bits under `mask`. Those need not be in the look-up.
    base: i16,
    mask: i16,
    /// How many come before the last. At the end of a block, that is a zero after all others.
    pub count: u8,
}

impl Stride {
    /// Stands where not even one word fits. It oversteps any block.
    const NONE: Self = Self { values: [0; SPAN], base: 0, mask: 0, count: 64 };

    #[inline(always)]
    pub fn values(&self) -> [i16; SPAN] {
        let bytes = cast([cast(self.values), 0_u64]);
        cast::<_, [[i16; SPAN]; 2]>(i16x16::from_i8x16(bytes))[0]
    }

    /// The last coefficient, given bits that end with the stride.
    #[inline(always)]
    pub fn last(&self, bits: u64) -> i16 {
        self.base + (bits as i16 & self.mask)
    }
}

/// Strides, by the coming bits.
pub struct Table {
    /// The bits that each uses, plus `ENDS_BLOCK`. They are kept apart, so that what the next look-up
    /// waits for stays in the cache.
    lengths: [u8; ENTRIES],
    strides: [Stride; ENTRIES],
}

impl Default for Table {
    fn default() -> Self {
        Self { lengths: [0; ENTRIES], strides: [Stride::NONE; ENTRIES] }
    }
}

/// The words that some entries of a table have in common.
#[derive(Clone, Copy, Default)]
struct Prefix {
    first_entry: usize,
    length: u8,
    values: [i8; SPAN],
    count: u8,
}

impl Table {
    pub const ENDS_BLOCK: u8 = 128;

    /// The length of the stride that `bits` start with, and that stride.
    #[inline(always)]
    pub fn get(&self, bits: &Bits) -> (u8, &Stride) {
        (self.lengths[bits.index()], &self.strides[bits.index()])
    }

    /// Adds to `prefix` each word that fits, of `dc` or else of `ac`, and so on.
    fn lengthen(&mut self, dc: Option<&Code>, ac: &Code, prefix: Prefix) {
        let room = LOOKUP_BITS as u8 - prefix.length;
        for &(end, word) in &dc.unwrap_or(ac).words {
            let (value_bits, length) = (word.value_bits(), prefix.length + word.length);
            let Some(spare) = room.checked_sub(word.length - value_bits) else { break };
            let ends_block = dc.is_none() && word.symbol == END_OF_BLOCK;
            let is_small = value_bits <= MAX_STRIDE_VALUE_BITS;
            let is_usual = is_small && (value_bits > 0 || word.symbol == SIXTEEN_ZEROS);
            // The first bit of a value is its sign, which must be in the look-up.
            let known = value_bits.min(spare);
            if !(dc.is_some() || ends_block || is_usual)
                || length > LONGEST_STRIDE
                || known < value_bits.min(1)
            {
                continue;
            }
            let (count, share) = (prefix.count + word.step() - 1, 1 << (spare - known));
            let end = prefix.first_entry + (end >> (LONGEST_CODE as u8 - room)) as usize;
            for (bits, first_entry) in (0..).zip((end - (1 << spare)..end).step_by(share)) {
                let base = word.value(bits << (value_bits - known)) as i16;
                let (mut values, mask) = (prefix.values, (1 << (value_bits - known)) - 1);
                let entries = first_entry..first_entry + share;
                self.strides[entries.clone()].fill(Stride { values, base, mask, count });
                self.lengths[entries].fill(length + u8::from(ends_block) * Self::ENDS_BLOCK);
                if share > 1 && !ends_block && is_small && usize::from(count) < SPAN {
                    values[usize::from(count)] = base as i8;
                    self.lengthen(
                        None,
                        ac,
                        Prefix { first_entry, length, values, count: count + 1 },
                    );
                }
            }
        }
    }
}
