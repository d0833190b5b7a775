//! Finds the printed mat, whose pattern then gives each camera control points.
//!
//! A camera's picture is first redrawn on the floor as the plan has it, which undoes its lens and its
//! lean. SIFT then has only a shift and a turn to find.

use std::{
    cmp::Reverse,
    collections::BTreeSet,
    sync::{LazyLock, OnceLock},
};

use nalgebra::{Complex, Matrix3};
use rayon::prelude::*;

use super::view_graph::ViewGraph;
use crate::{
    Result,
    geometry::{Homography, Point, polygon},
    mat::{self, Paper},
    register::{
        bundle::{MatPose, PairMatches},
        dense::Dense,
        edges,
        matching::{Features, Match, warp},
        prepare::{Grey, Image, Level, Pyramid, Scene},
        thresholds::link::MIN_SPOTS,
        transfer::Transfer,
    },
    rig::{Camera, Distortion, Lens},
    statistics::quantile,
};

/// Fine enough for the smallest shapes, and little to render. Features are found at half of it.
const PX_PER_CM: f64 = 24.0;
const FEATURE_PX_PER_CM: f64 = PX_PER_CM / 2.0;
/// Of the sheet's features, all are kept, since a camera may see only a strip of it.
const SHEET_FEATURES: usize = usize::MAX;
const VIEW_FEATURES: usize = 500;
/// The floor is searched this far from where a camera looks: more than half the largest sheet.
const REACH_CM: f64 = 25.0;
/// The side of the squares that are tested for print.
const SQUARE_PX: usize = 16;
/// Paper is at least this much brighter than ink, even in haze, and this many grey levels more.
const PRINT_CONTRAST: f32 = 1.9;
const PRINT_LEVELS: f32 = 10.0;
/// Of cameras that are linked, so many are searched. One that finds the mat leads the others to it.
const TRIES: usize = 3;
/// Nothing that lies on the mat correlates this well with its shapes.
const PLAIN_NCC: f32 = 0.85;

/// The largest sheet. The smaller ones are its middle.
static SHEET: LazyLock<(Pyramid, Camera)> = LazyLock::new(|| {
    let picture = mat::render(Paper::A3, PX_PER_CM);
    let corner_cm = picture.size().map(|side| (1.0 - side as f64) / 2.0 / PX_PER_CM);
    (
        Grey::of(&picture, usize::MAX).unmasked_frame(),
        map_view(picture.size(), corner_cm, PX_PER_CM),
    )
});

/// Where to look for the mat.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MatSearch {
    Nowhere,
    /// In pictures of which a good part looks like print.
    WhereLikely,
    /// Also where only a strip does.
    Everywhere,
}

/// The mat as one camera sees it.
pub struct Sighting {
    pub camera: usize,
    /// Whether it reads backwards.
    pub is_mirrored: bool,
    /// From the camera to the sheet.
    matches: Vec<Match>,
}

/// At most one sighting for each group of linked cameras.
pub fn find(graph: &ViewGraph, search: MatSearch) -> Result<Vec<Sighting>> {
    let least_share = match search {
        MatSearch::Nowhere => return Ok(Vec::new()),
        MatSearch::WhereLikely => 0.25,
        MatSearch::Everywhere => 0.02,
    };
    let views = graph.views();
    let maps = (0..views.len()).into_par_iter().filter_map(|camera| {
        let frame = graph.scene.of_one(camera).next().filter(|_| graph.has_texture(camera))?;
        let (map, view) = floor_map(frame, &views[camera], graph.prior.floor_cm.as_deref())?;
        let (printed, seen) = printed_squares(&map.image);
        (printed as f64 > least_share * seen as f64).then_some((printed, camera, map, view))
    });
    let mut maps: Vec<_> = maps.collect();
    maps.sort_by_key(|&(printed, ..)| Reverse(printed));
    let groups = edges::groups(views.len(), &graph.edges);
    let (mut tried, mut sightings) = (Vec::new(), Vec::<Sighting>::new());
    for (_, camera, map, view) in maps {
        let is_linked = |other: usize| groups[other] == groups[camera];
        if tried.iter().filter(|&&other| is_linked(other)).count() < TRIES
            && !sightings.iter().any(|sighting| is_linked(sighting.camera))
        {
            tried.push(camera);
            sightings.extend(sight(graph.scene, (camera, &views[camera]), (&map, &view))?);
        }
    }
    let found = BTreeSet::from_iter(sightings.iter().map(|sighting| sighting.camera));
    tracing::debug!("mat: looked for in {tried:?}, found in {found:?}");
    Ok(sightings)
}

/// Looks in a `camera`'s `map` of the floor, and checks what it finds in the frame itself.
fn sight(
    scene: &Scene,
    (camera, view): (usize, &Camera),
    (map, map_view): (&Level, &Camera),
) -> Result<Option<Sighting>> {
    let seen = Features::of_level(map, &map_view.lens, VIEW_FEATURES)?;
    for known in sheet_features()? {
        let Some(map_from_sheet) = seen.homography_from(known)? else { continue };
        let sheet = Camera::flat(SHEET.1.lens.clone(), map_view.plane_from_image * map_from_sheet);
        if let Some(matches) = plain_matches(scene, camera, [view, &sheet]) {
            let is_mirrored = map_from_sheet.0.determinant() < 0.0;
            return Ok(Some(Sighting { camera, is_mirrored, matches }));
        }
    }
    Ok(None)
}

/// As it is printed, and as a mirror shows it.
fn sheet_features() -> Result<&'static [Features; 2]> {
    static FEATURES: OnceLock<[Features; 2]> = OnceLock::new();
    if let Some(known) = FEATURES.get() {
        return Ok(known);
    }
    let printed = Features::of_level(SHEET.0.level(1), &SHEET.1.lens, SHEET_FEATURES)?;
    let mirrored = printed.mirrored()?;
    Ok(FEATURES.get_or_init(|| [printed, mirrored]))
}

