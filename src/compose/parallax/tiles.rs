//! The tables with the still relief baked in, and which camera shows each corner of their blocks.
//!
//! The camera on whose side of the seams it lies does, unless something blocks its view.

use std::{array::from_fn, ops::Range, sync::Arc};

use super::fill::Fill;
use crate::{
    compose::{
        blend::{NODES, NODES_ALONG},
        cameras::Cameras,
        kernel::{BLOCK, TILE, prefetch},
        layer::Layer,
        projection::Projection,
        rectifier::Rectifier,
        tables::Tables,
    },
    depth::{Blocked, Marks, Rectified, Scene, Vec2},
};

/// A camera's score at a node is its claim and its share of the viewpoint, out of these...
const SCORES: [f32; 2] = [64.0, 16.0];
/// ...less these where it may not see the point, and where it sees an instrument instead...
const PERHAPS_PENALTY: i16 = 120;
const BLOCKED_PENALTY: i16 = 400;
/// ...and these where the point is outside its frame, and on its very edge.
const EDGE_PENALTIES: [i16; 2] = [1200, 500];
/// Cameras whose scores are this close are blended, which makes a seam a few cells wide.
const BLENDED: i16 = 42;
/// A viewpoint within this many cells of a camera's centre is that camera's own.
const MAX_OWN_VIEWPOINT_DISTANCE: f32 = 0.05;

/// What shows a tile.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice {
    /// As on a flat floor.
    Usual,
    Sole(u8),
    /// The place of its seam.
    Mixed(u32),
}

/// One camera's part in a tile where there is a choice.
///
/// What drawing reads comes first, and lies in one cache line.
#[derive(Clone)]
#[repr(C, align(64))]
pub struct Part {
    pub camera: u8,
    /// At each node, in rows.
    pub weights: [u8; NODES],
    /// The place of its fill in this frame, if it has one.
    fill: Option<u32>,
    slot: u8,
    /// Whether it has weight while nothing blocks any camera.
    is_usual: bool,
    /// Its camera's marks at the nodes, when they were last looked up.
    blocked: [Blocked; NODES],
    scores: [i16; NODES],
    /// The cell of its own view that each node shows.
    cells: [u32; NODES],
}

impl Part {
    /// The cells to fill in, if it has weight where its view is blocked. They include those at nodes
    /// where it has none, since it fades out only on the way there.
    fn hidden(&self) -> Option<[Option<u32>; NODES]> {
        let is_hidden = |node: usize| self.blocked[node] == Blocked::Yes;
        let shows =
            (0..NODES).fold(false, |any, node| any | (self.weights[node] > 0) & is_hidden(node));
        shows.then(|| from_fn(|node| is_hidden(node).then_some(self.cells[node])))
    }
}

#[derive(Clone)]
struct Seam {
    tile: u32,
    parts: Range<usize>,
    /// The cameras that have weight in this frame.
    shown: Cameras,
    /// Whether its weights are those for a blocked view.
    is_diverted: bool,
    is_near_marks: bool,
}

/// A run of one camera's cells that a seam shows while nothing blocks any camera.
#[derive(Clone, Copy, PartialEq)]
struct Watched {
    seam: u32,
    slot: u8,
    run: u32,
}

/// All that the still picture is drawn from.
#[derive(Clone)]
pub struct Tiles {
    pub tables: Arc<Tables>,
    pub choices: Vec<Choice>,
    /// For each tile, whether its choice is any but the usual one.
    pub is_seam: Arc<[bool]>,
    seams: Vec<Seam>,
    parts: Vec<Part>,
    /// In the order of the seams. Most are far from any mark, which this tells without their parts.
    watched: Arc<[Watched]>,
    fills: Vec<Fill>,
}

