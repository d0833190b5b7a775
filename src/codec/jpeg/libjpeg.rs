//! JPEG to planes and back through libjpeg-turbo, with no colour conversion.

use std::borrow::Cow;

use turbojpeg::{Colorspace, Compressor, Decompressor, Image, PixelFormat, Subsamp, YuvImage};

use super::markers::{END_OF_IMAGE, Headers, JFIF, START_OF_IMAGE, stated_size};
use crate::{
    Error, Result,
    error::OrInternal,
    picture::{Chroma, Picture, check_size},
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

/// Takes every kind of JPEG on every CPU, and is the judge of what is damaged.
pub fn decode(jpeg: &[u8], picture: &mut Picture) -> Result<()> {
    let damaged = |cause: &str| {
        let cause = cause.trim_start_matches("TurboJPEG error: ");
        Error::bad_source(format!("the JPEG is damaged ({cause})"), "check the source")
    };
    let size = stated_size(jpeg).ok_or_else(|| damaged("it has no frame header"))?;
    check_size(size)?;
    decompress(jpeg, size, picture)
        .or_else(|_| decompress(&tidied(jpeg), size, picture))
        .map_err(|error| damaged(&error.to_string()))
}

fn decompress(jpeg: &[u8], size: [usize; 2], picture: &mut Picture) -> turbojpeg::Result<()> {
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
            forgive_padding(decoder.decompress_to_yuv(jpeg, image))?;
            picture.trim(size);
        }
        None => {
            let mut rgb = vec![0; 3 * width * height];
            let (pitch, format) = (3 * width, PixelFormat::RGB);
            let image = Image { pixels: &mut rgb[..], width, pitch, height, format };
            forgive_padding(decoder.decompress(jpeg, image))?;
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
/// reported, so this one means that every pixel was read.
fn forgive_padding(outcome: turbojpeg::Result<()>) -> turbojpeg::Result<()> {
    match outcome {
        Err(error) if error.to_string().ends_with("extraneous bytes before marker 0xd9") => Ok(()),
        outcome => outcome,
    }
}

/// The same pixels without the slips that make libjpeg-turbo warn and that cost none of them:
/// bytes between headers, an unknown JFIF version, a missing end marker.
fn tidied(jpeg: &[u8]) -> Vec<u8> {
    let mut tidy = vec![0xFF, START_OF_IMAGE];
    let mut headers = Headers::of(jpeg);
    for (marker, body) in headers.by_ref().filter(|&(marker, _)| marker != JFIF) {
        tidy.extend([0xFF, marker]);
        tidy.extend((body.len() as u16 + 2).to_be_bytes());
        tidy.extend(body);
    }
    tidy.extend(headers.rest);
    tidy.extend([0xFF, END_OF_IMAGE]);
    tidy
}
