//! The compositor: built once for an alignment, then run on every set of frames.

use super::{
    Canvas, ComposeOptions, Heights,
    cameras::Cameras,
    detail::Detail,
    exposure::Exposure,
    follower::{Follower, Method},
    frames::Frames,
    framing::Framing,
    kernel::{Kernel, Patch},
    layout::Layout,
    marks::{self, Outlines},
    occlusion::{self, Occlusion},
    overlaps::Overlaps,
    parallax::Parallax,
    pyramid::{self, Pyramid},
    rectifier::{self, Rectifier},
    render::{Pass, Renderer},
    seams::Owners,
    watch::Timing,
};
use crate::{
    Error, Result,
    instrument::Tip,
    limits::{MAX_CAMERAS, MAX_FRAME_PIXELS, MAX_FRAME_SIDE_PX},
    picture::{Chroma, Picture},
    rig::Alignment,
    task::Workers,
};

/// Turns each moment's frames into a mosaic.
///
/// Exposure, seams and heights follow the frames from call to call, but every pixel comes from the
/// frames of its own call. Unless it is [real-time](Self::set_real_time), the same calls give the same
/// mosaics on any kernel and any number of threads.
pub struct Compositor {
    /// Exposure is judged on the whole picture, whatever part of it is shown.
    whole: Layout,
    shown: Layout,
    framing: Framing,
    kernel: Kernel,
    workers: Workers,
    frame_sizes: Vec<[usize; 2]>,
    registered: Cameras,
    pyramids: Vec<Pyramid>,
    /// The cameras of which no tile samples the frame itself.
    shrunk: Cameras,
    overlaps: Overlaps,
    exposure: Exposure,
    even_exposure: bool,
    owners: Owners,
    /// Unless the seams are fixed.
    follower: Option<Follower>,
    /// Only in the unblended view.
    outlines: Option<Outlines>,
    absent: Patch,
    timing: Timing,
    /// What it was built from, to build it again for a scope's border or another detail.
    alignment: Alignment,
    options: ComposeOptions,
    occlusions: Vec<Occlusion>,
    detail: Detail,
    /// The cameras that have yet to give a frame in which a border would show.
    unexamined: Cameras,
}

impl Compositor {
    /// A compositor on the canvas that `options` ask for.
    pub fn new(alignment: &Alignment, options: &ComposeOptions) -> Result<Self> {
        check(alignment)?;
        Self::on_canvas(alignment, &Canvas::new(alignment, options)?, options)
    }

    /// A compositor on a given canvas, so that a new alignment can take over a running video. The
    /// view, size and scale in `options` are not used.
    #[cfg_attr(feature = "internals", qualifiers(pub))]
    pub(crate) fn on_canvas(
        alignment: &Alignment,
        canvas: &Canvas,
        options: &ComposeOptions,
    ) -> Result<Self> {
        check(alignment)?;
        canvas.check()?;
        let occlusions = occlusion::masked(alignment, &options.masks)?;
        Self::build(alignment, canvas, options, occlusions, Detail::Full)
    }