/// The control points of each member that plainly sees the mat, whose view is the last.
pub fn control_points(scene: &Scene, views: &[Camera], members: &[usize]) -> Vec<PairMatches> {
    let mat = views.len() - 1;
    let of_camera = |&camera: &usize| {
        let matches = plain_matches(scene, camera, [&views[camera], &views[mat]])?;
        Some(PairMatches::new([camera, mat], matches))
    };
    members.par_iter().filter_map(of_camera).collect()
}

/// The patches that are plainly the mat's, if there are enough. The rest show what lies on it, and so
/// contradict nothing.
fn plain_matches(scene: &Scene, camera: usize, views: [&Camera; 2]) -> Option<Vec<Match>> {
    let moments = [[scene.of_one(camera).next()?, &SHEET.0]];
    let tracked = Dense::track(&moments, [0, 1], views, None).tracked;
    let is_plain = Vec::from_iter(tracked.found.iter().map(|(_, own)| own.ncc >= PLAIN_NCC));
    let plain = tracked.matches.iter().zip(&is_plain).filter(|(_, is_plain)| **is_plain);
    (tracked.support(&is_plain).spots >= MIN_SPOTS)
        .then(|| plain.map(|(found, _)| *found).collect())
}

impl Sighting {
    /// The matches, for a fit in which the mat is view number `mat`.
    pub fn pairing(&self, mat: usize) -> PairMatches {
        PairMatches::new([self.camera, mat], self.matches.clone())
    }

    /// Where the mat lies if the camera has `view`: the shift, turn and size that fit best.
    pub fn pose(&self, view: &Camera) -> Option<MatPose> {
        let sheet = &SHEET.1;
        let complex = |[x, y]: Point| Complex::new(x, y);
        let both = |found: &Match| {
            let on_floor = view.plane_from_image.apply(view.lens.undistort(found.a_px)?)?;
            Some([sheet.plane_from_image.apply(found.b_px)?, on_floor].map(complex))
        };
        let points: Vec<_> = self.matches.iter().filter_map(both).collect();
        let [from, to] =
            [0, 1].map(|i| points.iter().map(|p| p[i]).sum::<Complex<f64>>() / points.len() as f64);
        let product: Complex<f64> = points.iter().map(|p| (p[1] - to) * (p[0] - from).conj()).sum();
        let factor = product / points.iter().map(|p| (p[0] - from).norm_sqr()).sum::<f64>();
        let (centre, size) = (to - factor * from, factor.norm_sqr().sqrt());
        let angle_rad = factor.im.atan2(factor.re);
        (size > 0.0).then(|| MatPose {
            sheet: sheet.clone(),
            centre_cm: [centre.re, centre.im],
            angle_rad,
            size,
        })
    }
}

/// The view of a picture that is a map of the floor, with the middle of its first pixel at `corner_cm`.
fn map_view(size: [usize; 2], [x_cm, y_cm]: Point, px_per_cm: f64) -> Camera {
    let lens = Lens {
        resolution: size.map(|side| side as u32),
        focal_px: [size[0] as f64; 2],
        principal_point_px: size.map(|side| (side as f64 - 1.0) / 2.0),
        distortion: Distortion::None,
    };
    let cm = px_per_cm.recip();
    Camera::flat(lens, Homography(Matrix3::new(cm, 0.0, x_cm, 0.0, cm, y_cm, 0.0, 0.0, 1.0)))
}

/// A frame redrawn on the floor, and the view that this map is.
fn floor_map(
    frame: &Pyramid,
    view: &Camera,
    floor_cm: Option<&[Point]>,
) -> Option<(Level, Camera)> {
    let aim_cm = view.plane_from_image.apply(view.lens.principal_point_px)?;
    let seen = polygon::bounds(&view.lens.clipped_footprint(&view.plane_from_image)?)?;
    let walls = floor_cm.and_then(polygon::bounds).unwrap_or(seen);
    let low_cm = [0, 1].map(|i| seen.0[i].max(walls.0[i]).max(aim_cm[i] - REACH_CM));
    let high_cm = [0, 1].map(|i| seen.1[i].min(walls.1[i]).min(aim_cm[i] + REACH_CM));
    let size = [0, 1].map(|i| ((high_cm[i] - low_cm[i]) * FEATURE_PX_PER_CM) as usize);
    let map_view = (!size.contains(&0)).then(|| map_view(size, low_cm, FEATURE_PX_PER_CM))?;
    let mut map = Level { image: Image::default(), step_px: 1.0 };
    map.image = warp(frame, &Transfer::new([&map_view, view]), &map, [0, 0], size);
    Some((map, map_view))
}

/// How many squares of a map are, like the mat, a good part dark and a good part bright, and how many are
/// seen at all.
fn printed_squares(image: &Image) -> (usize, usize) {
    let is_printed = |(left, top): (usize, usize)| {
        let values = || (top..top + SQUARE_PX).flat_map(|y| &image.row(y)[left..][..SQUARE_PX]);
        let [dark, bright] = [0.2, 0.8].map(|share| quantile(values().copied(), share));
        let is_seen = !values().any(|value| value.is_nan());
        is_seen.then_some(bright? > PRINT_CONTRAST * dark? + PRINT_LEVELS)
    };
    let along = |axis: usize| (0..image.size[axis] / SQUARE_PX).map(|square| square * SQUARE_PX);
    let squares = along(1).flat_map(|top| along(0).map(move |left| (left, top)));
    let seen = Vec::from_iter(squares.filter_map(is_printed));
    (seen.iter().filter(|&&is_printed| is_printed).count(), seen.len())
}
