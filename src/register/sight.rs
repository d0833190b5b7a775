//! What each camera sees, judged from its own frames alone.

use rayon::prelude::*;

use super::{
    Sight,
    matching::{Texture, quantile},
    pixels::{Pyramid, Scene},
    thresholds::prepare::{BLANK_AND_RICH_SPOTS, DARK},
};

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
        } else if some_see_plenty && texture.spots().len() <= blank {
            Sight::Blank
        } else {
            Sight::Lit
        }
    };
    textures.iter().enumerate().map(sight).collect()
}

fn is_dark(frame: &Pyramid) -> bool {
    let values = frame.level(frame.coarse()).image.values.iter();
    let seen = values.filter(|value| !value.is_nan()).map(|&value| f64::from(value));
    quantile(seen, 0.98).is_none_or(|brightest| brightest < DARK)
}