    fn build(
        alignment: &Alignment,
        canvas: &Canvas,
        options: &ComposeOptions,
        occlusions: Vec<Occlusion>,
        detail: Detail,
    ) -> Result<Self> {
        let kernel = if options.portable { Kernel::Portable } else { Kernel::detect() };
        let whole = Layout::new(alignment, &occlusions, canvas)?;
        let cameras = || (0..).zip(&alignment.cameras);
        let registered: Cameras = cameras()
            .filter(|(_, camera)| camera.is_registered())
            .map(|(index, _)| index)
            .collect();
        let frame_sizes: Vec<_> =
            cameras().map(|(_, camera)| camera.lens.resolution.map(|side| side as usize)).collect();
        let even_exposure = options.even_exposure && !options.unblended;
        let watched: Vec<_> = (whole.projections)
            .iter()
            .filter(|projection| options.steers() && registered.has(projection.camera))
            .collect();
        let is_posed =
            rectifier::are_posed(&Vec::from_iter(watched.iter().map(|camera| &camera.model)));
        let method = match detail {
            _ if options.flat => Method::Seams,
            _ if !is_posed => Method::Leader,
            Detail::Flat => Method::Seams,
            _ => Method::Heights,
        };
        let watched_detail = if method == Method::Heights { detail } else { Detail::Flat };
        let rectifier = Rectifier::new(&watched, alignment, canvas, watched_detail)?;
        let follower = rectifier.map(|rectifier| Follower::new(rectifier, method, &whole));
        // Drawing by heights is about twice the work.
        let work_px = canvas.size[0]
            * canvas.size[1]
            * (1 + usize::from(method == Method::Heights && follower.is_some()));
        let workers = Workers::new(options.threads, work_px)?;
        let compared =
            if even_exposure || follower.is_some() { registered } else { Cameras::default() };
        let overlaps = Overlaps::new(&whole.tables, compared);
        let mut compositor = Self {
            shown: whole.clone(),
            framing: Framing::default(),
            kernel,
            workers,
            registered,
            shrunk: Cameras::default(),
            pyramids: Vec::new(),
            exposure: Exposure::new(frame_sizes.len()),
            even_exposure,
            owners: Owners::new(&whole.tables),
            outlines: options.unblended.then(|| Outlines::new(&whole.projections, canvas.size)),
            absent: marks::absent(),
            alignment: alignment.clone(),
            options: options.clone(),
            unexamined: cameras()
                .map(|(camera, _)| camera)
                .filter(|_| !options.unblended)
                .collect(),
            occlusions,
            detail,
            timing: Timing::default(),
            follower,
            frame_sizes,
            overlaps,
            whole,
        };
        compositor.make_pyramids();
        Ok(compositor)
    }

    /// Makes room for as many halvings of each camera's frame as are read.
    fn make_pyramids(&mut self) {
        let tables = [&self.whole.tables, &self.shown.tables];
        let rectifier = self.follower.as_ref().map(|follower| &follower.watch.rectifier);
        let is_shrunk = |&camera: &u8| {
            tables.iter().filter_map(|tables| tables.least_level(camera)).min() > Some(0)
                && !rectifier.is_some_and(|rectifier| rectifier.reads_whole(camera))
        };
        let pyramid = |(camera, &size)| {
            let tops = tables.iter().map(|tables| tables.top_level(camera));
            let top = tops.fold(rectifier.and_then(|own| own.top_level(camera)), Option::max);
            top.map_or_else(Pyramid::default, |top| Pyramid::new(size, top))
        };
        self.shrunk = (0..).take(self.frame_sizes.len()).filter(is_shrunk).collect();
        self.pyramids = (0..).zip(&self.frame_sizes).map(pyramid).collect();
    }

    pub(crate) fn framing(&self) -> Framing {
        self.framing
    }

    /// Draws another part of the picture from the frames themselves. A change takes as long as a few
    /// frames, and keeps the heights and the tracks.
    pub(crate) fn set_framing(&mut self, framing: Framing) -> Result<()> {
        if std::mem::replace(&mut self.framing, framing) == framing {
            return Ok(());
        }
        let shown = self.whole.onto(framing.of(&self.whole.canvas))?;
        self.owners = Owners::new(&shown.tables);
        self.outlines =
            self.outlines.take().map(|_| Outlines::new(&shown.projections, shown.canvas.size));
        self.follower.iter_mut().for_each(|follower| follower.draw_on(&shown));
        self.shown = shown;
        self.make_pyramids();
        Ok(())
    }

    /// In real time it never waits for heights to be measured: they take effect when they are ready,
    /// and until the first are, the picture is flat. The mosaics then depend on timing.
    pub fn set_real_time(&mut self, is_real_time: bool) {
        self.timing.is_real_time = is_real_time;
    }

