//! Table-driven decoding of canonical Huffman codes (ITU-T T.81, annex C).

use super::{
    bits::{Bits, LOOKUP_BITS},
    markers::LONGEST_CODE,
};

pub const ENTRIES: usize = 1 << LOOKUP_BITS;
pub const END_OF_BLOCK: u8 = 0x00;
pub const SIXTEEN_ZEROS: u8 = 0xF0;

/// A symbol: its high four bits count zeros, its low four the bits of the value that follows.
#[derive(Clone, Copy, Default)]
pub struct Word {
    pub symbol: u8,
    /// Bits in the code and the value together.
    pub length: u8,
}

impl Word {
    #[inline(always)]
    pub fn value_bits(self) -> u8 {
        self.symbol & 15
    }

    /// How far its coefficient is from the one before.
    #[inline(always)]
    pub fn step(self) -> u8 {
        (self.symbol >> 4) + 1
    }

    /// Its value, given bits that end with it. Those that start with a 0 are negative.
    #[inline(always)]
    pub fn value(self, bits: u64) -> i32 {
        let all = (1 << self.value_bits()) - 1;
        let raw = bits as i32 & all;
        raw - (all & ((raw - (all >> 1) - 1) >> 31))
    }
}

/// Decodes one symbol at a time.
pub struct Code {
    /// The header's form of it; empty if that was unsound.
    pub stated: Vec<u8>,
    /// By the coming bits; of length 0 where the code is longer than those.
    short: [Word; ENTRIES],
    /// Each word in order, with where its codes end when padded to the longest.
    pub words: Vec<(u32, Word)>,
}

impl Default for Code {
    fn default() -> Self {
        Self { stated: Vec::new(), short: [Word::default(); ENTRIES], words: Vec::new() }
    }
}

impl Code {
    pub fn build(&mut self, stated: &[u8]) -> Option<()> {
        const SPARE_BITS: u32 = LONGEST_CODE as u32 - LOOKUP_BITS;
        self.stated.clear();
        self.words.clear();
        self.short.fill(Word::default());
        let (counts, symbols) = stated.split_at_checked(LONGEST_CODE)?;
        let lengths = (1..).zip(counts).flat_map(|(bits, &n)| std::iter::repeat_n(bits, n.into()));
        let mut start = 0;
        for (bits, &symbol) in lengths.zip(symbols) {
            let end: u32 = start + (1 << (LONGEST_CODE as u8 - bits));
            // The standard reserves the code of all ones.
            if end >= 1 << LONGEST_CODE {
                return None;
            }
            let word = Word { symbol, length: bits + (symbol & 15) };
            if u32::from(bits) <= LOOKUP_BITS {
                self.short[(start >> SPARE_BITS) as usize..(end >> SPARE_BITS) as usize].fill(word);
            }
            self.words.push((end, word));
            start = end;
        }
        self.stated.extend(stated);
        Some(())
    }

    /// The word that `bits` start with.
    #[inline(always)]
    pub fn word(&self, bits: &Bits) -> Option<Word> {
        let word = self.short[bits.index()];
        if word.length > 0 { Some(word) } else { self.long_word(bits.window()) }
    }

    #[cold]
    fn long_word(&self, window: u64) -> Option<Word> {
        let code = (window >> (64 - LONGEST_CODE)) as u32;
        self.words.get(self.words.partition_point(|&(end, _)| end <= code)).map(|&(_, word)| word)
    }
}
