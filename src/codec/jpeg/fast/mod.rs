//! Baseline JPEG decoding (ITU-T T.81) for the frames that webcams send: faster than
//! libjpeg-turbo, with its pixels or at half their size.
//!
//! It takes whole baseline files of one scan and declines all else without saying why. Those go
//! to libjpeg-turbo, which alone decides what is an error.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod block;
mod halving;
mod headers;
mod scan;
mod tables;
#[cfg(all(test, target_arch = "x86_64"))]
mod tests;
#[cfg(target_arch = "x86_64")]
mod transform;

use std::cell::RefCell;

use super::bits::Intervals;
use crate::picture::Picture;
#[cfg(target_arch = "x86_64")]
use avx2::Avx2;
use halving::Halving;
use headers::Layout;
use scan::Transform;
use tables::Tables;

thread_local! {
    /// Kept between frames, so that a steady stream allocates nothing and builds its tables once.
    static SCRATCH: RefCell<(Tables, Intervals)> = RefCell::default();
}

/// Decodes into `picture`, or declines and leaves any pixels in it.
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub(super) fn decode(jpeg: &[u8], picture: &mut Picture) -> Option<()> {
    #[cfg(target_arch = "x86_64")]
    return decode_by(Avx2::detect()?, jpeg, picture);
    #[cfg(not(target_arch = "x86_64"))]
    None
}

/// The same at half the width and height, rounded up, on every processor.
pub(super) fn decode_halved(jpeg: &[u8], picture: &mut Picture) -> Option<()> {
    #[cfg(target_arch = "x86_64")]
    if let Some(cpu) = Avx2::detect() {
        return decode_by(halving::Avx2Halving(cpu), jpeg, picture);
    }
    decode_by(Halving, jpeg, picture)
}

fn decode_by<T: Transform>(cpu: T, jpeg: &[u8], picture: &mut Picture) -> Option<()> {
    let layout = Layout::of(jpeg)?;
    SCRATCH.with_borrow_mut(|(tables, intervals)| {
        tables.prepare(&layout)?;
        intervals.read(layout.scan)?;
        picture.reshape(layout.size.map(|side| side.div_ceil(8 / T::SIDE)), layout.chroma);
        scan::decode(cpu, &layout, tables, intervals, picture)
    })
}
