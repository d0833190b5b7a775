//! The track or the tile of a source that is one camera, written after a `#` as in the W3C's Media
//! Fragments: `all.mkv#track=2`, `grid.mp4#tile=3/2x2`, `0#xywh=640,0,640,480`.

use std::{fmt, path::Path};

use crate::{
    Error, Result,
    limits::{MAX_CAMERAS, MAX_FRAME_SIDE_PX},
    secrets::redact,
};

const KEYS: [&str; 5] = ["track", "tile", "xywh", "tracks", "tiles"];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Part {
    /// Among the video tracks, from 0.
    pub track: Option<usize>,
    pub region: Option<Region>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Region {
    /// From 0, row by row, in a grid of so many across and down.
    Tile {
        index: usize,
        grid: [usize; 2],
    },
    Pixels {
        corner: [usize; 2],
        size: [usize; 2],
    },
}

impl Part {
    /// A source as typed, less its part; and that part.
    pub fn split(source: &str) -> Result<(&str, Self)> {
        let Some((location, fields)) = fragment(source) else {
            return Ok((source, Self::default()));
        };
        let mut part = Self::default();
        for field in fields.split('&') {
            part.set(field).ok_or_else(|| {
                Error::input(
                    format!("{} names no part of a source", redact(source)),
                    "count from 1, as in #track=2 or #tile=3/2x2 (the third of two across and two down), or give pixels, as in #xywh=640,0,640,480",
                )
            })?;
        }
        Ok((location, part))
    }

    fn set(&mut self, field: &str) -> Option<()> {
        match field.split_once('=')? {
            ("track", number) if self.track.is_none() => self.track = Some(count(number)? - 1),
            ("tile", tile) if self.region.is_none() => {
                let (number, across_and_down) = tile.split_once('/')?;
                let (index, grid) = (count(number)? - 1, grid(across_and_down)?);
                self.region =
                    Some((index < grid[0] * grid[1]).then_some(Region::Tile { index, grid })?);
            }
            ("xywh", numbers) if self.region.is_none() => {
                let side = |text: &str| text.parse().ok().filter(|&side| side <= MAX_FRAME_SIDE_PX);
                let numbers: Vec<usize> = numbers.split(',').map(side).collect::<Option<_>>()?;
                let [x, y, width @ (1..), height @ (1..)] = numbers[..] else { return None };
                self.region = Some(Region::Pixels { corner: [x, y], size: [width, height] });
            }
            _ => return None,
        }
        Some(())
    }
}

/// One source for each camera, if `source` ends in `#tiles=ACROSSxDOWN` or `#tracks=COUNT`.
pub fn each_camera(source: &str) -> Option<Vec<String>> {
    let (location, fields) = fragment(source)?;
    match fields.split_once('=')? {
        ("tracks", tracks) => {
            Some((1..=count(tracks)?).map(|n| format!("{location}#track={n}")).collect())
        }
        ("tiles", tiles) => {
            let [across, down] = grid(tiles)?;
            Some((1..=across * down).map(|n| format!("{location}#tile={n}/{tiles}")).collect())
        }
        _ => None,
    }
}

/// Whether `text` ends in the start of a part, up to its `=`.
pub fn ends_in_key(text: &str) -> bool {
    text.rsplit_once('#').is_some_and(|(_, key)| KEYS.contains(&key))
}

/// A `#` in the path of something that exists is part of it.
fn fragment(source: &str) -> Option<(&str, &str)> {
    let (location, fields) = source.rsplit_once('#').filter(|_| !Path::new(source).exists())?;
    KEYS.contains(&fields.split_once('=')?.0).then_some((location, fields))
}

fn count(text: &str) -> Option<usize> {
    text.parse().ok().filter(|count| (1..=MAX_CAMERAS).contains(count))
}

fn grid(text: &str) -> Option<[usize; 2]> {
    let (across, down) = text.split_once(['x', 'X', '×'])?;
    Some([count(across)?, count(down)?])
}

impl Region {
    /// Its corner and its size in a picture of `whole`.
    pub fn within(self, whole: [usize; 2]) -> Result<([usize; 2], [usize; 2])> {
        let (corner, size) = match self {
            Self::Pixels { corner, size } => (corner, size),
            Self::Tile { index, grid } => {
                let place = [index % grid[0], index / grid[0]];
                ([0, 1].map(|i| place[i] * whole[i] / grid[i]), [0, 1].map(|i| whole[i] / grid[i]))
            }
        };
        if (0..2).any(|i| size[i] == 0 || corner[i] + size[i] > whole[i]) {
            return Err(Error::input(
                format!("its picture of {}x{} does not hold #{self}", whole[0], whole[1]),
                "name a part that lies within the picture",
            ));
        }
        Ok((corner, size))
    }
}

impl fmt::Display for Region {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tile { index, grid: [across, down] } => {
                write!(f, "tile={}/{across}x{down}", index + 1)
            }
            Self::Pixels { corner: [x, y], size: [width, height] } => {
                write!(f, "xywh={x},{y},{width},{height}")
            }
        }
    }
}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.track, self.region) {
            (None, None) => Ok(()),
            (Some(track), None) => write!(f, "#track={}", track + 1),
            (None, Some(region)) => write!(f, "#{region}"),
            (Some(track), Some(region)) => write!(f, "#track={}&{region}", track + 1),
        }
    }
}