    /// How many sets of frames come in a second; 30 unless it is told. It decides how far an instrument
    /// may move between two, and after how many a thing has come to rest.
    pub fn set_frame_rate(&mut self, fps: f64) {
        if fps > 0.0 {
            self.timing.interval_s = fps.clamp(1.0, 240.0).recip() as f32;
        }
    }

    pub(crate) fn workers(&self) -> Workers {
        self.workers.clone()
    }

    /// Gives way to `next`, which goes on with the same threads.
    pub(crate) fn replace(&mut self, next: Self) {
        *self = Self { workers: self.workers(), timing: self.timing, ..next };
    }

    /// Whether it measures heights at full detail, and so has work to shed.
    pub(crate) fn has_depth(&self) -> bool {
        self.parallax().is_some() || self.detail != Detail::Full
    }

    /// A change takes as long as a few frames, and heights are then measured anew.
    pub(crate) fn set_detail(&mut self, detail: Detail) -> Result<()> {
        if !self.has_depth() || std::mem::replace(&mut self.detail, detail) == detail {
            return Ok(());
        }
        self.rebuild()
    }

    /// The mosaic's size and its place on the floor.
    #[cfg_attr(feature = "internals", qualifiers(pub))]
    pub(crate) fn canvas(&self) -> &Canvas {
        &self.shown.canvas
    }

