//! Baseline JPEG decoding (ITU-T T.81) for the frames that webcams send: faster than
//! libjpeg-turbo, with its pixels.
//!
//! It takes whole baseline files of one scan and declines all else without saying why. Those go
//! to libjpeg-turbo, which alone decides what is an error.

mod avx2;
mod block;
mod headers;
mod scan;
mod tables;
#[cfg(test)]
mod tests;
mod transform;

use std::cell::RefCell;

use super::bits::Intervals;
use crate::picture::Picture;
use avx2::Avx2;
use headers::Layout;
use tables::Tables;

thread_local! {
    /// Kept between frames, so that a steady stream allocates nothing and builds its tables once.
    static SCRATCH: RefCell<(Tables, Intervals)> = RefCell::default();
}

/// Decodes into `picture`, or declines and leaves any pixels in it.
pub(super) fn decode(jpeg: &[u8], picture: &mut Picture) -> Option<()> {
    let cpu = Avx2::detect()?;
    let layout = Layout::of(jpeg)?;
    SCRATCH.with_borrow_mut(|(tables, intervals)| {
        tables.prepare(&layout)?;
        intervals.read(layout.scan)?;
        picture.reshape(layout.size, layout.chroma);
        scan::decode(cpu, &layout, tables, intervals, picture)
    })
}
