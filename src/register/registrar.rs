//! Gathers frame sets and solves for the alignment.

use std::time::Duration;

use super::{
    Assignment, Refusal, Registration, Sight, TestedOverlap,
    evidence::CameraEvidence,
    planned::{self, MatSearch},
    prepare::{Scene, Stack},
    prior::Prior,
    unplanned,
};
use crate::{
    Error, Result,
    geometry::polygon,
    limits::MAX_CAMERAS,
    picture::Picture,
    plan::Plan,
    rig::{AlignedCamera, Alignment, Camera, Distortion, Lens},
    task::{Abandon, Stop},
};

/// The size taken for a camera that has neither a plan nor a frame.
const UNKNOWN_SIZE: [usize; 2] = [640, 480];

/// How hard to look.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RegisterOptions {
    /// Whether to look for the printed mat even where only a strip of a picture looks like print; true
    /// by default. A mat that fills a good part of a picture is always found.
    pub thorough: bool,
}

impl Default for RegisterOptions {
    fn default() -> Self {
        Self { thorough: true }
    }
}

/// Turns frames into a [`Registration`].
///
/// ```no_run
/// use lapstitch::{capture::FrameSet, register::{RegisterOptions, Registrar}};
///
/// # fn register(set: FrameSet) -> lapstitch::Result<()> {
/// let names = ["left".to_string(), "right".to_string()];
/// let mut registrar = Registrar::new(None, &names, &RegisterOptions::default())?;
/// registrar.add(&Vec::from_iter(set.pictures()))?;
/// registrar.solve()?.alignment.save("alignment.json")
/// # }
/// ```
#[derive(Debug)]
pub struct Registrar {
    prior: Option<Prior>,
    names: Vec<String>,
    options: RegisterOptions,
    /// Of each camera's latest frame.
    sizes: Vec<Option<[usize; 2]>>,
    stack: Stack,
    stop: Stop,
    grace: Duration,
}

impl Registrar {
    /// For the sources `names`. With a plan, they are its cameras, in any order.
    pub fn new(plan: Option<&Plan>, names: &[String], options: &RegisterOptions) -> Result<Self> {
        if !(1..=MAX_CAMERAS).contains(&names.len()) {
            return Err(Error::input(
                format!("there are {} sources", names.len()),
                format!("give 1 to {MAX_CAMERAS}"),
            ));
        }
        if let Some(index) = (1..names.len()).find(|&i| names[..i].contains(&names[i])) {
            return Err(Error::input(
                format!("two sources are called {:?}", names[index]),
                "name each as NAME=SOURCE",
            ));
        }
        Ok(Self {
            prior: plan.map(|plan| Prior::of_plan(plan, names)).transpose()?,
            names: names.to_vec(),
            options: options.clone(),
            sizes: vec![None; names.len()],
            stack: Stack::default(),
            stop: Stop::default(),
            grace: Duration::ZERO,
        })
    }

    /// Makes [`solve`](Self::solve) fail soon after `stop` is requested, if it takes longer than `grace`.
    #[cfg_attr(feature = "internals", qualifiers(pub))]
    pub(crate) fn stopped_by(self, stop: &Stop, grace: Duration) -> Self {
        Self { stop: stop.clone(), grace, ..self }
    }

    fn abandon(&self) -> Abandon {
        self.stop.with_grace(self.grace)
    }

    /// Starts from the poses, lenses and floor of a `saved` alignment of the same sources, if it has
    /// them. They were measured, so they say more than a plan, whose stitch tree still holds.
    pub(crate) fn starting_from(mut self, saved: &Alignment) -> Self {
        let is_theirs = saved.cameras.iter().map(|camera| &camera.name).eq(&self.names);
        if let Some(mut prior) = Prior::of_saved(saved).filter(|_| is_theirs) {
            if let Some(planned) = self.prior {
                (prior.overlaps, prior.reference) = (planned.overlaps, planned.reference);
                for (saved, planned) in prior.cameras.iter_mut().zip(planned.cameras) {
                    saved.sharp_cm = planned.sharp_cm;
                }
                prior.plan = planned.plan;
            }
            self.prior = Some(prior);
        }
        self
    }

    /// Adds frames that were taken together: one or none from each source. The last 16 sets count.
    pub fn add(&mut self, pictures: &[Option<&Picture>]) -> Result<()> {
        if pictures.len() != self.names.len() {
            return Err(Error::input(
                format!("a set has {} frames for {} cameras", pictures.len(), self.names.len()),
                "give one frame, or `None`, for each camera",
            ));
        }
        let pictures: Vec<_> =
            pictures.iter().map(|picture| picture.filter(|p| !p.size().contains(&0))).collect();
        let sizes: Vec<_> = pictures
            .iter()
            .zip(&self.sizes)
            .map(|(new, &old)| new.map(Picture::size).or(old))
            .collect();
        self.cameras(&sizes)?;
        for camera in (0..sizes.len()).filter(|&camera| sizes[camera] != self.sizes[camera]) {
            self.stack.forget(camera);
        }
        self.sizes = sizes;
        self.stack.push(&pictures);
        Ok(())
    }

