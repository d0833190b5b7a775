//! What one camera gives to one tile: where to sample it, how much of the tile it sees, how well.

use std::array::from_fn;

use super::{
    kernel::{BLOCK, Block, MOST_STEP, TILE, TILE_PIXELS, Warp},
    projection::Projection,
    pyramid::halved,
};

/// Blocks along a tile's side.
const BLOCKS: usize = TILE / BLOCK;
/// A camera fades out over this many canvas pixels at its frame's edge.
const FEATHER_PX: f32 = 6.0;
/// Seams keep this many canvas pixels from a frame's edge if they can, so that the blend has room.
const SEAM_CLEARANCE_PX: f32 = 1.5 * TILE as f32;
/// How much sharper a frame's middle is taken to be than its edge, as with real lenses. It also
/// puts the seam between two like cameras in the middle of their overlap.
const MIDDLE_BONUS: f32 = 0.1;
/// No frame is halved more often: the largest is then one pixel.
const TOP_LEVEL: u8 = 14;

/// Raw pixels at the corners of a tile's blocks, in rows. Between them the map is as good as
/// bilinear.
type Mesh = [[[f32; 2]; BLOCKS + 1]; BLOCKS + 1];
/// One coordinate for each of a block's samples.
type Places = [f32; BLOCK * BLOCK];

/// One camera's part in one tile.
#[repr(C)] // Keeps the small fields, which are read without the table, on one cache line.
pub(super) struct Layer {
    /// The camera's weight at each pixel, 0 outside its frame; `None` if it is 255 throughout.
    pub feather: Option<Box<[u8; TILE_PIXELS]>>,
    /// How well the camera sees each of the tile's corners, in rows; 0 if not at all.
    pub merit: [f32; 4],
    /// [`Projection::radius2`] at the tile's centre.
    pub radius2: f32,
    /// Its change from one pixel to the next, across and down.
    pub radius2_slope: [f32; 2],
    /// The tile's place in the canvas, counted in rows.
    pub tile: u32,
    pub camera: u8,
    /// How often the frame is halved before it is sampled.
    pub level: u8,
    pub warp: Warp,
}

impl Layer {
    /// The layer of the tile whose first pixel is `corner_px`.
    #[inline(always)]
    pub fn new(projection: &Projection, tile: u32, corner_px: [usize; 2]) -> Self {
        let [left, top] = corner_px.map(|value| value as f64 - 0.5);
        let mesh: Mesh = from_fn(|y| {
            from_fn(|x| projection.raw_px([left + (x * BLOCK) as f64, top + (y * BLOCK) as f64]))
        });
        let [shortest, longest] = steps(projection, &mesh);
        let level = ((longest / MOST_STEP).log2().ceil() as u8).min(TOP_LEVEL);
        let corners = [[0, 0], [BLOCKS, 0], [0, BLOCKS], [BLOCKS, BLOCKS]];
        let radius2 = |x: usize, y: usize| projection.radius2(mesh[y][x]);
        let middle = BLOCKS / 2;
        let rises = [
            radius2(BLOCKS, middle) - radius2(0, middle),
            radius2(middle, BLOCKS) - radius2(middle, 0),
        ];
        let step = (shortest * longest).sqrt();
        Self {
            feather: feather(projection, &mesh, step),
            merit: corners.map(|[x, y]| merit(projection, mesh[y][x], step)),
            radius2: radius2(middle, middle),
            radius2_slope: rises.map(|rise| rise / TILE as f32),
            tile,
            camera: projection.camera,
            level,
            warp: warp(&mesh, projection.frame_size(), level),
        }
    }

    /// How many of the tile's pixels the camera sees.
    pub fn pixels_seen(&self) -> usize {
        let count = |weights: &[u8; TILE_PIXELS]| weights.iter().filter(|&&w| w > 0).count();
        self.feather.as_deref().map_or(TILE_PIXELS, count)
    }
}

