//! Writes that leave the old file or the new one, never half of either.

use std::{
    fs,
    io::{self, Write},
    path::Path,
};

use crate::{Error, Result};

/// Creates a folder and its parents, if need be.
pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::writing(path, &error))
}

/// Writes beside `path`, then renames. Missing folders are created.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes, false).map_err(|error| Error::writing(path, &error))
}

/// The same, for a file that only its owner may read.
pub fn write_privately(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes, true).map_err(|error| Error::writing(path, &error))
}

fn replace(path: &Path, bytes: &[u8], private: bool) -> io::Result<()> {
    // A rename would put a plain file in the place of a device or a pipe.
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, bytes);
    }
    // Write through a symbolic link instead of over it.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    builder.prefix(".lapstitch-");
    // A temporary file is private from its first moment; a plain one follows the user's umask.
    let mut draft = match private {
        true => builder.tempfile_in(folder)?,
        false => builder.make_in(folder, |draft| fs::File::create_new(draft))?,
    };
    draft.as_file_mut().write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(&path).map(drop).map_err(|failed| failed.error)
}
