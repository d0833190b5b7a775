//! Decodes a text file: UTF-8, UTF-16 or Windows-1252, with any line ending.

use std::{fs::File, io::Read, path::Path};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Error, Result, limits::MAX_TEXT_FILE_BYTES};

/// The file's text with `\n` line endings and no byte-order mark.
pub fn read_text(path: &Path) -> Result<String> {
    let too_large = || {
        Error::input(
            format!(
                "{} is larger than the limit of {} MiB",
                path.display(),
                MAX_TEXT_FILE_BYTES >> 20
            ),
            "check that it is the file you meant",
        )
    };
    let unreadable = |error| Error::reading(path, &error);
    let file = File::open(path).map_err(unreadable)?;
    if file.metadata().map_err(unreadable)?.len() > MAX_TEXT_FILE_BYTES {
        return Err(too_large());
    }
    // Pipes and devices state no size.
    let mut bytes = Vec::new();
    file.take(MAX_TEXT_FILE_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    if bytes.len() as u64 > MAX_TEXT_FILE_BYTES {
        return Err(too_large());
    }
    let (text, encoding) = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::input(
            format!("{} is not a text file", path.display()),
            "check that it is the file you meant, and save it as UTF-8",
        ));
    }
    if encoding == WINDOWS_1252 {
        tracing::info!("{} is not UTF-8, so it was read as Windows-1252", path.display());
    }
    Ok(text)
}

fn decode(bytes: &[u8]) -> (String, &'static Encoding) {
    // Every format we read opens with an ASCII character, which betrays unmarked UTF-16.
    let unmarked: &Encoding = match bytes {
        [1..=127, 0, ..] => UTF_16LE,
        [0, 1..=127, ..] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let (text, encoding, _) = unmarked.decode(bytes);
    (text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n"), encoding)
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let clean = "# 54°\nname = \"caméra\"\n";
        let windows = clean.replace('\n', "\r\n");
        let marked = format!("\u{feff}{windows}");
        let mut files =
            vec![marked.clone().into_bytes(), windows.chars().map(|c| c as u8).collect()];
        for text in [&windows, &marked] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        for bytes in files {
            assert_eq!(decode(&bytes).0, clean);
        }
    }
}
