//! Walks a scan from MCU to MCU and puts the pixels into planes.
//!
//! The transform takes two neighbouring blocks at once, so MCUs are drawn two at a time.

use std::array::from_fn;

use super::{
    block::{Block, BlockReader, Blocks, MAX_BLOCKS},
    headers::{Component, Layout},
    tables::Tables,
};
use crate::{codec::jpeg::bits::Intervals, picture::Picture};

/// A way from coefficients to pixels.
pub trait Transform: Copy {
    /// The pixels along a block's side.
    const SIDE: usize;
    type Quantisers;

    /// `table` is in zigzag order.
    fn quantisers(table: &[u8; 64]) -> Self::Quantisers;

    /// Writes two blocks side by side, in rows `stride` apart, and clears `pair`. It may decline.
    fn apply(
        self,
        pair: [&mut Block; 2],
        quantisers: &Self::Quantisers,
        pixels: &mut [u8],
        stride: usize,
    ) -> Option<()>;

    /// Runs `work`, of which all that is inlined may use the transform's instructions.
    #[inline(always)]
    fn with_features<T>(self, work: impl FnOnce() -> T) -> T {
        work()
    }

    /// Starts to load the cache line of a sample that is soon to be written.
    #[inline(always)]
    fn prefetch(self, _samples: &[u8], _place: usize) {}
}

/// Fills `picture`, which has the layout's shape at the transform's scale.
pub fn decode<T: Transform>(
    cpu: T,
    layout: &Layout,
    tables: &Tables,
    intervals: &Intervals,
    picture: &mut Picture,
) -> Option<()> {
    let components = layout.components();
    let [across, down] = [0, 1].map(|i| layout.size[i].div_ceil(8 * components[0].blocks[i]));
    let interval =
        if layout.restart_interval > 0 { layout.restart_interval } else { across * down };
    let mut ends = intervals.ends((across * down).div_ceil(interval))?.iter().copied();
    let (slots, count) = Slot::all(components);
    let slots = &slots[..count];
    let components: [_; 3] = from_fn(|plane| components.get(plane).unwrap_or(&components[0]));
    let mut reader = BlockReader::new(tables, components, |number| slots[number % count].plane);
    let mut planes = Plane::<T>::all(components, picture);
    let mut blocks = Blocks([[0; 64]; MAX_BLOCKS + 1]);
    let (mut bits, mut end, mut left) = (intervals.bits_from(0)?, ends.next()?, interval);
    for row in 0..down {
        for column in (0..across).step_by(2) {
            let (mut read, wanted) = (0, 2.min(across - column));
            while read < wanted {
                if left == 0 {
                    bits.has_ended(end, false).then_some(())?;
                    (bits, end, left) = (intervals.bits_from(end)?, ends.next()?, interval);
                    reader.predictors = [0; 3];
                }
                let more = left.min(wanted - read);
                let numbers = read * count..(read + more) * count;
                cpu.with_features(
                    #[inline(always)]
                    || reader.read(numbers, &mut bits, &mut blocks),
                )?;
                (read, left) = (read + more, left - more);
            }
            cpu.with_features(
                #[inline(always)]
                || {
                    for slot in slots {
                        let pair = blocks.0.get_disjoint_mut(slot.blocks).ok()?;
                        planes[slot.plane].draw(cpu, pair, [column / 2, row], slot.place)?;
                    }
                    Some(())
                },
            )?;
        }
    }
    bits.has_ended(end, true).then_some(())
}

/// The nth block of an MCU, and the nth pair of two MCUs.
#[derive(Clone, Copy, Default)]
struct Slot {
    plane: usize,
    /// Across and down within the plane's part: the block's in blocks, and the pair's in pairs.
    place: [usize; 2],
    /// The pair's blocks, among those of both MCUs.
    blocks: [usize; 2],
}

impl Slot {
    /// The slots in the order of the file, and how many there are.
    fn all(components: &[Component]) -> ([Self; MAX_BLOCKS / 2], usize) {
        let (mut slots, mut count) = ([Self::default(); MAX_BLOCKS / 2], 0);
        let in_mcu: usize = components.iter().map(|c| c.blocks[0] * c.blocks[1]).sum();
        for (plane, &Component { blocks: [across, down], .. }) in components.iter().enumerate() {
            for (x, y) in (0..down).flat_map(|y| (0..across).map(move |x| (x, y))) {
                let blocks =
                    [2 * x, 2 * x + 1].map(|x2| x2 / across * in_mcu + count - x + x2 % across);
                slots[count] = Self { plane, place: [x, y], blocks };
                count += 1;
            }
        }
        (slots, count)
    }
}

/// Where one component's pixels go.
struct Plane<'a, T: Transform> {
    samples: &'a mut [u8],
    size: [usize; 2],
    /// Pairs across and down in two MCUs.
    pairs: [usize; 2],
    quantisers: T::Quantisers,
    /// The samples before this one have been asked into the cache. It keeps a row of MCUs ahead.
    fetched: usize,
}

impl<'a, T: Transform> Plane<'a, T> {
    fn all(components: [&Component; 3], picture: &'a mut Picture) -> [Self; 3] {
        let sizes = [picture.size(), picture.chroma_size(), picture.chroma_size()];
        let mut samples = picture.planes_mut();
        from_fn(|plane| Self {
            samples: std::mem::take(&mut samples[plane]),
            size: sizes[plane],
            pairs: components[plane].blocks,
            quantisers: T::quantisers(components[plane].quantisers),
            fetched: T::SIDE * components[plane].blocks[1] * sizes[plane][0],
        })
    }

    /// Turns a pair into pixels. `mcus` counts across in twos; `place` is the pair's within them.
    #[inline(always)]
    fn draw(
        &mut self,
        cpu: T,
        pair: [&mut Block; 2],
        mcus: [usize; 2],
        place: [usize; 2],
    ) -> Option<()> {
        cpu.prefetch(self.samples, self.fetched);
        cpu.prefetch(self.samples, self.fetched + T::SIDE * T::SIDE);
        self.fetched += 2 * T::SIDE * T::SIDE;
        let [width, height] = self.size;
        let x = 2 * T::SIDE * (mcus[0] * self.pairs[0] + place[0]);
        let y = T::SIDE * (mcus[1] * self.pairs[1] + place[1]);
        if x + 2 * T::SIDE <= width && y + T::SIDE <= height {
            return cpu.apply(pair, &self.quantisers, &mut self.samples[y * width + x..], width);
        }
        let mut tile = [[0; 16]; 8];
        cpu.apply(pair, &self.quantisers, tile.as_flattened_mut(), 16)?;
        if x < width {
            let shown = (width - x).min(2 * T::SIDE);
            for (y, line) in (y..height).zip(&tile[..T::SIDE]) {
                self.samples[y * width + x..][..shown].copy_from_slice(&line[..shown]);
            }
        }
        Some(())
    }
}
