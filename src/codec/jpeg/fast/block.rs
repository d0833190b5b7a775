//! Entropy decoding of blocks of DCT coefficients (ITU-T T.81, F.2.2).
//!
//! No processor can foresee where a block ends. So one loop reads them all, and goes from each to the
//! next by conditional moves, without a branch.

use std::{array::from_fn, hint::select_unpredictable, ops::Range};

use super::{
    headers::Component,
    tables::{Coding, LONGEST_STRIDE, SPAN, Table, Tables},
};
use crate::codec::jpeg::{
    bits::Bits,
    huffman::{END_OF_BLOCK, SIXTEEN_ZEROS},
};

const LAST: usize = 63;
/// Below this size, sums of two numbers fit 16 bits, so no form of the transform overflows.
pub const RANGE: i32 = 1 << 14;
/// The most blocks that are read at once.
pub const MAX_BLOCKS: usize = 16;

/// The coefficients of 8×8 pixels, in zigzag order.
pub type Block = [i16; 64];

/// Blocks in the order of the scan, and room for a stride to write zeros past the last.
#[repr(align(64))]
pub struct Blocks(pub [Block; MAX_BLOCKS + 1]);

/// What each of the blocks is read with.
pub struct BlockReader<'a> {
    codings: [&'a Coding; MAX_BLOCKS],
    /// The table that goes on with it, and the one that starts the next.
    tables: [[&'a Table; MAX_BLOCKS]; 2],
    quantisers: [&'a [u8; 64]; MAX_BLOCKS],
    planes: [usize; MAX_BLOCKS],
    /// Each plane's last DC coefficient.
    pub predictors: [i32; 3],
}

impl<'a> BlockReader<'a> {
    /// `plane` gives that of each block, and of the one after the last.
    pub fn new(
        tables: &'a Tables,
        components: [&Component<'a>; 3],
        plane: impl Fn(usize) -> usize,
    ) -> Self {
        let coding = |number: usize| tables.of(plane(number));
        Self {
            codings: from_fn(coding),
            tables: [
                from_fn(|number| &coding(number).rest),
                from_fn(|number| &coding(number + 1).first),
            ],
            quantisers: from_fn(|number| components[plane(number)].quantisers),
            planes: from_fn(&plane),
            predictors: [0; 3],
        }
    }

    /// Reads the blocks that have these `numbers`. They and all later ones must hold zeros.
    #[inline(always)]
    pub fn read(
        &mut self,
        numbers: Range<usize>,
        bits: &mut Bits,
        blocks: &mut Blocks,
    ) -> Option<()> {
        let (end, coefficients) = (numbers.end.min(MAX_BLOCKS), blocks.0.as_flattened_mut());
        // A copy can stay in registers.
        let (mut ahead, mut number, mut at) = (*bits, numbers.start, 0);
        let mut table = &self.codings.get(number)?.first;
        'blocks: loop {
            ahead.refill()?;
            for _ in 0..Bits::REFILLED / u32::from(LONGEST_STRIDE) {
                if number >= end {
                    break 'blocks;
                }
                let block = coefficients[64 * number..].first_chunk_mut::<{ 64 + SPAN }>()?;
                let [rest, next] = [self.tables[0][number], self.tables[1][number]];
                let (length, stride) = table.get(&ahead);
                let last = at + usize::from(stride.count);
                // A full block has no end mark, so a stride that gets to its end may have run into the
                // next. One test finds those, and bits that have no stride.
                if last >= LAST {
                    cold_path();
                    at = self.read_word(number, at, &mut ahead, block)?;
                    (table, number) = if at == 0 { (next, number + 1) } else { (rest, number) };
                    continue 'blocks;
                }
                let (ends, length) = (length >= Table::ENDS_BLOCK, length % 64);
                block[at..][..SPAN].copy_from_slice(&stride.values());
                block[last] = stride.last(ahead.window().rotate_left(length.into()));
                ahead.skip(length);
                table = select_unpredictable(ends, next, rest);
                at = select_unpredictable(ends, 0, last + 1);
                number += usize::from(ends);
            }
        }
        *bits = ahead;
        for number in numbers.start..end {
            let (dc, predictor) =
                (&mut blocks.0[number][0], &mut self.predictors[self.planes[number]]);
            *predictor += i32::from(*dc);
            *dc = in_range(*predictor, self.quantisers[number][0])?;
        }
        Some(())
    }

    /// Reads a single word of a block, from the coefficient `at` on. It gives the place of the next, which
    /// is 0 if the block has ended.
    #[inline(always)]
    fn read_word(
        &self,
        number: usize,
        at: usize,
        bits: &mut Bits,
        block: &mut [i16],
    ) -> Option<usize> {
        let Coding { dc, ac, .. } = self.codings[number];
        bits.refill()?;
        let word = if at == 0 { dc } else { ac }.word(bits)?;
        let (value, last) =
            (word.value(bits.window() >> (64 - word.length)), at + usize::from(word.step()) - 1);
        bits.skip(word.length);
        if at == 0 {
            block[0] = value as i16;
        } else if word.value_bits() > 0 || word.symbol == SIXTEEN_ZEROS {
            block[last] = in_range(value, *self.quantisers[number].get(last)?)?;
        } else {
            return (word.symbol == END_OF_BLOCK).then_some(0);
        }
        Some((last + 1) % 64)
    }
}

#[cold]
fn cold_path() {}

/// `value`, if the transform can take it.
#[inline(always)]
fn in_range(value: i32, quantiser: u8) -> Option<i16> {
    (value.abs() * i32::from(quantiser.max(1)) < RANGE).then_some(value as i16)
}