    /// The inner loops in use: `"portable"` or `"avx2"`.
    pub fn kernel(&self) -> &'static str {
        self.kernel.name()
    }

    /// The registered camera whose side of the seams a pixel was on in the last mosaic, to within
    /// the width of a seam. `None` off the coverage and in the unblended view.
    pub fn camera_at(&self, pixel: [usize; 2]) -> Option<usize> {
        let inside =
            (0..2).all(|i| pixel[i] < self.shown.canvas.size[i]) && self.outlines.is_none();
        let by_heights = || self.parallax()?.tiles()?.camera_at(pixel);
        inside.then(|| by_heights().or_else(|| self.owners.nearest(pixel)))?.map(usize::from)
    }

    /// The heights that the last mosaic was drawn by. `None` if it was drawn flat: by choice, for
    /// want of poses, or while the scene moves as a whole or the set of live cameras is new.
    pub fn heights(&self) -> Option<Heights> {
        self.parallax()?.heights()
    }

    /// The tips of the left and the right instrument in the last mosaic. `None` for one that was not
    /// seen, and for both if there are no [heights](Self::heights).
    pub fn tips(&self) -> [Option<Tip>; 2] {
        let known = self.parallax().zip(self.alignment.plane);
        known.map_or([None; 2], |(parallax, plane)| parallax.tips(&plane))
    }

    /// Whether the last mosaic was drawn flat although heights were asked for and poses are known.
    pub(crate) fn has_fallen_flat(&self) -> bool {
        self.has_depth() && self.parallax().and_then(Parallax::tiles).is_none()
    }

    fn parallax(&self) -> Option<&Parallax> {
        self.follower.as_ref()?.parallax.as_ref()
    }

    /// The ray that each pixel is meant to show, row by row, if heights are drawn by.
    #[cfg(feature = "internals")]
    pub fn sightlines(&self) -> Option<Vec<Option<super::Sightline>>> {
        Some(super::sightlines::sightlines(
            &self.follower.as_ref()?.watch.rectifier,
            self.shown.canvas.size,
        ))
    }

    /// Writes the mosaic of `pictures`, one for each camera of the alignment, over `mosaic`.
    ///
    /// Where a camera has no picture, or one of another size than its lens, its neighbours fill in
    /// and the rest of its area is hatched.
    pub fn compose(&mut self, pictures: &[Option<&Picture>], mosaic: &mut Picture) -> Result<()> {
        self.compose_halved(pictures, &[], mosaic)
    }

    /// Whether a camera's frames are only read at half their size or less.
    pub(crate) fn half_is_enough(&self, camera: usize) -> bool {
        self.shrunk.has(camera as u8) && !self.unexamined.has(camera as u8)
    }

    /// Plays the first `sets` of a recording backward without drawing them, so that its first mosaic
    /// already knows what instruments hide there and what they hold. A second or two will do.
    ///
    /// Only geometry is learnt from them, and only where heights are drawn by.
    pub fn rehearse(&mut self, sets: &[Vec<Option<&Picture>>]) -> Result<()> {
        if self.parallax().is_none() {
            return Ok(());
        }
        // The first set itself is the next to be composed.
        let mut opening = sets.iter().skip(1).rev();
        opening.try_for_each(|pictures| self.take_in(pictures, &[], None))?;
        self.follower.as_mut().map_or(Ok(()), |follower| follower.catch_up(&self.workers))
    }

    /// Whether a rehearsal could teach anything to one that is yet to be built.
    pub(crate) fn may_rehearse(alignment: &Alignment, options: &ComposeOptions) -> bool {
        options.steers() && !options.flat && alignment.plane.is_some()
    }

    /// The same as `compose`, where the pictures that are `halved` have half their lenses' size.
    pub(crate) fn compose_halved(
        &mut self,
        pictures: &[Option<&Picture>],
        halved: &[bool],
        mosaic: &mut Picture,
    ) -> Result<()> {
        self.take_in(pictures, halved, Some(mosaic))?;
        if let Some(outlines) = &self.outlines {
            outlines.draw(mosaic);
        }
        Ok(())
    }

    fn take_in(
        &mut self,
        pictures: &[Option<&Picture>],
        halved: &[bool],
        mosaic: Option<&mut Picture>,
    ) -> Result<()> {
        let level = |camera: u8| u8::from(halved.get(usize::from(camera)) == Some(&true));
        if pictures.len() != self.frame_sizes.len() {
            return Err(Error::input(
                format!(
                    "there are {} frames for {} cameras",
                    pictures.len(),
                    self.frame_sizes.len()
                ),
                "give one source for each camera of the alignment",
            ));
        }
        let live: Cameras = (0..)
            .zip(pictures.iter().zip(&self.frame_sizes))
            .filter(|&(camera, (picture, &size))| {
                picture.map(Picture::size) == Some(pyramid::halved(size, level(camera)))
            })
            .map(|(camera, _)| camera)
            .collect();
        self.look_for_borders(pictures, live)?;
        self.workers().enter(|| self.draw(pictures, live, level, mosaic))
    }

    /// `level` says how often each camera's picture has been halved.
    fn draw(
        &mut self,
        pictures: &[Option<&Picture>],
        live: Cameras,
        level: impl Fn(u8) -> u8 + Sync,
        mosaic: Option<&mut Picture>,
    ) -> Result<()> {
        let (kernel, workers, tables) = (self.kernel, &self.workers, &*self.shown.tables);
        let cameras = (0..).zip(self.pyramids.iter_mut().zip(pictures));
        workers.for_each(cameras, |(camera, (pyramid, picture))| {
            if let Some(picture) = picture.filter(|_| live.has(camera)) {
                pyramid.fill(picture, level(camera), kernel);
            }
        });
        let frames = Frames::new(pictures, &self.pyramids, live, kernel);
        self.overlaps.measure(&self.whole.tables, &frames);
        self.exposure.update(&self.overlaps);
        self.owners.reset(tables, live & self.registered);
        let timing = self.timing;
        if let Some(follower) = &mut self.follower {
            follower.detect(&frames, &self.exposure.fitted, &mut self.owners, timing, workers)?;
        }
        let is_seam = self.parallax().and_then(Parallax::tiles).map(|tiles| tiles.is_seam.clone());
        let mut measure =
            || self.follower.as_mut().map_or(Ok(()), |own| own.measure(&frames, timing, workers));
        let Some(mosaic) = mosaic else { return measure() };
        mosaic.reshape(self.shown.canvas.size, Chroma::Yuv420);
        let flat = Renderer {
            tables,
            tiles: None,
            overlay: None,
            frames: &frames,
            registered: self.registered,
            owners: self.outlines.is_none().then_some(&self.owners),
            correction: self.even_exposure.then_some(&self.exposure.shown),
            absent: &self.absent,
        };
        // What moves changes only the seams, so the rest is drawn while it is being found.
        let later = is_seam.as_deref().filter(|_| workers.are_several());
        match later {
            Some(later) => {
                workers.join(measure, || flat.render(Pass::Without(later), mosaic, workers)).0?
            }
            None => measure()?,
        }
        let tiles = self.parallax().and_then(Parallax::tiles);
        let overlay = self.parallax().and_then(Parallax::overlay);
        let renderer = Renderer {
            tables: tiles.map_or(tables, |tiles| &tiles.tables),
            tiles,
            overlay,
            ..flat
        };
        renderer.render(later.map_or(Pass::All, Pass::Only), mosaic, workers);
        Ok(())
    }

    /// Leaves a scope's black border out from the first frame that shows it.
    fn look_for_borders(&mut self, pictures: &[Option<&Picture>], live: Cameras) -> Result<()> {
        let mut found = false;
        for camera in (self.unexamined & live).iter() {
            let Some(luma) =
                pictures[usize::from(camera)].map(Picture::luma).filter(occlusion::is_lit)
            else {
                continue;
            };
            let circle = occlusion::scope_circle(&luma);
            self.unexamined.remove(camera);
            self.occlusions[usize::from(camera)].circle = circle;
            found |= circle.is_some();
        }
        if found { self.rebuild() } else { Ok(()) }
    }

    fn rebuild(&mut self) -> Result<()> {
        let Self { alignment, whole: Layout { canvas, .. }, options, occlusions, detail, .. } =
            self;
        let mut rebuilt = Self::build(alignment, canvas, options, occlusions.clone(), *detail)?;
        std::mem::swap(&mut rebuilt.exposure, &mut self.exposure);
        self.replace(Self { unexamined: self.unexamined, ..rebuilt });
        Ok(())
    }
}

