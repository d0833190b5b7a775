//! What has changed and is no shaft: jaws, a block, a thread, a hand.
//!
//! Each connected component of one camera is a sprite with depth (Shade et al., 1998). Its height is
//! that of the tip that holds it, or is found by a plane sweep against the other cameras.

use super::{
    array::distance,
    background::Change,
    feed::Feed,
    lattice::{Lattice, Vec2, lift, project},
    marks::{Blocked, Marks},
    quad::{Cover, Quad, UNMOVED, Vertex},
    viewpoint::Viewpoints,
};

/// Cells along the side of a sprite's quads.
const QUAD_SIDE: usize = 4;
/// A long blob is matched in parts of this many cells, up to so many parts.
const PART_LENGTH: f32 = 18.0;
const MOST_PARTS: usize = 6;
const SAMPLES_PER_PART: usize = 24;
/// The sweep's heights, which reach this share of the cameras' own.
const HEIGHTS: usize = 44;
const HIGHEST: f32 = 0.55;
/// A sample's cost rises with its distance in colour to the first of these, and is the second if the
/// other camera sees no change. A part matches if its mean cost is under the third.
const COSTS: [f32; 3] = [24.0, 50.0, 28.0];

/// The cost of a sample that no other camera looks at, if the blob is known to be real.
const UNSEEN: f32 = 24.0;
/// The cost of being the cameras' whole height from the likely one.
const UNLIKELY: f32 = 25.0;

/// The length of a blob's front, in cells.
const FRONT: f32 = 5.0;
/// A part round one place reaches this many cells. A match for it that is more than this share of the
/// cameras' height from where it was expected is something else.
const NEAR: f32 = 7.0;
const MOST_OFF: f32 = 0.12;

/// Other cameras must look at the first of these shares of a blob, and see the second of that.
const SECONDED: [f32; 2] = [0.25, 0.75];

/// A connected set of one camera's cells.
#[derive(Default)]
pub struct Blob {
    pub cells: Vec<usize>,
    /// The quads that it touches, by their first cells.
    squares: Vec<usize>,
}

/// Heights that vary along one direction of a camera's view, straight between evenly spaced knots.
#[derive(Clone, Copy)]
pub struct Profile {
    /// Takes a place to a knot's number.
    origin: Vec2,
    per_cell: Vec2,
    knots: [f32; MOST_PARTS],
    count: usize,
}

impl Profile {
    /// From one height at a place to another at a second, and level beyond both.
    pub fn between((origin, first): (Vec2, f32), (end, last): (Vec2, f32)) -> Self {
        let mut knots = [last; MOST_PARTS];
        knots[0] = first;
        Self {
            origin,
            per_cell: (end - origin) / (end - origin).norm_squared().max(1.0),
            knots,
            count: 2,
        }
    }

    pub fn raised(&self, by: f32) -> Self {
        Self { knots: self.knots.map(|height| height + by), ..*self }
    }

    pub fn at(&self, place: Vec2) -> f32 {
        let knot = (place - self.origin).dot(&self.per_cell).clamp(0.0, (self.count - 1) as f32);
        let (before, after) =
            (self.knots[knot as usize], self.knots[(knot as usize + 1).min(self.count - 1)]);
        before + (after - before) * knot.fract()
    }
}

impl Blob {
    /// Grows from the cells that it holds into all that `claim` accepts. That is asked of a cell
    /// more than once, and must accept it only the first time.
    pub fn grow(&mut self, lattice: &Lattice, mut claim: impl FnMut(usize) -> bool) {
        let (mut next, width) = (0, lattice.size[0]);
        while let Some(&cell) = self.cells.get(next) {
            let diagonals =
                [cell - width - 1, cell - width + 1, cell + width - 1, cell + width + 1];
            self.cells.extend(
                lattice.neighbours(cell).into_iter().chain(diagonals).filter(|&near| claim(near)),
            );
            next += 1;
        }
    }

    /// Whether it is the place that something has left.
    pub fn is_ghost(&self, feed: &Feed) -> bool {
        let change = &feed.background.change.values;
        let outline = self.cells.iter().flat_map(|&cell| {
            let outside = feed
                .lattice
                .neighbours(cell)
                .into_iter()
                .filter(|&near| change[near] == Change::None);
            outside.map(move |near| [2 * cell - near, 2 * near - cell])
        });
        feed.is_ghost(outline)
    }

