//! Follows what is in the box: by heights where they can be measured, and else by steering the seams.

use std::sync::Arc;

use super::{
    exposure::Correction,
    frames::Frames,
    layout::Layout,
    parallax::Parallax,
    rectifier::Rectifier,
    seams::{Owners, Steering},
    tables::Tables,
    watch::{Timing, Watch},
};
use crate::{Result, task::Workers};

/// What is done about things that stand above the floor.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Method {
    /// They are drawn by their heights.
    Heights,
    /// One camera shows them, if one sees enough. Else the seams are steered.
    Leader,
    Seams,
}

/// All that changes from frame to frame but the exposure.
pub(super) struct Follower {
    pub watch: Watch,
    /// With [`Method::Heights`].
    pub parallax: Option<Parallax>,
    /// For any frame that is drawn flat.
    steering: Steering,
    flat: Arc<Tables>,
    method: Method,
}

impl Follower {
    pub fn new(rectifier: Rectifier, method: Method, layout: &Layout) -> Self {
        let watch = Watch::new(rectifier.into());
        Self {
            parallax: (method == Method::Heights).then(|| Parallax::new(&watch, layout)),
            steering: Steering::new(layout, &watch, method == Method::Leader),
            flat: layout.tables.clone(),
            watch,
            method,
        }
    }

    /// Goes on with all that it has learnt, on another canvas.
    pub fn draw_on(&mut self, layout: &Layout) {
        self.watch.rectifier = self.watch.rectifier.onto(&layout.canvas).into();
        self.watch.wake();
        self.parallax.iter_mut().for_each(|parallax| parallax.draw_on(&self.watch, layout));
        self.steering = Steering::new(layout, &self.watch, self.method == Method::Leader);
        self.flat = layout.tables.clone();
    }

    /// Finds the foreground of frames whose exposure `correction` evens out. If they are to be drawn
    /// flat, it moves the seams of the `owners`.
    pub fn detect(
        &mut self,
        frames: &Frames,
        correction: &Correction,
        owners: &mut Owners,
        timing: Timing,
        workers: &Workers,
    ) -> Result<()> {
        let new = self.watch.take_in(frames, correction, timing, workers);
        match &mut self.parallax {
            Some(parallax) => {
                parallax.update(&mut self.watch, frames, new.as_deref(), timing, workers)?
            }
            None if new.is_some() => self.watch.detect_flat(timing, workers),
            None => {}
        }
        if self.parallax.as_ref().and_then(Parallax::tiles).is_none() {
            self.steering.steer(&self.watch, &self.flat, owners);
        }
        Ok(())
    }

    /// Measures the heights of that foreground.
    pub fn measure(&mut self, frames: &Frames, timing: Timing, workers: &Workers) -> Result<()> {
        let parallax = self.parallax.as_mut().filter(|_| self.watch.is_current);
        parallax
            .map_or(Ok(()), |parallax| parallax.follow(&mut self.watch, frames, timing, workers))
    }

    /// Brings the relief up to date with the last frames, however long that takes.
    pub fn catch_up(&mut self, workers: &Workers) -> Result<()> {
        self.parallax
            .as_mut()
            .map_or(Ok(()), |parallax| parallax.catch_up(&mut self.watch, workers))
    }
}
