//! Rewrites a JPEG without the slips that make libjpeg warn and that cost no pixel.
//!
//! libjpeg-turbo reports only its first warning, so a harmless one could hide a torn frame. The
//! slips are therefore taken out, and the result must decode with no warning at all. To find the
//! spare bytes in a sequential scan, its Huffman codes are walked as in ITU-T T.81, F.2.2.

use super::{
    bits::{Bits, Intervals},
    huffman::{Code, END_OF_BLOCK, SIXTEEN_ZEROS},
    markers::{self, LONGEST_CODE, Segments, nibbles},
    standard,
};

/// The JPEG mended, or `None` if part of its picture is missing.
pub fn repaired(jpeg: &[u8]) -> Option<Vec<u8>> {
    let mut out = vec![0xFF, markers::START_OF_IMAGE];
    let mut state = State::default();
    let mut segments = Segments::of(jpeg);
    while let Some((marker, body)) = segments.next() {
        let mut body = body.to_vec();
        match (marker, &mut body[..]) {
            (markers::COLOUR_PROFILE, _) => continue,
            (markers::JFIF, [b'J', b'F', b'I', b'F', 0, major_version, ..]) => *major_version = 1,
            // libjpeg takes an unknown colour transform for Y'CbCr too.
            (
                markers::ADOBE,
                [b'A', b'd', b'o', b'b', b'e', _, _, _, _, _, _, transform @ (2..), ..],
            ) => {
                *transform = 1;
            }
            (markers::HUFFMAN_TABLES, tables) => state.add_tables(tables)?,
            (markers::RESTART_INTERVAL, &mut [high, low]) => {
                state.restart_interval = u16::from_be_bytes([high, low]).into();
            }
            // A sequential scan holds every coefficient, whatever range it states.
            (markers::START_OF_SCAN, [.., first, last, bits]) if !state.is_progressive() => {
                [*first, *last, *bits] = [0, 63, 0];
            }
            (_, frame) if markers::is_frame(marker) => state.begin_frame(marker, frame)?,
            _ => {}
        }
        out.extend([0xFF, marker]);
        out.extend((body.len() as u16 + 2).to_be_bytes());
        out.extend(&body);
        if marker == markers::START_OF_SCAN {
            let rest = state.copy_scan(&body, segments.rest(), &mut out)?;
            if state.is_complete() {
                out.extend([0xFF, markers::END_OF_IMAGE]);
                return Some(out);
            }
            segments = Segments::resuming(rest);
        }
    }
    None
}

struct Component {
    name: u8,
    /// Across and down in an MCU.
    blocks: [usize; 2],
    /// A bit for each coefficient that no scan has yet given in full.
    missing: u64,
}

/// What the segments so far have said.
#[derive(Default)]
struct State {
    frame_marker: u8,
    size: [usize; 2],
    components: Vec<Component>,
    /// The DC tables, then the AC tables, as stated.
    tables: [[Vec<u8>; 4]; 2],
    restart_interval: usize,
}

impl State {
    fn is_progressive(&self) -> bool {
        self.frame_marker & 3 == 2
    }

    fn is_complete(&self) -> bool {
        self.components.iter().all(|component| component.missing == 0)
    }

    fn begin_frame(&mut self, marker: u8, body: &[u8]) -> Option<()> {
        let &[_, h1, h0, w1, w0, _, ref components @ ..] = body else { return None };
        let component = |&[name, blocks, _]: &[u8; 3]| {
            let blocks = nibbles(blocks);
            blocks.iter().all(|count| (1..=4).contains(count)).then_some(Component {
                name,
                blocks,
                missing: u64::MAX,
            })
        };
        self.components = components.as_chunks().0.iter().map(component).collect::<Option<_>>()?;
        self.size = [[w1, w0], [h1, h0]].map(|side| u16::from_be_bytes(side).into());
        self.frame_marker = marker;
        Some(())
    }