    /// The best that the frames so far allow. The same frames always give the same result.
    pub fn solve(&self) -> Result<Registration> {
        let (cameras, mut notes) = self.cameras(&self.sizes)?;
        let scene = self.scene(&cameras);
        tracing::debug!("prepare: {} sets as {} moments", scene.sets, scene.moments().len());
        let search =
            if self.options.thorough { MatSearch::Everywhere } else { MatSearch::WhereLikely };
        let mut registration = match &self.prior {
            Some(prior) => {
                let planned = planned::register(prior, &scene, cameras.clone(), search)?;
                unless_better_without(planned, &scene, cameras)?
            }
            None => unplanned::register(&scene, cameras)?,
        };
        if scene.abandon.is_due() {
            let remedy = "run it again, and let it finish";
            return Err(Error::input("it was stopped before the cameras were registered", remedy));
        }
        notes.append(&mut registration.notes);
        registration.notes = notes;
        Ok(registration)
    }

    /// The same in a bounded time, for following a camera as it is moved: every camera is taken to be
    /// in its planned place and near its planned pose, and the mat is not looked for.
    pub(crate) fn solve_quickly(&self) -> Result<Registration> {
        let Some(prior) = &self.prior else { return self.solve() };
        let (cameras, _) = self.cameras(&self.sizes)?;
        planned::register_as_planned(
            prior,
            &self.stack.scene(cameras.len(), None, self.abandon()),
            cameras,
        )
    }

    /// The frames without what the cameras, where they are expected, see of the walls.
    fn scene(&self, cameras: &[AlignedCamera]) -> Scene {
        let walled = self.prior.as_ref().and_then(|prior| Some((prior, prior.floor_cm.as_ref()?)));
        let Some((prior, floor_cm)) = walled else {
            return self.stack.scene(cameras.len(), None, self.abandon());
        };
        let views: Vec<Camera> = (cameras.iter().zip(&prior.cameras))
            .map(|(camera, expected)| {
                Camera::posed(camera.lens.clone(), &expected.pose, &prior.plane)
            })
            .collect();
        let is_wall = |camera: usize, raw_px| {
            let Camera { lens, plane_from_image, .. } = &views[camera];
            let spot_cm = lens.undistort(raw_px).and_then(|pixel| plane_from_image.apply(pixel));
            !spot_cm.is_some_and(|spot_cm| polygon::contains(floor_cm, spot_cm))
        };
        self.stack.scene(cameras.len(), Some(&is_wall), self.abandon())
    }

    /// The cameras, not yet placed, with lenses for frames of `sizes`; and notes on rescaling.
    fn cameras(&self, sizes: &[Option<[usize; 2]>]) -> Result<(Vec<AlignedCamera>, Vec<String>)> {
        let (mut cameras, mut notes) = (Vec::new(), Vec::new());
        for (index, (name, &size)) in self.names.iter().zip(sizes).enumerate() {
            let lens = match &self.prior {
                Some(prior) => prior.cameras[index].lens.clone(),
                None => nominal_lens(size.unwrap_or(UNKNOWN_SIZE)),
            };
            let mut camera = AlignedCamera { name: name.clone(), lens, placement: None };
            if let Some(size) = size {
                notes.extend(camera.fit_to_stream(size)?);
            }
            cameras.push(camera);
        }
        Ok((cameras, notes))
    }
}

/// A rig must not make the picture worse. If the pictures join only without it, they are drawn so.
fn unless_better_without(
    planned: Registration,
    scene: &Scene,
    cameras: Vec<AlignedCamera>,
) -> Result<Registration> {
    let joined = |registration: &Registration| {
        registration.alignment.cameras.iter().filter(|camera| camera.is_registered()).count()
    };
    let is_open = |overlap: &TestedOverlap| {
        overlap.evidence.refusal.is_some_and(|why| why != Refusal::Ambiguous)
    };
    let is_sound = |(slot, camera): (usize, &CameraEvidence)| {
        camera.sight == Sight::Lit && camera.assignment == Assignment::as_planned(slot)
    };
    if joined(&planned) == cameras.len()
        || !planned.cameras.iter().enumerate().all(is_sound)
        || !planned.overlaps.iter().any(is_open)
    {
        return Ok(planned);
    }
    let count = cameras.len();
    let whole = unplanned::register_if_all_link(scene, cameras)?.filter(|it| joined(it) == count);
    Ok(whole.map_or(planned, |whole| Registration { is_plan_set_aside: true, ..whole }))
}

/// An ideal lens of 53° across the longer side.
fn nominal_lens(size: [usize; 2]) -> Lens {
    Lens {
        resolution: size.map(|side| side as u32),
        focal_px: [size[0].max(size[1]) as f64; 2],
        principal_point_px: size.map(|side| (side as f64 - 1.0) / 2.0),
        distortion: Distortion::None,
    }
}