/// Refuses an alignment that is past the limits.
fn check(alignment: &Alignment) -> Result<()> {
    let count = alignment.cameras.len();
    if !(1..=MAX_CAMERAS).contains(&count) {
        return Err(Error::input(
            format!("the alignment has {count} cameras"),
            format!("use from 1 to {MAX_CAMERAS}"),
        ));
    }
    for camera in &alignment.cameras {
        let [width, height] = camera.lens.resolution.map(|side| side as usize);
        if width.max(height) > MAX_FRAME_SIDE_PX
            || !(1..=MAX_FRAME_PIXELS).contains(&(width * height))
        {
            return Err(Error::input(
                format!("camera {:?}: its frames are {width}x{height} pixels", camera.name),
                format!("use from 1 to {MAX_FRAME_SIDE_PX} a side, and {MAX_FRAME_PIXELS} in all"),
            ));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dropped_compositor_leaves_no_thread_measuring_its_relief() {
        let stored = concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/tests/suite/release/stored/a08e556/alignment.json"
        );
        let alignment = Alignment::load(stored).unwrap();
        let mut compositor = Compositor::new(&alignment, &ComposeOptions::default()).unwrap();
        let frames: Vec<_> =
            compositor.frame_sizes.iter().map(|&size| Picture::new(size, Chroma::Yuv420)).collect();
        compositor.set_real_time(true);
        compositor
            .compose(&Vec::from_iter(frames.iter().map(Some)), &mut Picture::default())
            .unwrap();
        let follower = compositor.follower.as_ref().unwrap();
        assert!(follower.parallax.as_ref().is_some_and(Parallax::is_measuring));
        let shared = std::sync::Arc::downgrade(&follower.watch.rectifier);
        drop(compositor);
        assert_eq!(shared.strong_count(), 0);
    }
}
