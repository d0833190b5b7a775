//! One moment's frames, ready to be sampled.

use super::{
    cameras::Cameras,
    kernel::{Kernel, Patch, Source},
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
        if let Some(source) = self.source(layer) {
            self.kernel.warp(&layer.warp, &source, patch);
        }
    }

    /// Says that `layer` is soon to be sampled.
    pub fn prefetch(&self, layer: &Layer) {
        if let Some(source) = self.source(layer) {
            self.kernel.prefetch(&layer.warp, &source);
        }
    }

    #[inline(always)]
    fn source(&self, layer: &Layer) -> Option<Source<'_>> {
        let camera = usize::from(layer.camera);
        Some(self.pyramids[camera].source(self.pictures[camera]?, layer.level))
    }
}
