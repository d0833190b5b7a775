//! The small pictures in which cameras are watched for drift.

use std::sync::Arc;

use super::{Grey, Pyramid};
use crate::{picture::Picture, register::thresholds::drift::MAX_PIXELS, rig::Lens};

/// One moment's frames, made small once for all that compare them.
pub struct Thumbnails(Vec<Option<([usize; 2], Arc<Pyramid>)>>);

impl Thumbnails {
    /// `pictures` has one or none from each camera.
    pub fn of(pictures: &[Option<&Picture>]) -> Self {
        let shrink = |picture: &Option<&Picture>| {
            let picture = picture.filter(|picture| !picture.size().contains(&0))?;
            Some((picture.size(), Arc::new(Grey::of(picture, MAX_PIXELS).frame())))
        };
        Self(pictures.iter().map(shrink).collect())
    }

    /// A camera's, if its frame had the size that `lens` is for.
    pub(in crate::register) fn get(&self, camera: usize, lens: &Lens) -> Option<&Arc<Pyramid>> {
        let (size, pyramid) = self.0.get(camera)?.as_ref()?;
        (size.map(|side| side as u32) == lens.resolution).then_some(pyramid)
    }
}