/// The least and the greatest distance in the frame between neighbouring canvas pixels, taken at
/// the block that lies deepest in the frame.
fn steps(projection: &Projection, mesh: &Mesh) -> [f32; 2] {
    let inset = |&(x, y): &(usize, usize)| {
        projection.inset_px(mesh[y][x]).min(0.0) + projection.inset_px(mesh[y + 1][x + 1]).min(0.0)
    };
    let middle_last = [(0, 0), (BLOCKS - 1, 0), (0, BLOCKS - 1), (BLOCKS - 1, BLOCKS - 1), (2, 2)];
    let (x, y) =
        middle_last.into_iter().max_by(|a, b| inset(a).total_cmp(&inset(b))).unwrap_or_default();
    let slope = |to: [f32; 2]| [0, 1].map(|i| (to[i] - mesh[y][x][i]) / BLOCK as f32);
    let ([a, c], [b, d]) = (slope(mesh[y][x + 1]), slope(mesh[y + 1][x]));
    // The singular values of the matrix [a b; c d].
    let length = |u: f32, v: f32| (u * u + v * v).sqrt() / 2.0;
    let (turn, shear) = (length(a + d, c - b), length(a - d, c + b));
    [(turn - shear).abs(), turn + shear]
}

/// Frame pixels per canvas pixel, marked down toward the frame's edge.
fn merit(projection: &Projection, raw_px: [f32; 2], step: f32) -> f32 {
    let inset_px = projection.inset_px(raw_px);
    let [width, height] = projection.frame_size();
    let middle = 2.0 * inset_px / width.min(height) as f32;
    let clearance = (inset_px / step / SEAM_CLEARANCE_PX).min(1.0);
    if inset_px > 0.0 { step * clearance * (1.0 + MIDDLE_BONUS * middle) } else { 0.0 }
}

#[inline(always)]
fn feather(projection: &Projection, mesh: &Mesh, step: f32) -> Option<Box<[u8; TILE_PIXELS]>> {
    let width_px = FEATHER_PX * step;
    if mesh.as_flattened().iter().all(|&raw_px| projection.inset_px(raw_px) >= width_px) {
        return None;
    }
    let mut weights = Box::new([0; TILE_PIXELS]);
    for block in 0..BLOCKS * BLOCKS {
        let (left, top) = (block % BLOCKS, block / BLOCKS);
        let [xs, ys] = places(mesh, [left, top], 1, 0);
        for (index, (x, y)) in xs.into_iter().zip(ys).enumerate() {
            let weight = 255.0 * projection.inset_px([x, y]) / width_px + 0.999;
            weights[(top * BLOCK + index / BLOCK) * TILE + left * BLOCK + index % BLOCK] =
                weight as u8;
        }
    }
    Some(weights)
}

#[inline(always)]
fn warp(mesh: &Mesh, frame_size: [usize; 2], level: u8) -> Warp {
    let mut warp = Warp { luma: Default::default(), colour: Default::default() };
    // A block of colour spans two of luma each way, and its plane is halved once more.
    for (blocks, span, level) in [(&mut warp.luma[..], 1, level), (&mut warp.colour, 2, level + 1)]
    {
        let (across, size) = (BLOCKS / span, halved(frame_size, level));
        for (index, block) in blocks.iter_mut().enumerate() {
            let [xs, ys] =
                places(mesh, [index % across * span, index / across * span], span, level);
            *block = Block::new(&xs, &ys, size);
        }
    }
    warp
}

/// Where the samples of a block lie in a plane halved `level` times. The block reaches `span`
/// cells of the mesh from the corner `[x, y]`.
#[inline(always)]
fn places(mesh: &Mesh, [x, y]: [usize; 2], span: usize, level: u8) -> [Places; 2] {
    let shrink = 1.0 / (1_u32 << level) as f32;
    let share = |index: usize| (index as f32 + 0.5) / BLOCK as f32;
    let mut places = [[0.0; BLOCK * BLOCK]; 2];
    for (axis, places) in places.iter_mut().enumerate() {
        let corner = |x: usize, y: usize| (mesh[y][x][axis] + 0.5) * shrink - 0.5;
        let (a, b) = (corner(x, y), corner(x + span, y));
        let (c, d) = (corner(x, y + span), corner(x + span, y + span));
        for (index, place) in places.iter_mut().enumerate() {
            let (across, down) = (share(index % BLOCK), share(index / BLOCK));
            *place = a + (b - a) * across + (c - a) * down + ((d - c) - (b - a)) * (across * down);
        }
    }
    places
}
