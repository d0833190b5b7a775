//! Prefetches what the kernels will read.

use super::{BLOCK, HALF_TILE, Source, TILE, WINDOW, Warp, warp::Block};
pub use crate::task::prefetch::items;
use crate::{
    picture::PixelPlane,
    task::prefetch::{CACHE_LINE, prefetch_line},
};

/// Starts to load what a warp will read. Tiles cut across rows, which CPUs do not foresee.
///
/// `column` is the tile's in its row. Tiles that follow the source's rows share cache lines, so only some
/// of them ask.
#[inline]
pub fn windows(table: &Warp, source: &Source, column: usize) {
    let runs_along_rows = table.slopes[0][0].abs() > table.slopes[1][0].abs();
    let asks = |side: usize| !runs_along_rows || column.is_multiple_of(CACHE_LINE / 2 / side);
    let fetch = |plane: &PixelPlane, corners: [Block; 4], width: usize| {
        let origins = corners.map(|block| block.origin as usize);
        let (first, last) = origins.iter().fold((usize::MAX, 0), |(a, b), &o| (a.min(o), b.max(o)));
        let line = |place: usize| prefetch_line(plane.samples.as_ptr(), place);
        let end = (last + WINDOW * plane.width - width).min(first + 2 * width * plane.width);
        let ahead = (width / 2) as isize
            + isize::from(table.slopes[0][0].signum()) * (CACHE_LINE / 2) as isize;
        let mut row = first;
        while row < end {
            if runs_along_rows {
                line(row.wrapping_add_signed(ahead));
            } else {
                line(row);
                line(row + width);
            }
            row += plane.width;
        }
    };
    table.bends.iter().for_each(|bends| items(bends.as_ptr(), bends.len()));
    if asks(TILE) {
        fetch(&source.luma, [0, 3, 12, 15].map(|corner| table.luma[corner]), TILE + BLOCK);
    }
    if let Some(planes) = source.colour.as_ref().filter(|_| asks(HALF_TILE)) {
        planes.iter().for_each(|plane| fetch(plane, table.colour, HALF_TILE + BLOCK));
    }
}