impl Tiles {
    /// `flat` are the tables of `projections`. What has not changed since the `last` scene is taken
    /// from its tiles.
    pub fn new(
        flat: &Tables,
        projections: &[Projection],
        rectifier: &Rectifier,
        scene: &Scene,
        last: Option<(&Scene, &Self)>,
    ) -> Self {
        let last = last.filter(|(last, _)| last.live == scene.live);
        let mut tables = last.map_or(flat, |(_, tiles)| &tiles.tables).clone();
        let mut tiles = Self {
            tables: Arc::default(),
            choices: vec![Choice::Usual; flat.tile_count()],
            is_seam: Arc::default(),
            seams: Vec::new(),
            parts: Vec::new(),
            watched: Arc::default(),
            fills: Vec::new(),
        };
        let array = &*rectifier.array;
        for tile in 0..flat.tile_count() {
            let corner_px = [tile % flat.grid[0], tile / flat.grid[0]].map(|place| place * TILE);
            let middle = rectifier
                .lattice_from_canvas
                .apply(Vec2::from(corner_px.map(|px| (px + TILE / 2) as f32)));
            let slot =
                |layer: &Layer| rectifier.slot(layer.camera).filter(|&slot| scene.live[slot]);
            let mut slots = flat.layers_of(tile).iter().filter_map(slot);
            let is_on_lattice =
                (0..2).all(|i| (0.0..array.lattice.size[i] as f32).contains(&middle[i]));
            match (slots.next(), slots.next()) {
                (None, _) => continue,
                (Some(only), None)
                    if (scene.viewpoints.centre(middle) - array.cameras[only].centre).norm()
                        < MAX_OWN_VIEWPOINT_DISTANCE =>
                {
                    continue;
                }
                _ if !is_on_lattice => continue,
                _ => {}
            }
            let first = tiles.parts.len();
            for (layer, unbent) in
                tables.layers[flat.range(tile)].iter_mut().zip(flat.layers_of(tile))
            {
                let projection =
                    projections.iter().find(|projection| projection.camera == layer.camera);
                let (Some(slot), Some(projection)) = (slot(layer), projection) else { continue };
                let nodes = rectifier.nodes(corner_px);
                let place = |node: usize| nodes[node];
                let ends = [NODES_ALONG - 1, NODES - NODES_ALONG, NODES - 1]
                    .map(place)
                    .iter()
                    .fold([place(0); 2], |[low, high], at| [low.inf(at), high.sup(at)]);
                let [is_kept, has_same_claims] =
                    last.map_or([false; 2], |(last, _)| scene.is_like(last, array, slot, ends));
                // The same cameras have the same parts.
                if let Some((_, last)) = last.filter(|_| is_kept && has_same_claims) {
                    tiles.parts.push(Part { fill: None, ..last.parts[tiles.parts.len()] });
                    continue;
                }
                let places: [_; NODES] =
                    from_fn(|node| (place(node), scene.seen(array, slot, place(node))));
                if places.iter().all(|(at, seen)| at == seen) {
                    layer.warp.clone_from(&unbent.warp);
                } else if !is_kept {
                    layer.bend(
                        projection,
                        places.map(|(_, seen)| {
                            rectifier.canvas_from_lattice.apply(seen).cast().into()
                        }),
                    );
                }
                let nodes = places.map(|(at, seen)| {
                    let cell = array.lattice.index(seen);
                    let score = SCORES[0] * array.lattice.sample(&scene.claims[slot], at)
                        + SCORES[1] * scene.viewpoints.share(slot, at);
                    (
                        score as i16
                            - EDGE_PENALTIES
                                .get(usize::from(array.cameras[slot].inset.values[cell]))
                                .unwrap_or(&0),
                        cell as u32,
                    )
                });
                tiles.parts.push(Part {
                    camera: layer.camera,
                    weights: [0; NODES],
                    fill: None,
                    slot: slot as u8,
                    is_usual: false,
                    blocked: [Blocked::No; NODES],
                    scores: nodes.map(|node| node.0),
                    cells: nodes.map(|node| node.1),
                });
            }
            tiles.seams.push(Seam {
                tile: tile as u32,
                parts: first..tiles.parts.len(),
                shown: Cameras::default(),
                is_diverted: false,
                is_near_marks: false,
            });
            tiles.choose(tiles.seams.len() - 1, |_, _| 0);
            tiles.parts[first..]
                .iter_mut()
                .for_each(|part| part.is_usual = part.weights != [0; NODES]);
        }
        let is_seam = tiles.choices.iter().map(|&choice| choice != Choice::Usual).collect();
        Self { tables: tables.into(), is_seam, watched: tiles.watched(), ..tiles }
    }

    fn watched(&self) -> Arc<[Watched]> {
        let mut watched = Vec::new();
        for (seam, Seam { parts, .. }) in (0..).zip(&self.seams) {
            for &Part { slot, cells, .. } in
                self.parts[parts.clone()].iter().filter(|part| part.is_usual)
            {
                let first = watched.len();
                for cell in cells {
                    let own = Watched { seam, slot, run: Marks::run_of(cell) };
                    if !watched[first..].iter().rev().any(|known| *known == own) {
                        watched.push(own);
                    }
                }
            }
        }
        watched.into()
    }

