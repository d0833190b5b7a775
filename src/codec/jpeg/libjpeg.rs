//! JPEG to planes and back through libjpeg-turbo, with no colour conversion.

use std::borrow::Cow;

use turbojpeg::{Colorspace, Compressor, Decompressor, Image, PixelFormat, Subsamp, YuvImage};

use super::markers::{RESTART_INTERVAL, Segments};
use crate::{
    Error, Result,
    error::OrInternal,
    picture::{Chroma, Picture},
};

/// Real progressive files have about ten scans; thousands would stall the decoder.
const MAX_SCANS: u32 = 100;

const SAMPLINGS: [(Chroma, Subsamp); 4] = [
    (Chroma::Grey, Subsamp::Gray),
    (Chroma::Yuv420, Subsamp::Sub2x2),
    (Chroma::Yuv422, Subsamp::Sub2x1),
    (Chroma::Yuv444, Subsamp::None),
];

/// The picture as a JPEG file of `quality` 1 to 100.
pub fn encode(picture: &Picture, quality: u8) -> Result<Vec<u8>> {
    if picture.samples().is_empty() {
        return Err(Error::input("the picture is empty", "load or compose one first"));
    }
    let whole = whole_samples(picture.size(), picture.chroma());
    let padded =
        if whole == picture.size() { Cow::Borrowed(picture) } else { picture.padded(whole) };
    let sampling = SAMPLINGS.iter().find(|(chroma, _)| *chroma == picture.chroma());
    let subsamp = sampling.map_or(Subsamp::Gray, |&(_, subsamp)| subsamp);
    let [width, height] = picture.size();
    let image = YuvImage { pixels: padded.samples(), width, align: 1, height, subsamp };
    Compressor::new()
        .and_then(|mut compressor| {
            compressor.set_quality(quality.clamp(1, 100).into())?;
            compressor.compress_yuv_to_vec(image)
        })
        .while_doing("encoding a JPEG")
}

/// Decodes a JPEG of `size`. Any warning is a failure, but for padding before the end marker.
pub fn decode(jpeg: &[u8], size: [usize; 2], picture: &mut Picture) -> turbojpeg::Result<()> {
    // A used decoder would lend its last Huffman tables to a frame that has none, in place
    // of the standard ones. A new one costs microseconds.
    let mut decoder = Decompressor::new()?;
    decoder.set_scan_limit(MAX_SCANS)?;
    let header = decoder.read_header(jpeg)?;
    let [width, height] = size;
    if [header.width, header.height] != size {
        return Err(turbojpeg::Error::OutOfBounds);
    }
    let planar = matches!(header.colorspace, Colorspace::YCbCr | Colorspace::Gray);
    match SAMPLINGS.iter().find(|(_, subsamp)| planar && *subsamp == header.subsamp) {
        Some(&(chroma, subsamp)) => {
            picture.reshape(whole_samples(size, chroma), chroma);
            let image =
                YuvImage { pixels: picture.samples_mut(), width, align: 1, height, subsamp };
            forgive_padding(jpeg, decoder.decompress_to_yuv(jpeg, image))?;
            picture.trim(size);
        }
        None => {
            let mut rgb = vec![0; 3 * width * height];
            let (pitch, format) = (3 * width, PixelFormat::RGB);
            let image = Image { pixels: &mut rgb[..], width, pitch, height, format };
            forgive_padding(jpeg, decoder.decompress(jpeg, image))?;
            picture.set_rgb(size, &rgb);
        }
    }
    Ok(())
}

/// libjpeg-turbo's luma plane is rounded up to whole colour samples.
fn whole_samples(size: [usize; 2], chroma: Chroma) -> [usize; 2] {
    let step = chroma.subsampling().unwrap_or([1, 1]);
    [0, 1].map(|axis| size[axis].next_multiple_of(step[axis]))
}

/// Many webcams leave spare bytes before the end marker. Only a decoder's first warning is
/// reported, so this one means that every pixel was read, unless it stands for a restart marker.
fn forgive_padding(jpeg: &[u8], outcome: turbojpeg::Result<()>) -> turbojpeg::Result<()> {
    let restarts = |(marker, body)| marker == RESTART_INTERVAL && body != [0, 0];
    match outcome {
        Err(error)
            if error.to_string().ends_with("extraneous bytes before marker 0xd9")
                && !Segments::of(jpeg).any(restarts) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}
