//! The scan as plain bits: markers and stuffing come out first, so that reading never meets them.

use super::markers::RESTART;

/// Bits to a look-up. With more, the tables would crowd the first-level cache.
pub const LOOKUP_BITS: u32 = 11;
/// An encoder that flushes whole words leaves up to this many bytes of anything before a marker.
const WORD_BYTES: usize = 4;
/// One that has closed its interval properly may leave this many. Damage leaves far more.
const MAX_STALE_BYTES: usize = 32;

/// A scan's bytes, cut at its restart markers.
#[derive(Default)]
pub struct Intervals {
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// The restart marker after each interval but the last.
    markers: Vec<u8>,
}

impl Intervals {
    /// Takes in a scan, and gives what follows it: nothing, or a marker that is no restart.
    pub fn read<'a>(&mut self, data: &'a [u8]) -> Option<&'a [u8]> {
        // `Bits` counts bytes in 32 bits.
        i32::try_from(data.len()).ok()?;
        self.bytes.clear();
        self.ends.clear();
        self.markers.clear();
        let mut scan = data;
        let rest = loop {
            let count = memchr::memchr(0xFF, scan).map_or(scan.len(), |at| at + 1);
            self.bytes.extend_from_slice(scan.split_off(..count)?);
            // Any number of 0xFF may fill the space before a marker.
            let Some(at) = scan.iter().position(|&byte| byte != 0xFF) else {
                self.bytes.pop_if(|byte| count > 0 && *byte == 0xFF);
                break &[][..];
            };
            let marker = scan[at];
            if marker != 0 {
                self.bytes.pop();
                if marker & !7 != RESTART {
                    break &data[data.len() - scan.len() + at - 1..];
                }
                self.ends.push(self.bytes.len());
                self.markers.push(marker);
            }
            scan = &scan[at + 1..];
        };
        self.ends.push(self.bytes.len());
        // `Bits` loads eight bytes at a time, from up to eight ahead of those it has handed out.
        self.bytes.extend([0; 16]);
        Some(rest)
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Where each interval ends, in bytes, if there are `count` of them and none was lost.
    ///
    /// Markers may count from any number, or not count at all, and one may follow the last interval.
    pub fn ends(&self, count: usize) -> Option<&[usize]> {
        let step_by =
            |step| self.markers.windows(2).all(|two| two[1].wrapping_sub(two[0]) % 8 == step);
        let (ends, extra) = self.ends.split_at_checked(count)?;
        let is_whole = match extra {
            [] => true,
            &[end] => is_fill(&self.bytes[*ends.last()?..end]),
            _ => false,
        };
        (is_whole && (step_by(1) || step_by(0))).then_some(ends)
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

    /// Whether an interval whose blocks have all been read may end at `end`.
    ///
    /// Missing bytes mean a torn frame. Spare ones are a camera's padding, unless they look like
    /// what is left over when damage has thrown the codes out of step: mixed, and either many or
    /// following a byte that was not filled up with ones. Before the end marker, cameras leave
    /// anything.
    pub fn has_ended(self, end: usize, is_last: bool) -> bool {
        self.bytes.get(self.bytes_begun()..end).is_some_and(|spare| {
            let is_closed = self.window.leading_ones() >= self.held % 8;
            is_last || is_fill(spare) || (is_closed && spare.len() <= MAX_STALE_BYTES)
        })
    }
}

fn is_fill(spare: &[u8]) -> bool {
    spare.len() <= WORD_BYTES || spare.iter().all(|&byte| byte == spare[0])
}