    /// Turns to other cameras wherever `marks` block the usual one's view. Where all are blocked, the
    /// floor round about fills in.
    pub fn divert(&mut self, rectifier: &Rectifier, marks: &[Marks], frames: &[Rectified]) {
        let blocked = |part: &Part| -> [Blocked; NODES] {
            let marks = &marks[usize::from(part.slot)].blocked.values;
            from_fn(|node| marks[part.cells[node] as usize])
        };
        self.fills.clear();
        for &Watched { seam, slot, run } in self.watched.iter() {
            if marks[usize::from(slot)].touches(run) {
                self.seams[seam as usize].is_near_marks = true;
            }
        }
        for seam in 0..self.seams.len() {
            let Seam { parts, is_diverted, is_near_marks, tile, .. } = &mut self.seams[seam];
            let (range, tile) = (parts.clone(), *tile as usize);
            if !std::mem::take(is_near_marks) && !*is_diverted {
                continue;
            }
            let parts = &mut self.parts[range.clone()];
            parts.iter_mut().for_each(|part| part.blocked = blocked(part));
            let is_blocked = parts.iter().any(|part| {
                part.is_usual && part.blocked.iter().any(|&how| how > Blocked::Harmlessly)
            });
            if !std::mem::replace(is_diverted, is_blocked) && !is_blocked {
                continue;
            }
            self.choose(seam, |part, node| match part.blocked[node] {
                Blocked::No | Blocked::Harmlessly => 0,
                Blocked::Perhaps => PERHAPS_PENALTY,
                Blocked::Yes => BLOCKED_PENALTY,
            });
            for part in &mut self.parts[range] {
                let slot = usize::from(part.slot);
                let fill = part.hidden().and_then(|hidden| {
                    Fill::new(&rectifier.array, slot, &frames[slot], &marks[slot], hidden)
                });
                part.fill = fill.is_some().then_some(self.fills.len() as u32);
                if let Some(fill) = fill {
                    self.fills.push(fill);
                    self.choices[tile] = Choice::Mixed(seam as u32);
                }
            }
        }
    }

    fn choose(&mut self, seam: usize, penalty: impl Fn(&Part, usize) -> i16) {
        let Seam { tile, parts, shown, .. } = &mut self.seams[seam];
        let parts = &mut self.parts[parts.clone()];
        let score = |part: &Part, node: usize| part.scores[node] - penalty(part, node);
        let best = parts.iter().fold([i16::MIN; NODES], |best, part| {
            from_fn(|node| best[node].max(score(part, node)))
        });
        for part in parts.iter_mut() {
            let lead = |node: usize| (score(part, node) - best[node] + BLENDED).max(0);
            part.weights = from_fn(|node| (lead(node) * (255 / BLENDED)) as u8);
        }
        *shown = parts
            .iter()
            .filter(|part| part.weights != [0; NODES])
            .map(|part| part.camera)
            .collect();
        let mut shown = shown.iter();
        self.choices[*tile as usize] = match (shown.next(), shown.next()) {
            (Some(sole), None) => Choice::Sole(sole),
            _ => Choice::Mixed(seam as u32),
        };
    }

    /// Says that a tile's weights are soon to be read.
    #[inline]
    pub fn prefetch(&self, tile: usize) {
        if let Choice::Mixed(seam) = self.choices[tile] {
            let parts = &self.parts[self.seams[seam as usize].parts.clone()];
            parts.iter().for_each(|part| prefetch::items(&part.camera, 1));
        }
    }

    /// The cameras that have weight in a seam.
    pub fn shown(&self, seam: u32) -> Cameras {
        self.seams[seam as usize].shown
    }

    /// A camera's part in a seam, if it has weight there, and its fill.
    pub fn part(&self, seam: u32, camera: u8) -> Option<(&Part, Option<&Fill>)> {
        let Seam { parts, shown, .. } = &self.seams[seam as usize];
        let part = self.parts[shown.has(camera).then(|| parts.clone())?]
            .iter()
            .find(|part| part.camera == camera)?;
        Some((part, part.fill.map(|fill| &self.fills[fill as usize])))
    }

    /// The camera with most weight near a pixel, unless the flat seams decide there.
    pub fn camera_at(&self, [x, y]: [usize; 2]) -> Option<u8> {
        match self.choices[y / TILE * self.tables.grid[0] + x / TILE] {
            Choice::Usual => None,
            Choice::Sole(camera) => Some(camera),
            Choice::Mixed(seam) => {
                let [across, down] = [x, y].map(|px| (px % TILE + BLOCK / 2) / BLOCK);
                let parts = self.parts[self.seams[seam as usize].parts.clone()].iter();
                parts
                    .max_by_key(|part| part.weights[down * NODES_ALONG + across])
                    .map(|part| part.camera)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shaft_is_filled_in_as_far_as_its_camera_fades_out() {
        let mut part = Part {
            camera: 0,
            weights: from_fn(|node| if node == 0 { 255 } else { 0 }),
            fill: None,
            slot: 0,
            is_usual: true,
            blocked: from_fn(|node| if node < 2 { Blocked::Yes } else { Blocked::No }),
            scores: [0; NODES],
            cells: from_fn(|node| node as u32),
        };
        assert_eq!(part.hidden().unwrap()[..3], [Some(0), Some(1), None]);
        part.weights.rotate_right(3);
        assert!(part.hidden().is_none());
    }
}
