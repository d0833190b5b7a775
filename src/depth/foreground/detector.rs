//! Every camera's foreground, frame by frame.

use std::sync::Arc;

use super::{bootstrap, ghosts, memory::Memory, palette::Palette, shadows, stowaways, view::View};
use crate::{
    depth::{
        array::{Array, Rectified},
        relief::{Relief, Still},
    },
    picture::Image,
    task::Workers,
};

/// When more of all cells than this share are foreground, the scene is another.
const MAX_FOREGROUND_FRACTION: f32 = 0.7;
/// So it is when the light changes by more than this factor, as little is left to compare.
const MAX_LIGHT_CHANGE: f32 = 2.5;

/// Palettes count every so many cells, across and down.
const SAMPLE_STEP: usize = 3;

/// The foreground detector.
pub struct Foreground {
    array: Arc<Array>,
    live: Vec<bool>,
    /// For each camera, once it has been live.
    memories: Vec<Option<Memory>>,
    /// The colours of all backgrounds.
    palette: Palette,
    /// The cells that two cameras or more see.
    shared: Image<bool>,
}

impl Foreground {
    pub fn new(array: Arc<Array>) -> Self {
        let cameras = || array.cameras.iter();
        Self {
            live: Vec::new(),
            memories: cameras().map(|_| None).collect(),
            palette: Palette::of(std::iter::empty()),
            shared: array
                .lattice
                .image_of(|cell| cameras().filter(|camera| camera.sees(cell)).count() > 1),
            array,
        }
    }

    /// Gives a background to each `live` camera that has none, and names those cameras. Until
    /// [`Self::restart`], whatever may be raised in their frames is foreground.
    pub fn start(&mut self, frames: &[Rectified], live: &[bool], workers: &Workers) -> Vec<usize> {
        live.clone_into(&mut self.live);
        let is_new = |&camera: &usize| live[camera] && self.memories[camera].is_none();
        let new: Vec<_> = (0..live.len()).filter(is_new).collect();
        if !new.is_empty() {
            let suspects = bootstrap::suspects(&self.array, frames, live);
            self.restart(&new, frames, &suspects, workers);
        }
        new
    }

    /// Takes their frames for some cameras' backgrounds, but for the cells that are `covered`.
    pub fn restart(
        &mut self,
        cameras: &[usize],
        frames: &[Rectified],
        covered: &[Vec<usize>],
        workers: &Workers,
    ) {
        let array = &self.array;
        let start = |number: usize| {
            let camera = cameras[number];
            Memory::new(&array.lattice, &array.cameras[camera], &frames[camera], &covered[camera])
        };
        for (&camera, memory) in cameras.iter().zip(workers.map(cameras.len(), start)) {
            self.memories[camera] = Some(memory);
        }
        self.count_colours();
    }

    /// Takes the newest frames for the backgrounds, but behind the cells that are `covered`, where
    /// what has been seen stays.
    pub fn settle(&mut self, frames: &[Rectified], covered: &[Vec<usize>]) {
        let Array { lattice, cameras, .. } = &*self.array;
        for (camera, memory) in live(&mut self.memories, &self.live) {
            memory.settle(lattice, &cameras[camera], &frames[camera], &covered[camera]);
        }
        self.count_colours();
    }

    /// Finds the foreground of the frames last started, and says whether the backgrounds still hold.
    /// They do not when the scene has changed as a whole, and are then forgotten.
    pub fn detect(
        &mut self,
        frames: &[Rectified],
        relief: Option<&Relief>,
        interval_s: f32,
        workers: &Workers,
    ) -> bool {
        let (array, palette) = (&*self.array, &self.palette);
        let lattice = &array.lattice;
        workers.for_each(live(&mut self.memories, &self.live), |(index, memory)| {
            let (camera, frame) = (&array.cameras[index], &frames[index]);
            memory.background.subtract(camera, frame);
            let view = View {
                index,
                lattice,
                camera,
                frame,
                foreground: &[],
                background: &memory.background,
            };
            let ghosts = ghosts::find(&view, palette, &mut memory.flags.values);
            memory.lay(lattice, camera, frame, ghosts, interval_s);
        });
        let views = self.views(frames);
        let findings = workers.map(views.len(), |number| {
            let (view, background) = (&views[number], views[number].background);
            let relief = relief.map(|relief| &relief.heights[view.index]);
            let check = |&cell: &usize| Some((cell, shadows::check(view, cell, &views, relief)?));
            Vec::from_iter(background.changed.iter().filter_map(check))
        });
        let memories = live(&mut self.memories, &self.live).zip(findings);
        workers.for_each(memories, |((index, memory), findings)| {
            memory.conclude(lattice, &array.cameras[index], &frames[index], &findings);
        });

        let (mut foreground, mut cells, mut holds) = (0, 0, true);
        for view in self.views(frames) {
            foreground += view.foreground.len();
            cells += view.camera.runs.iter().map(|run| run.len()).sum::<usize>();
            holds &= view.background.light.flicker.overall.ln().abs() < MAX_LIGHT_CHANGE.ln();
        }
        holds &= foreground as f32 <= MAX_FOREGROUND_FRACTION * cells as f32;
        if !holds {
            self.memories.fill_with(|| None);
        }
        holds
    }

