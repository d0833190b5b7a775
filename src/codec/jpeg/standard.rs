//! The Huffman tables of ITU-T T.81, annex K, which a frame without its own implies.

use std::sync::LazyLock;

use super::{
    libjpeg,
    markers::{HUFFMAN_TABLES, Segments, each_huffman_table},
};
use crate::picture::{Chroma, Picture};

/// They are read from a file that libjpeg-turbo writes.
static TABLES: LazyLock<[[Vec<u8>; 2]; 2]> = LazyLock::new(|| {
    let jpeg = libjpeg::encode(&Picture::new([8, 8], Chroma::Yuv444), 50).unwrap_or_default();
    let mut tables = <[[Vec<u8>; 2]; 2]>::default();
    for (_, body) in Segments::of(&jpeg).filter(|&(marker, _)| marker == HUFFMAN_TABLES) {
        each_huffman_table(body, |class, index, table| {
            tables.get_mut(class)?.get_mut(index).map(|slot| *slot = table.to_vec())
        });
    }
    tables
});

pub fn huffman_table(class: usize, index: usize) -> Option<&'static [u8]> {
    TABLES.get(class)?.get(index).map(Vec::as_slice)
}
