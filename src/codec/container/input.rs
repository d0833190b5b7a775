//! A file being taken apart, whose every stated length is checked against its real one.

use std::{
    io::{self, BufReader, Read, Seek, SeekFrom},
    ops::Range,
};

/// A file, or bytes in memory.
pub trait Storage: Read + Seek + Send {}
impl<T: Read + Seek + Send> Storage for T {}

pub struct Input {
    reader: BufReader<Box<dyn Storage>>,
    position: u64,
    length: u64,
}

impl Input {
    pub fn new(mut storage: Box<dyn Storage>) -> io::Result<Self> {
        let length = storage.seek(SeekFrom::End(0))?;
        storage.rewind()?;
        // Only headers pass through the buffer; frames are read past it.
        Ok(Self { reader: BufReader::with_capacity(512, storage), position: 0, length })
    }

    pub fn length(&self) -> u64 {
        self.length
    }

    /// The `N` bytes at `at`.
    pub fn array<const N: usize>(&mut self, at: u64) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(at, &mut bytes).map(|()| bytes)
    }

    /// Reads `range` into `bytes`, unless it is longer than `limit`.
    pub fn read(&mut self, range: Range<u64>, limit: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
        if range.end > self.length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        if range.end - range.start > limit as u64 {
            return Err(malformed(&format!("a part is past the limit of {} MiB", limit >> 20)));
        }
        bytes.resize((range.end - range.start) as usize, 0);
        self.fill(range.start, bytes)
    }

    fn fill(&mut self, at: u64, bytes: &mut [u8]) -> io::Result<()> {
        if at.saturating_add(bytes.len() as u64) > self.length {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        self.reader.seek_relative(at as i64 - self.position as i64)?;
        self.reader.read_exact(bytes)?;
        self.position = at + bytes.len() as u64;
        Ok(())
    }
}

pub fn malformed(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}
