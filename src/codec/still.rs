//! Picture files: JPEG, PNG, BMP, TIFF and PNM in, of any depth and turned upright; PNG out.

use std::{
    fs::File,
    io::{BufRead, BufReader, Read},
    path::Path,
};

use image::{DynamicImage, ImageDecoder, ImageError, ImageReader};

use super::{bit_depth::BitDepth, jpeg};
use crate::{
    Error, Result,
    error::OrInternal,
    files,
    limits::MAX_FRAME_PIXELS,
    picture::{Chroma, Orientation, Picture, check_size},
};

/// Four bytes for each pixel of the largest frame, which no JPEG needs.
const MAX_JPEG_FILE_BYTES: u64 = 4 * MAX_FRAME_PIXELS as u64;

/// Reads a picture file, whatever its extension says. Alpha is ignored.
#[cfg(any(test, feature = "internals"))]
pub fn load(path: impl AsRef<Path>) -> Result<Picture> {
    let mut picture = Picture::default();
    read(path.as_ref(), &mut BitDepth::default(), &mut picture, &mut Vec::new()).map(|()| picture)
}

/// The same as the sensor saw it, whatever turn its tag asks for.
pub fn load_unturned(path: &Path) -> Result<Picture> {
    let mut picture = Picture::default();
    decode(path, &mut BitDepth::default(), &mut picture, &mut Vec::new()).map(|_| picture)
}

/// Reads a file into `picture`'s buffer. `original` is left holding the file if it is an
/// upright JPEG, and empty otherwise. `depth` is that of the source's pictures so far.
pub fn read(
    path: &Path,
    depth: &mut BitDepth,
    picture: &mut Picture,
    original: &mut Vec<u8>,
) -> Result<()> {
    let orientation = decode(path, depth, picture, original)?;
    if orientation != Orientation::default() {
        orientation.apply(picture, &mut Picture::default());
        original.clear();
    }
    Ok(())
}

fn decode(
    path: &Path,
    depth: &mut BitDepth,
    picture: &mut Picture,
    original: &mut Vec<u8>,
) -> Result<Orientation> {
    let unreadable = |error| Error::reading(path, &error);
    let mut file = BufReader::new(File::open(path).map_err(unreadable)?);
    original.clear();
    let orientation = if file.fill_buf().map_err(unreadable)?.starts_with(&[0xFF, 0xD8]) {
        file.take(MAX_JPEG_FILE_BYTES).read_to_end(original).map_err(unreadable)?;
        jpeg::decode(original, picture).map(|()| jpeg::orientation(original))
    } else {
        decode_other(
            ImageReader::new(file).with_guessed_format().map_err(unreadable)?,
            depth,
            picture,
        )
    };
    orientation.map_err(|error| error.within(path.display()))
}

fn decode_other(
    reader: ImageReader<BufReader<File>>,
    depth: &mut BitDepth,
    picture: &mut Picture,
) -> Result<Orientation> {
    let refused = |error: ImageError| {
        Error::bad_source(
            format!("cannot be read as a picture ({})", error.to_string().trim_end()),
            "give a whole JPEG, PNG, BMP, TIFF or PNM file",
        )
    };
    let mut decoder = reader.into_decoder().map_err(refused)?;
    let size = <[u32; 2]>::from(decoder.dimensions()).map(|side| side as usize);
    check_size(size)?;
    let tag = decoder.orientation().map_or(1, |orientation| orientation.to_exif());
    let image = DynamicImage::from_decoder(decoder).map_err(refused)?;
    let colour = image.color();
    match (colour.bytes_per_pixel() == 2 * colour.channel_count(), colour.has_color()) {
        (true, true) => depth.narrow(size, &image.into_rgb16(), picture),
        (true, false) => depth.narrow(size, &image.into_luma16(), picture),
        (false, true) => picture.set_rgb(size, &image.into_rgb8()),
        (false, false) => picture.set_grey(size, &image.into_luma8()),
    }
    Ok(Orientation::from_exif(tag))
}

/// Writes a PNG file atomically.
pub fn save_png(picture: &Picture, path: impl AsRef<Path>) -> Result<()> {
    files::write_atomically(path.as_ref(), files::Kind::Picture, &encode_png(picture)?)
}

/// The picture as a PNG file, marked as ours.
pub fn encode_png(picture: &Picture) -> Result<Vec<u8>> {
    let [width, height] = picture.size().map(|side| side as u32);
    let (colour, samples) = match picture.chroma() {
        Chroma::Grey => (png::ColorType::Grayscale, picture.samples()),
        _ => (png::ColorType::Rgb, &picture.to_rgb()[..]),
    };
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width, height);
    encoder.set_color(colour);
    encoder.set_compression(png::Compression::Fast);
    let [keyword, text] = files::kind::PICTURE_MARK.map(String::from);
    encoder
        .add_text_chunk(keyword, text)
        .and_then(|()| encoder.write_header()?.write_image_data(samples))
        .while_doing("encoding a PNG")?;
    Ok(bytes)
}