    /// Whether it comes in over the frame's edge.
    pub fn is_cut(&self, feed: &Feed) -> bool {
        self.cells.iter().filter(|&&cell| feed.camera.inset.values[cell] == 1).count() >= 3
    }

    /// The heights at which the other cameras see the same, unless none does. What only one camera
    /// has, such as glare or a burnt-in clock, thus stays where it is.
    ///
    /// Something that comes in over the frame's edge is real, and may lie where no other camera
    /// looks. It then gets the height nearest to `likely` that none of them rules out.
    pub fn sweep(&self, own: &Feed, feeds: &[Feed], likely: f32) -> Option<Profile> {
        let unseen = if self.is_cut(own) { UNSEEN } else { COSTS[2] };
        let places = || self.cells.iter().map(|&cell| own.lattice.place(cell));
        let farthest = |from: Vec2| {
            places().max_by(|a, b| (a - from).norm_squared().total_cmp(&(b - from).norm_squared()))
        };
        let start = farthest(places().next()?)?;
        let span = farthest(start)? - start;
        let count = ((span.norm() / PART_LENGTH) as usize).clamp(1, MOST_PARTS);
        let per_cell = span * (count as f32 / span.norm_squared().max(1.0));
        let part_of = |at: Vec2| ((at - start).dot(&per_cell) as usize).min(count - 1);
        let step = self.cells.len().div_ceil(count * SAMPLES_PER_PART);
        let heights: [_; MOST_PARTS] = std::array::from_fn(|part| {
            let (mut samples, mut taken) = ([Vec2::zeros(); SAMPLES_PER_PART], 0);
            for (sample, at) in
                samples.iter_mut().zip(places().step_by(step).filter(|&at| part_of(at) == part))
            {
                (*sample, taken) = (at, taken + 1);
            }
            best_height(&samples[..taken], own, feeds, unseen, likely)
        });
        let nearest = |part: usize| {
            let matched =
                (0..count).filter_map(|other| Some((other.abs_diff(part), heights[other]?)));
            matched.min_by_key(|&(apart, _)| apart).map(|(_, height)| height)
        };
        let mut knots = [nearest(0)?; MOST_PARTS];
        (1..count).for_each(|part| knots[part] = nearest(part).unwrap_or_default());
        Some(Profile { origin: start + span / (2 * count) as f32, per_cell, knots, count })
    }

    /// The middle of its end that lies furthest against `heading`.
    pub fn front(&self, own: &Feed, heading: Vec2) -> Option<Vec2> {
        let places = || self.cells.iter().map(|&cell| own.lattice.place(cell));
        let end = places().map(|at| at.dot(&heading)).min_by(f32::total_cmp)?;
        let front = || places().filter(|at| at.dot(&heading) < end + FRONT);
        Some(front().sum::<Vec2>() / front().count() as f32)
    }

    /// How much higher than `profile` the other cameras see the part round `place`, if they do.
    pub fn match_near(
        &self,
        place: Vec2,
        profile: &Profile,
        own: &Feed,
        feeds: &[Feed],
    ) -> Option<f32> {
        let places = self.cells.iter().map(|&cell| own.lattice.place(cell));
        let near = places.filter(|at| (at - place).norm() < NEAR);
        let step = near.clone().count().div_ceil(SAMPLES_PER_PART).max(1);
        let samples: Vec<_> = near.step_by(step).collect();
        let modelled = profile.at(samples.iter().sum::<Vec2>() / samples.len().max(1) as f32);
        let more = best_height(&samples, own, feeds, COSTS[2], modelled)? - modelled;
        (more.abs() < MOST_OFF * own.camera.centre.z).then_some(more)
    }

    /// Whether other cameras look at a good part of it, and mostly see something where `profile` puts it.
    pub fn is_seconded(&self, profile: &Profile, own: &Feed, feeds: &[Feed]) -> bool {
        let samples = self.cells.iter().step_by(self.cells.len() / SAMPLES_PER_PART + 1);
        let (count, mut looked, mut seen) = (samples.len() as f32, 0.0, 0.0);
        for at in samples.map(|&cell| own.lattice.place(cell)) {
            let point = lift(own.camera.centre, at, profile.at(at));
            let looks = feeds.iter().filter(|other| other.index != own.index).filter_map(|other| {
                let there = project(other.camera.centre, point);
                (other.inset(there) > 0.0).then(|| other.change(there))
            });
            if let Some(change) = looks.max() {
                (looked, seen) = (looked + 1.0, seen + f32::from(change > Change::Faint));
            }
        }
        looked >= SECONDED[0] * count && seen >= SECONDED[1] * looked
    }

