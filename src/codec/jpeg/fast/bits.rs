//! The scan as plain bits: markers and stuffing come out first, so that reading never meets them.

use std::io::BufRead;

use crate::codec::jpeg::markers::END_OF_IMAGE;

/// Bits to a look-up. With more, the tables would crowd the first-level cache.
pub const LOOKUP_BITS: u32 = 11;
/// The first of eight restart markers, which take turns.
const RESTART: u8 = 0xD0;

/// A scan's bytes, cut at its restart markers.
#[derive(Default)]
pub struct Intervals {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Intervals {
    /// Takes in a scan that has its restart markers in order and then the end marker.
    pub fn read(&mut self, mut scan: &[u8]) -> Option<()> {
        // `Bits` counts bytes in 32 bits.
        i32::try_from(scan.len()).ok()?;
        self.bytes.clear();
        self.ends.clear();
        loop {
            scan.read_until(0xFF, &mut self.bytes).ok()?;
            if let [0, rest @ ..] = scan {
                scan = rest;
                continue;
            }
            self.bytes.pop();
            let at = scan.iter().position(|&byte| byte != 0xFF)?;
            let next_restart = RESTART + (self.ends.len() % 8) as u8;
            self.ends.push(self.bytes.len());
            match scan[at] {
                END_OF_IMAGE => break,
                marker if marker == next_restart => scan = &scan[at + 1..],
                _ => return None,
            }
        }
        // `Bits` loads eight bytes at a time, from up to eight ahead of those it has handed out.
        self.bytes.extend([0; 16]);
        Some(())
    }

    /// Where each interval ends, in bytes.
    pub fn ends(&self) -> &[usize] {
        &self.ends
    }

    #[inline]
    pub fn bits_from(&self, byte: usize) -> Option<Bits<'_>> {
        let mut bits = Bits { bytes: &self.bytes, next: byte as u32, window: 0, held: 0, index: 0 };
        bits.refill()?;
        bits.skip(0);
        Some(bits)
    }
}

/// Reads bits, highest first. It can run a little past an end; `bytes_begun` tells that afterwards.
#[derive(Clone, Copy)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    /// The byte that the next refill loads from.
    next: u32,
    window: u64,
    /// How many of the window's bits come from before that byte.
    held: u32,
    index: usize,
}

impl Bits<'_> {
    /// How many bits may be skipped after a `refill`, which fills the whole window.
    pub const REFILLED: u32 = 64 - LOOKUP_BITS;

    /// Fails only past the end of the scan.
    #[inline(always)]
    pub fn refill(&mut self) -> Option<()> {
        let at = self.next as usize;
        self.window |=
            u64::from_be_bytes(self.bytes.get(at..at + 8)?.try_into().ok()?) >> self.held;
        // Whole bytes are added, to make between 56 and 63 bits.
        self.next += (self.held ^ 63) / 8;
        self.held |= 56;
        Some(())
    }

    /// The coming bits, from the highest down.
    #[inline(always)]
    pub fn window(&self) -> u64 {
        self.window
    }

    #[inline(always)]
    pub fn skip(&mut self, count: u8) {
        self.window <<= count;
        self.held -= u32::from(count);
        self.index = (self.window >> (64 - LOOKUP_BITS)) as usize;
    }

    /// The coming `LOOKUP_BITS`. They are kept apart so that a look-up need not wait for a refill.
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.index % (1 << LOOKUP_BITS)
    }

    /// The end of the last byte of which any bit was used.
    #[inline(always)]
    pub fn bytes_begun(&self) -> usize {
        (self.next - self.held / 8) as usize
    }
}
