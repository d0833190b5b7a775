//! The codecs as methods of [`Picture`], which is how the library's users reach them.

use std::path::Path;

use super::{jpeg, still};
use crate::{Result, files, picture::Picture};

impl Picture {
    /// Reads a picture file, whatever its extension says. Alpha is ignored.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let mut picture = Self::default();
        still::read(path.as_ref(), &mut picture, &mut Vec::new()).map(|()| picture)
    }

    /// The picture as a PNG file.
    pub fn encode_png(&self) -> Result<Vec<u8>> {
        still::encode_png(self)
    }

    /// Writes a PNG file atomically.
    pub fn save_png(&self, path: impl AsRef<Path>) -> Result<()> {
        files::write_atomically(path.as_ref(), &still::encode_png(self)?)
    }

    /// The picture as a JPEG file of `quality` 1 to 100.
    pub fn encode_jpeg(&self, quality: u8) -> Result<Vec<u8>> {
        jpeg::encode(self, quality)
    }

    /// Decodes a JPEG into this picture's buffer, as it is stored: EXIF orientation is not applied.
    /// A frame with pixels missing is an error, after which the picture's content is unspecified.
    pub fn decode_jpeg(&mut self, bytes: &[u8]) -> Result<()> {
        jpeg::decode(bytes, self)
    }
}
