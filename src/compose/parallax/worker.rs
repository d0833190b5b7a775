//! Measures the relief and bakes its tables on a thread of their own.

use std::{
    sync::Arc,
    thread::{self, JoinHandle},
};

use super::{rectifier::Rectifier, tiles::Tiles};
use crate::{
    Error, Result,
    compose::{projection::Projection, tables::Tables},
    depth::{Scene, Still},
    error::OrInternal,
    task::{Workers, give_way},
};

/// What never changes for a compositor.
pub struct Geometry {
    pub flat: Arc<Tables>,
    pub projections: Arc<[Projection]>,
    pub rectifier: Rectifier,
}

/// A still scene, ready to be drawn.
#[derive(Clone)]
pub struct Baked {
    pub scene: Arc<Scene>,
    pub tiles: Tiles,
}

impl Geometry {
    /// What has not changed since the `last` is kept.
    pub fn bake(&self, stills: &[Option<Still>], last: Option<&Baked>, workers: &Workers) -> Baked {
        let last = last.map(|last| (&*last.scene, &last.tiles));
        let scene =
            Scene::measure(&self.rectifier.array, stills, last.map(|(scene, _)| scene), workers);
        let tiles = Tiles::new(&self.flat, &self.projections, &self.rectifier, &scene, last);
        Baked { scene: Arc::new(scene), tiles }
    }
}

/// A scene that is being baked.
pub struct Job {
    thread: JoinHandle<Baked>,
    /// Frames since it began.
    pub age: u32,
}

impl Job {
    /// In real time it gives way to the frame path, which does not wait for it.
    pub fn start(
        geometry: Arc<Geometry>,
        stills: Vec<Option<Still>>,
        last: Option<&Baked>,
        is_real_time: bool,
    ) -> Result<Self> {
        let last = last.cloned();
        let work = move || {
            if is_real_time {
                give_way();
            }
            geometry.bake(&stills, last.as_ref(), &Workers::NONE)
        };
        let thread = thread::Builder::new()
            .name("relief".into())
            .spawn(work)
            .while_doing("starting to measure heights")?;
        Ok(Self { thread, age: 0 })
    }

    pub fn is_finished(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn wait(self) -> Result<Baked> {
        self.thread.join().map_err(|_| Error::internal("measuring heights crashed"))
    }
}
