//! A set of cameras, by their places in the alignment.

use std::ops::{BitAnd, Not};

use crate::limits::MAX_CAMERAS;

const _: () = assert!(MAX_CAMERAS <= u64::BITS as usize);

/// One bit for each camera.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Cameras(u64);

impl Cameras {
    pub fn has(self, camera: u8) -> bool {
        self.0 >> camera & 1 == 1
    }

    pub fn insert(&mut self, camera: u8) {
        self.0 |= 1 << camera;
    }

    pub fn remove(&mut self, camera: u8) {
        self.0 &= !(1 << camera);
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn iter(mut self) -> impl Iterator<Item = u8> {
        std::iter::from_fn(move || {
            let camera = (!self.is_empty()).then(|| self.0.trailing_zeros() as u8)?;
            self.remove(camera);
            Some(camera)
        })
    }
}

impl FromIterator<u8> for Cameras {
    fn from_iter<I: IntoIterator<Item = u8>>(cameras: I) -> Self {
        Self(cameras.into_iter().fold(0, |bits, camera| bits | 1 << camera))
    }
}

impl BitAnd for Cameras {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl Not for Cameras {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}
