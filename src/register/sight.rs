//! What each camera sees, judged from its own frames alone.

use nalgebra::Matrix2;
use rayon::prelude::*;

use super::{
    Sight,
    matching::{Template, Texture},
    prepare::{Pyramid, Scene},
    thresholds::{
        link::{COPY_SHARE, MIN_SPOTS},
        prepare::{BLANK_AND_RICH_SPOTS, COPY_NCC, COPY_PX, COPY_SPOTS, DARK},
    },
    transfer::Local,
};
use crate::{geometry::Point, statistics::quantile};

/// For each of `count` cameras, its richest frame's texture.
pub fn textures(scene: &Scene, count: usize) -> Vec<Texture> {
    let richest = |camera| {
        let textures = scene.of_one(camera).map(Texture::of);
        textures.max_by_key(|texture| texture.spots().len()).unwrap_or_default()
    };
    (0..count).into_par_iter().map(richest).collect()
}

pub fn sights(scene: &Scene, textures: &[Texture]) -> Vec<Sight> {
    let [blank, rich] = BLANK_AND_RICH_SPOTS;
    let some_see_plenty = textures.iter().any(|texture| texture.spots().len() >= rich);
    let sight = |(camera, texture): (usize, &Texture)| {
        if scene.of_one(camera).next().is_none() {
            Sight::NoFrames
        } else if scene.of_one(camera).all(is_dark) {
            Sight::Dark
        } else if let Some(copy) = (0..camera).find_map(|of| copy(scene, textures, [of, camera])) {
            copy
        } else if some_see_plenty && texture.spots().len() <= blank {
            Sight::Blank
        } else {
            Sight::Lit
        }
    };
    textures.iter().enumerate().map(sight).collect()
}

/// One feed under two addresses gives the same frames, or else the same picture encoded twice.
fn copy(scene: &Scene, textures: &[Texture], pair @ [of, _]: [usize; 2]) -> Option<Sight> {
    if scene.copies.contains(&pair) {
        return Some(Sight::Copy { of, exactly: true });
    }
    let frames = *scene.of_both(pair).first()?;
    let [a, b] = frames.map(|frame| frame.level(frame.coarse() - 1));
    let spots = textures[of].spots();
    let stays = |&&spot: &&Point| {
        let ncc = || {
            let (template, centre_px) = Template::around(a, spot)?;
            let local = Local { b_px: centre_px.into(), jacobian: Matrix2::identity() };
            let found = template.find(frames[1], &local, a.step_px, None).ok()?;
            (found.shift.norm() * a.step_px < COPY_PX).then_some(found.score.ncc)
        };
        ncc().is_some_and(|ncc| ncc >= COPY_NCC)
    };
    let sample: Vec<_> =
        spots.iter().copied().step_by(spots.len().div_ceil(COPY_SPOTS).max(1)).collect();
    let is_copy = spots.len() >= MIN_SPOTS
        && a.image.size == b.image.size
        && sample.iter().filter(stays).count() as f64 > COPY_SHARE * sample.len() as f64;
    is_copy.then_some(Sight::Copy { of, exactly: false })
}

fn is_dark(frame: &Pyramid) -> bool {
    let values = frame.level(frame.coarse()).image.values.iter();
    let seen = values.filter(|value| !value.is_nan()).map(|&value| f64::from(value));
    quantile(seen, 0.98).is_none_or(|brightest| brightest < DARK)
}