    fn add_tables(&mut self, body: &[u8]) -> Option<()> {
        markers::each_huffman_table(body, |class, index, table| {
            *self.tables.get_mut(class)?.get_mut(index)? = table.to_vec();
            Some(())
        })
    }

    /// Copies the coded data that follows a scan's `header`, and gives what follows that.
    fn copy_scan<'a>(
        &mut self,
        header: &[u8],
        data: &'a [u8],
        out: &mut Vec<u8>,
    ) -> Option<&'a [u8]> {
        let &[_, ref scanned @ .., first, last @ 0..64, bits] = header else { return None };
        let mut members = Vec::new();
        for &[name, tables] in scanned.as_chunks().0.iter().take(4) {
            let component = self.components.iter_mut().find(|it| it.name == name)?;
            if nibbles(bits)[1] == 0 {
                component.missing &= !(first..=last).fold(0, |mask, at| mask | 1 << at);
            }
            members.push((component.blocks, nibbles(tables)));
        }
        let mut intervals = Intervals::default();
        let rest = intervals.read(data)?;
        if matches!(self.frame_marker, markers::BASELINE_FRAME | markers::EXTENDED_FRAME) {
            self.copy_intervals(&members, &intervals, out)?;
        } else {
            out.extend(&data[..data.len() - rest.len()]);
        }
        Some(rest)
    }

    /// Copies just the bytes that the blocks use. Each member has its blocks and its tables.
    fn copy_intervals(
        &self,
        members: &[([usize; 2], [usize; 2])],
        intervals: &Intervals,
        out: &mut Vec<u8>,
    ) -> Option<()> {
        let is_interleaved = members.len() > 1;
        let mut mcus = 1;
        for axis in [0, 1] {
            let most = self.components.iter().map(|it| it.blocks[axis]).max()?;
            let own = if is_interleaved { 1 } else { members.first()?.0[axis] };
            mcus *= (self.size[axis] * own).div_ceil(8 * most);
        }
        let mut codes = Vec::new();
        for &([across, down], [dc, ac]) in members {
            let blocks = if is_interleaved { across * down } else { 1 };
            codes.push((blocks, self.code(0, dc)?, self.code(1, ac)?));
        }
        let length = if self.restart_interval > 0 { self.restart_interval } else { mcus.max(1) };
        let count = mcus.div_ceil(length);
        let mut start = 0;
        for (index, &end) in intervals.ends(count)?.iter().enumerate() {
            let mut bits = intervals.bits_from(start)?;
            for _ in 0..length.min(mcus - index * length) {
                for (blocks, dc, ac) in &codes {
                    (0..*blocks).try_for_each(|_| skip_block(&mut bits, dc, ac))?;
                }
            }
            let is_last = index + 1 == count;
            if !bits.has_ended(end, is_last) {
                return None;
            }
            for run in
                intervals.bytes()[start..bits.bytes_begun()].split_inclusive(|&byte| byte == 0xFF)
            {
                out.extend(run);
                out.extend(run.ends_with(&[0xFF]).then_some(0));
            }
            if !is_last {
                out.extend([0xFF, markers::RESTART + (index % 8) as u8]);
            }
            start = end;
        }
        Some(())
    }

    fn code(&self, class: usize, index: usize) -> Option<Box<Code>> {
        let own = self.tables[class].get(index).filter(|table| table.len() >= LONGEST_CODE);
        let mut code = Box::<Code>::default();
        code.build(own.map(Vec::as_slice).or_else(|| standard::huffman_table(class, index))?)?;
        Some(code)
    }
}

fn skip_block(bits: &mut Bits, dc: &Code, ac: &Code) -> Option<()> {
    bits.refill()?;
    bits.skip(dc.word(bits)?.length);
    let mut at = 0;
    while at < 63 {
        bits.refill()?;
        let word = ac.word(bits)?;
        bits.skip(word.length);
        if word.value_bits() == 0 && word.symbol != SIXTEEN_ZEROS {
            return (word.symbol == END_OF_BLOCK).then_some(());
        }
        at += word.step();
    }
    Some(())
}
