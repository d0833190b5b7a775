//! One moment's frames, ready to be sampled.

use super::{
    cameras::Cameras,
    kernel::{Kernel, Patch},
    layer::Layer,
    pyramid::Pyramid,
};
use crate::capture::Picture;

/// The frames and their reduced copies.
pub(super) struct Frames<'a> {
    pub pictures: &'a [Option<&'a Picture>],
    pub pyramids: &'a [Pyramid],
    /// The cameras whose frames can be used.
    pub live: Cameras,
    pub kernel: Kernel,
}

impl Frames<'_> {
    /// Samples a live camera's layer.
    pub fn warp(&self, layer: &Layer, patch: &mut Patch) {
        let camera = usize::from(layer.camera);
        if let Some(picture) = self.pictures[camera] {
            let source = self.pyramids[camera].source(picture, layer.level);
            self.kernel.warp(&layer.warp, &source, patch);
        }
    }
}