    /// Takes it out of its camera's part in the still picture.
    pub fn hide(&self, lattice: &Lattice, marks: &mut Marks) {
        for &cell in &self.cells {
            marks.block(cell, Blocked::Yes);
            for near in lattice.neighbours(cell) {
                for far in lattice.neighbours(near).into_iter().chain([near]) {
                    marks.block(far, Blocked::Perhaps);
                }
            }
        }
    }

    /// Whether the picture shows all of it where its camera does.
    pub fn is_unmoved(&self, own: &Feed, profile: &Profile, viewpoints: &Viewpoints) -> bool {
        self.cells.iter().step_by(self.cells.len() / 32 + 1).all(|&cell| {
            let at = own.lattice.place(cell);
            (project(viewpoints.centre(at), lift(own.camera.centre, at, profile.at(at))) - at)
                .norm()
                < UNMOVED
        })
    }

    /// Appends its quads, once it has been [hidden](Self::hide).
    pub fn draw(
        &mut self,
        own: &Feed,
        profile: &Profile,
        viewpoints: &Viewpoints,
        marks: &mut Marks,
        quads: &mut Vec<Quad>,
    ) {
        let (lattice, width) = (own.lattice, own.lattice.size[0]);
        self.squares.clear();
        for &cell in &self.cells {
            marks.matte.values[cell] = u8::MAX;
            for near in lattice.neighbours(cell) {
                marks.matte.values[near] = marks.matte.values[near].saturating_add(60);
            }
            for corner in
                [cell - 2 * width - 2, cell - 2 * width + 1, cell + width - 2, cell + width + 1]
            {
                let square = corner / width / QUAD_SIDE * QUAD_SIDE * width
                    + corner % width / QUAD_SIDE * QUAD_SIDE;
                if !self.squares.iter().rev().take(4).any(|&known| known == square) {
                    self.squares.push(square);
                }
            }
        }
        self.squares.sort_unstable();
        self.squares.dedup();
        let vertex = |seen: Vec2| Vertex {
            shown: viewpoints.show(lift(own.camera.centre, seen, profile.at(seen)), seen),
            seen,
        };
        quads.extend(self.squares.iter().map(|&square| {
            let first = lattice.place(square);
            let corners = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]
                .map(|corner| vertex(first + Vec2::from(corner) * QUAD_SIDE as f32));
            // Of two cameras' sprites of one thing, that nearer the viewpoint goes on top.
            let lead = 2.0 * (viewpoints.share(own.index, corners[0].shown) - 1.0);
            Quad {
                camera: own.index,
                corners,
                height: profile.at(first) + lead,
                cover: Cover::Matte,
            }
        }));
    }
}

fn best_height(
    samples: &[Vec2],
    own: &Feed,
    feeds: &[Feed],
    unseen: f32,
    likely: f32,
) -> Option<f32> {
    let centre = own.camera.centre;
    let colours: [_; SAMPLES_PER_PART] =
        std::array::from_fn(|i| samples.get(i).map(|&at| own.colour(at)).unwrap_or_default());
    let middle = samples.iter().sum::<Vec2>() / samples.len() as f32;
    let mut best = (COSTS[2], None);
    for height in (0..HEIGHTS).map(|step| HIGHEST * centre.z * step as f32 / HEIGHTS as f32) {
        let mut costs = [(0.0, 0.0); SAMPLES_PER_PART];
        for other in feeds.iter().filter(|other| other.index != own.index) {
            let across = |at: Vec2| project(other.camera.centre, lift(centre, at, height));
            if [middle, *samples.first()?, *samples.last()?]
                .iter()
                .all(|&at| other.inset(across(at)) == 0.0)
            {
                continue;
            }
            for ((&at, colour), (total, count)) in samples.iter().zip(colours).zip(&mut costs) {
                let there = across(at);
                if other.inset(there) > 0.0 {
                    *total += match other.change(there) > Change::Faint {
                        true => (distance(colour, other.colour(there)) / 3.0).min(COSTS[0]),
                        false => COSTS[1],
                    };
                    *count += 1.0;
                }
            }
        }
        let total: f32 = costs[..samples.len()]
            .iter()
            .map(|&(total, count)| if count > 0.0 { total / count } else { unseen })
            .sum();
        let cost = total / samples.len() as f32 + UNLIKELY * (height - likely).abs() / centre.z;
        if cost < best.0 {
            best = (cost, Some(height));
        }
    }
    best.1
}