    /// The live cameras, with the foreground of `frames`.
    pub fn views<'a>(&'a self, frames: &'a [Rectified]) -> Vec<View<'a>> {
        let view = |(index, memory): (usize, &'a Option<Memory>)| {
            let Memory { background, foreground, .. } =
                memory.as_ref().filter(|_| self.live[index])?;
            let (lattice, camera) = (&self.array.lattice, &self.array.cameras[index]);
            Some(View { index, lattice, camera, frame: &frames[index], foreground, background })
        };
        self.memories.iter().enumerate().filter_map(view).collect()
    }

    /// Clears the backgrounds of whatever belongs to the things that are `aloft` at each camera's cells.
    pub fn evict(&mut self, frames: &[Rectified], aloft: &[Vec<usize>]) {
        let views = self.views(frames);
        let moving = Palette::of(views.iter().flat_map(|view| {
            let cells = aloft[view.index].iter().step_by(SAMPLE_STEP.pow(2));
            cells.map(|&cell| view.background.observed(view.frame, cell))
        }));
        let find = |view| stowaways::find(view, &aloft[view.index], [&moving, &self.palette]);
        let found: Vec<_> = views.iter().map(find).collect();
        let Array { lattice, cameras, .. } = &*self.array;
        for ((camera, memory), cells) in live(&mut self.memories, &self.live).zip(found) {
            memory.evict(lattice, &cameras[camera], &cells);
        }
    }

    /// Notes what has come to rest since the last review, unless its camera's cell is `held`, and gives
    /// the most cells that any camera has to measure again.
    pub fn review(&mut self, frames: &[Rectified], held: impl Fn(usize, usize) -> bool) -> usize {
        let Array { lattice, cameras, .. } = &*self.array;
        let stale = live(&mut self.memories, &self.live).map(|(camera, memory)| {
            memory.review(
                lattice,
                &cameras[camera],
                &frames[camera],
                |cell| held(camera, cell),
                &self.shared,
            )
        });
        let most = stale.max().unwrap_or_default();
        self.count_colours();
        most
    }

    /// The pictures in which to measure the relief.
    pub fn stills(&mut self, frames: &[Rectified]) -> Vec<Option<Still>> {
        let still = |(camera, memory): (usize, &mut Option<Memory>)| {
            let memory = memory.as_mut().filter(|_| self.live[camera])?;
            Some(memory.still(&self.array.lattice, &self.array.cameras[camera], &frames[camera]))
        };
        self.memories.iter_mut().enumerate().map(still).collect()
    }

    /// The relief of the last [`Self::stills`] is now in use. Says whether any background has changed.
    pub fn commit(&mut self) -> bool {
        let mut has_changed = false;
        for (camera, memory) in self.array.cameras.iter().zip(&mut self.memories) {
            has_changed |= memory.as_mut().is_some_and(|it| it.commit(&self.array.lattice, camera));
        }
        has_changed
    }

    fn count_colours(&mut self) {
        let known = self.array.cameras.iter().zip(&self.memories);
        let known =
            known.filter_map(|(camera, memory)| Some((camera, &memory.as_ref()?.background.still)));
        self.palette = Palette::of(known.flat_map(|(camera, still)| {
            camera
                .runs
                .iter()
                .step_by(SAMPLE_STEP)
                .flat_map(|run| run.clone().step_by(SAMPLE_STEP))
                .map(|cell| still.raw(cell))
        }));
    }
}

fn live<'a>(
    memories: &'a mut [Option<Memory>],
    live: &'a [bool],
) -> impl Iterator<Item = (usize, &'a mut Memory)> + Send {
    let memories = memories.iter_mut().enumerate().filter(|(camera, _)| live[*camera]);
    memories.filter_map(|(camera, memory)| Some((camera, memory.as_mut()?)))
}
