//! Reads a JPEG's headers, strictly: whatever libjpeg-turbo might read otherwise is declined.

use crate::{
    codec::jpeg::{
        markers::{
            ADOBE, BASELINE_FRAME, COLOUR_PROFILE, COMMENT, HUFFMAN_TABLES, RESTART_INTERVAL,
            START_OF_IMAGE, START_OF_SCAN, each_huffman_table, nibbles,
        },
        standard,
    },
    picture::{Chroma, check_size},
};

const QUANTISERS: u8 = 0xDB;

/// Each component's blocks in an MCU, a hexadecimal digit across and one down.
const SAMPLINGS: [(&[u8], Chroma); 6] = [
    (&[0x11], Chroma::Grey),
    (&[0x22, 0x11, 0x11], Chroma::Yuv420),
    (&[0x21, 0x11, 0x11], Chroma::Yuv422),
    (&[0x11, 0x11, 0x11], Chroma::Yuv444),
    // As ffmpeg writes the last two.
    (&[0x22, 0x12, 0x12], Chroma::Yuv422),
    (&[0x12, 0x12, 0x12], Chroma::Yuv444),
];

/// How one plane is coded.
#[derive(Clone, Copy)]
pub struct Component<'a> {
    /// Blocks across and down in an MCU, the unit in which planes are interleaved.
    pub blocks: [usize; 2],
    /// In zigzag order.
    pub quantisers: &'a [u8; 64],
    /// Which DC table, 0 or 1.
    pub dc: usize,
    /// Which AC table, 0 or 1.
    pub ac: usize,
}

/// All that the headers say.
pub struct Layout<'a> {
    pub size: [usize; 2],
    pub chroma: Chroma,
    components: [Component<'a>; 3],
    /// The DC tables, then the AC tables: how many codes have each length, then their symbols.
    pub huffman: [[&'a [u8]; 2]; 2],
    /// MCUs between restart markers; 0 if there are none.
    pub restart_interval: usize,
    /// Everything after the headers.
    pub scan: &'a [u8],
}

impl<'a> Layout<'a> {
    pub fn of(jpeg: &'a [u8]) -> Option<Self> {
        let mut found = Found::in_file(jpeg)?;
        for (class, tables) in found.huffman.iter_mut().enumerate() {
            for (index, table) in tables.iter_mut().enumerate().filter(|(_, it)| it.is_empty()) {
                *table = standard::huffman_table(class, index)?;
            }
        }
        found.layout()
    }

    pub fn components(&self) -> &[Component<'a>] {
        &self.components[..if self.chroma == Chroma::Grey { 1 } else { 3 }]
    }
}

/// The headers' bodies, not yet checked against each other.
#[derive(Default)]
struct Found<'a> {
    frame: Option<&'a [u8]>,
    quantisers: [Option<&'a [u8; 64]>; 4],
    huffman: [[&'a [u8]; 2]; 2],
    restart_interval: u16,
    scan_header: &'a [u8],
    scan: &'a [u8],
}

impl<'a> Found<'a> {
    fn in_file(jpeg: &'a [u8]) -> Option<Self> {
        let mut found = Self::default();
        let mut rest = jpeg.strip_prefix(&[0xFF, START_OF_IMAGE])?;
        loop {
            let (&[0xFF, marker, high, low], after) = rest.split_first_chunk()? else {
                return None;
            };
            let length = usize::from(u16::from_be_bytes([high, low])).checked_sub(2)?;
            let body;
            (body, rest) = after.split_at_checked(length)?;
            match marker {
                BASELINE_FRAME if found.frame.is_none() => found.frame = Some(body),
                HUFFMAN_TABLES => found.add_huffman_tables(body)?,
                QUANTISERS => found.add_quantisers(body)?,
                RESTART_INTERVAL => {
                    found.restart_interval = u16::from_be_bytes(body.try_into().ok()?);
                }
                START_OF_SCAN => return Some(Self { scan_header: body, scan: rest, ..found }),
                COLOUR_PROFILE | ADOBE => return None,
                0xE0..=0xEF | COMMENT => {}
                _ => return None,
            }
        }
    }

    fn add_huffman_tables(&mut self, body: &'a [u8]) -> Option<()> {
        each_huffman_table(body, |class, index, table| {
            self.huffman.get_mut(class)?.get_mut(index).map(|slot| *slot = table)
        })
    }

    fn add_quantisers(&mut self, mut body: &'a [u8]) -> Option<()> {
        while let Some((&name, rest)) = body.split_first() {
            let table;
            (table, body) = rest.split_first_chunk()?;
            // The name of a 16-bit table is 16 or more.
            *self.quantisers.get_mut(usize::from(name))? = Some(table);
        }
        Some(())
    }

    fn layout(&self) -> Option<Layout<'a>> {
        let &[8, h1, h0, w1, w0, count, ref in_frame @ ..] = self.frame? else { return None };
        // A baseline scan holds every coefficient, whatever range it states.
        let &[scanned, ref in_scan @ .., _, _, _] = self.scan_header else { return None };
        let (in_frame, []) = in_frame.as_chunks::<3>() else { return None };
        let (in_scan, []) = in_scan.as_chunks::<2>() else { return None };
        let names = in_frame.iter().map(|&[name, ..]| name);
        // Other names can mean other colour spaces.
        let usual_names =
            [0, 1].iter().any(|&n| names.clone().eq((n..=u8::MAX).take(count.into())));
        if !usual_names || scanned != count || !names.eq(in_scan.iter().map(|&[name, _]| name)) {
            return None;
        }
        let sampling = in_frame.iter().map(|[_, blocks, _]| blocks);
        let &(_, chroma) = SAMPLINGS.iter().find(|(known, _)| sampling.clone().eq(*known))?;
        let size = [[w1, w0], [h1, h0]].map(|side| u16::from_be_bytes(side).into());
        check_size(size).ok()?;
        let component = |index: usize| {
            let ([_, blocks, quantisers], [_, tables]) = (in_frame[index], in_scan[index]);
            let quantisers = (*self.quantisers.get(usize::from(quantisers))?)?;
            let [dc, ac] = nibbles(tables);
            (dc < 2 && ac < 2).then_some(Component { blocks: nibbles(blocks), quantisers, dc, ac })
        };
        let mut components = [component(0)?; 3];
        for (index, slot) in components.iter_mut().enumerate().take(in_frame.len()) {
            *slot = component(index)?;
        }
        let (huffman, restart_interval) = (self.huffman, self.restart_interval.into());
        Some(Layout { size, chroma, components, huffman, restart_interval, scan: self.scan })
    }
}
