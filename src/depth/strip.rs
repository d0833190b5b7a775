//! Finds the silhouettes of shafts in one camera: long, straight bands of changed cells.
//!
//! From a seed, the longest run of changed cells gives a first axis. Cross-sections along it are
//! fitted with a Theil–Sen line, so that what crosses the band or hangs from it does not count.

use std::{f32::consts::PI, sync::LazyLock};

use super::{
    array::{Colour, Coverage, distance},
    background::Change,
    feed::Feed,
    lattice::{Lattice, Vec2, left_of},
};
use crate::picture::Image;

/// Anything thinner than twice the first of these is a peg or a thread, and no shaft looks wider
/// than twice the second.
pub const LEAST_HALF_WIDTH: f32 = 1.8;
pub const MOST_HALF_WIDTH: u32 = 16;
/// Blur makes a thread at most this many cells wide. One that jaws hold can go straight on from them.
const THREAD: u32 = 3;
/// Cells between seeds, and between cross-sections.
const SEED_SPACING: usize = 3;
const SECTION_SPACING: usize = 2;
/// Seeds tried in one frame. This bounds the time that a hand in view can take.
const MOST_SEEDS: usize = 24;
const LEAST_SECTIONS: usize = 5;
/// A band stands out by at least this distance in colour.
const LEAST_CONTRAST: f32 = 14.0;
/// With less chroma than the first of these a shaft has no hue. What is the second off its hue is no part of it.
const LEAST_CHROMA: f32 = 12.0;
const FOREIGN_CHROMA: f32 = 24.0;
/// A strip ends where this many cells in a row have its colour.
const OWN_RUN: u32 = 4;
/// No run is followed further.
const LONGEST: u32 = 1000;

static DIRECTIONS: LazyLock<[Vec2; 36]> = LazyLock::new(|| {
    std::array::from_fn(|step| step as f32 * PI / 36.0)
        .map(|angle| Vec2::new(angle.cos(), angle.sin()))
});

/// A straight band in one camera.
#[derive(Clone, Copy, Debug)]
pub struct Strip {
    /// The camera's place among the live ones.
    pub feed: usize,
    /// The ends of its axis: first the one toward the tip, then the one toward the port.
    pub ends: [Vec2; 2],
    pub half_widths: [f32; 2],
    /// Whether the first end is the instrument's own, and not where the frame cuts it.
    pub has_tip: bool,
    /// Whether the second end lies on the frame's edge, as that of a whole shaft must.
    pub leaves: bool,
    pub colour: Colour,
}

impl Strip {
    pub fn length(&self) -> f32 {
        (self.ends[1] - self.ends[0]).norm()
    }

    /// From the tip toward the port.
    pub fn direction(&self) -> Vec2 {
        (self.ends[1] - self.ends[0]) / self.length()
    }

    pub fn reversed(&self) -> Self {
        let ([a, b], [p, q]) = (self.ends, self.half_widths);
        Self { ends: [b, a], half_widths: [q, p], has_tip: false, ..*self }
    }

    /// The middle at a share of the way along, and the step from there to the left edge.
    pub fn section(&self, share: f32) -> (Vec2, Vec2) {
        let half_width = self.half_widths[0] + share * (self.half_widths[1] - self.half_widths[0]);
        (self.ends[0].lerp(&self.ends[1], share), left_of(self.direction()) * half_width)
    }

    /// Whether it runs along `other` and shares some of its width.
    pub fn overlaps(&self, other: &Self) -> bool {
        let (across, reach) =
            (left_of(other.direction()), other.half_widths[1] + self.half_widths[1]);
        self.ends.iter().all(|end| (end - other.ends[0]).dot(&across).abs() < reach - 0.5)
    }

    /// The same strip as the live camera `number` has it, with its colour there.
    pub fn seen_by(self, feed: &Feed, number: usize) -> Self {
        let colour = |sample: u32| {
            let (middle, left) = self.section(0.3 + 0.05 * sample as f32);
            feed.colour(middle + left * ((sample % 3) as f32 - 1.0) / 2.0)
        };
        Self { feed: number, colour: (0..12).map(colour).sum::<Colour>() / 12.0, ..self }
    }

    /// The same without whatever of another colour it runs into at its tip, such as a block.
    fn trimmed(self, feed: &Feed) -> Self {
        let is_own = |steps: u32| {
            let at = self.ends[0] + self.direction() * (steps as f32 + 0.5);
            feed.change(at) == Change::Object && !is_foreign(feed.colour(at), self.colour)
        };
        let most = (self.length() - 3.0 * self.half_widths[0]).min(0.6 * self.length()) as u32;
        let is_cut = feed.inset(self.ends[0]) <= 2.0;
        let steps = (0..most).find(|&steps| (steps..steps + OWN_RUN).all(is_own));
        let Some(steps) = steps.filter(|&steps| steps > 2 && !is_cut) else { return self };
        let (end, left) = self.section(steps as f32 / self.length());
        Self { ends: [end, self.ends[1]], half_widths: [left.norm(), self.half_widths[1]], ..self }
    }

    /// Calls `visit` with the cells within `margin` of it.
    pub fn for_cells(&self, lattice: &Lattice, margin: f32, mut visit: impl FnMut(usize)) {
        let (beyond, half_width) =
            (self.direction() * margin, self.half_widths[0].max(self.half_widths[1]));
        let ends = [self.ends[0] - beyond, self.ends[1] + beyond];
        lattice.for_band(ends, half_width + margin, |index, _| visit(index));
    }

    /// Whether it is the place that an instrument has left.
    pub fn is_ghost(&self, feed: &Feed) -> bool {
        let outline = (0..32).map(|sample| {
            let (middle, left) = self.section((sample as f32 + 0.5) / 32.0);
            let side = if sample % 2 == 0 { left } else { -left };
            [-1.5, 2.0].map(|beyond| feed.lattice.index(middle + side + side.normalize() * beyond))
        });
        feed.is_ghost(outline)
    }
}

/// The mean colour of a cross-section, given as its middle and the step to its left edge.
pub fn colour_across((middle, left): (Vec2, Vec2), colour: impl Fn(Vec2) -> Colour) -> Colour {
    [-0.5, 0.0, 0.5].map(|aside| colour(middle + left * aside)).iter().sum::<Colour>() / 3.0
}

/// Whether `colour` is neither steel nor a shaft of the colour `own`, in any light.
pub fn is_foreign(colour: Colour, own: Colour) -> bool {
    let hue = own.yz() / own.yz().norm().max(LEAST_CHROMA);
    let most = if own.yz().norm() > LEAST_CHROMA { f32::MAX } else { LEAST_CHROMA };
    (colour.yz() - hue * colour.yz().dot(&hue).clamp(0.0, most)).norm() > FOREIGN_CHROMA
}

/// Whether a cross-section differs from what lies on either side more than those two do from each other.
pub fn is_band(middle: Vec2, left: Vec2, colour: impl Fn(Vec2) -> Colour) -> bool {
    let beyond = left + left.normalize() * 2.0;
    let [a, b] = [colour(middle + beyond), colour(middle - beyond)];
    // A round shaft is lit unevenly, so the part that stands out most counts.
    let contrast = |share: f32| {
        let inside = colour(middle + left * share);
        distance(inside, a).min(distance(inside, b))
    };
    [-0.6, 0.0, 0.6]
        .into_iter()
        .any(|share| contrast(share) > (0.7 * distance(a, b)).max(LEAST_CONTRAST))
}

/// One camera's search for strips.
pub struct StripFinder {
    /// From the frame's edge inward, since shafts come from outside.
    seeds: Vec<u32>,
    visited: Image<bool>,
    /// Place along the axis, middle and half-width of each cross-section.
    sections: Vec<[f32; 3]>,
    sorted: Vec<f32>,
}

impl StripFinder {
    pub fn new(lattice: &Lattice, camera: &Coverage) -> Self {
        let is_seed = |&index: &usize| {
            let on_grid =
                lattice.place(index).iter().all(|&at| (at as usize).is_multiple_of(SEED_SPACING));
            on_grid && camera.inset.values[index] >= 3
        };
        let mut seeds: Vec<_> = camera.cells().filter(is_seed).map(|index| index as u32).collect();
        seeds.sort_by_key(|&index| camera.inset.values[index as usize]);
        Self { seeds, visited: lattice.image(false), sections: Vec::new(), sorted: Vec::new() }
    }

    /// Appends the strips that `feed`, the live camera number `number`, has.
    pub fn find(&mut self, feed: &Feed, number: usize, strips: &mut Vec<Strip>) {
        let is_object = |index: usize| feed.background.change.values[index] == Change::Object;
        feed.camera.runs.iter().for_each(|run| self.visited.values[run.clone()].fill(false));
        let (first, mut tried) = (strips.len(), 0);
        for seed in 0..self.seeds.len() {
            let index = self.seeds[seed] as usize;
            let solid = || {
                feed.lattice.neighbours(index).into_iter().filter(|&near| is_object(near)).count()
                    >= 3
            };
            if !is_object(index) || self.visited.values[index] || !solid() {
                continue;
            }
            let at = feed.lattice.place(index);
            let is_new = |strip: &Strip| !strips[first..].iter().any(|known| strip.overlaps(known));
            if let Some(strip) = self.trace(feed, number, at).filter(is_new) {
                strip.for_cells(feed.lattice, 2.0, |index| self.visited.values[index] = true);
                strips.push(strip);
            }
            feed.lattice.for_disc(at, 7.0, |index, _| self.visited.values[index] = true);
            tried += 1;
            if tried == MOST_SEEDS {
                break;
            }
        }
    }

    fn trace(&mut self, feed: &Feed, number: usize, seed: Vec2) -> Option<Strip> {
        let reach =
            |from: Vec2, step: Vec2, gap| feed.run(from, step, Change::Object, gap, LONGEST);
        let length = |along: &Vec2| reach(seed, 2.0 * along, 1) + reach(seed, -2.0 * along, 1);
        let (mut origin, mut along) = (seed, *DIRECTIONS.iter().max_by_key(|along| length(along))?);
        let mut half_width = Line::default();
        for _ in 0..3 {
            let [back, ahead] = [-along, along].map(|step| reach(origin, step, 3) as i32);
            let middle;
            (middle, half_width) = self.fit(feed, origin, along, -back..ahead + 1)?;
            origin += left_of(along) * middle.offset;
            along = (along + left_of(along) * middle.slope).normalize();
        }
        let mut ends =
            [-1.0, 1.0].map(|sign| End::of(feed, origin, along * sign, half_width, sign));
        // The port is beyond the frame's edge and, being higher, where the shaft looks wider.
        if (ends[0].leaves, ends[0].half_width) > (ends[1].leaves, ends[1].half_width) {
            ends.reverse();
        }
        let (length, width) =
            ((ends[1].at - ends[0].at).norm(), ends[0].half_width + ends[1].half_width);
        (length > if ends[1].leaves { 1.5 } else { 6.0 } * width).then(|| {
            Strip {
                feed: number,
                ends: ends.map(|end| end.at),
                half_widths: ends.map(|end| end.half_width),
                has_tip: ends[0].is_clear && !ends[0].leaves,
                leaves: ends[1].leaves,
                colour: Colour::zeros(),
            }
            .seen_by(feed, number)
            .trimmed(feed)
        })
    }

    /// The band's middle and half-width as lines over a stretch of a rough axis.
    fn fit(
        &mut self,
        feed: &Feed,
        origin: Vec2,
        along: Vec2,
        stretch: std::ops::Range<i32>,
    ) -> Option<(Line, Line)> {
        let across = left_of(along);
        self.sections.clear();
        for place in stretch.step_by(SECTION_SPACING).map(|place| place as f32) {
            let at = origin + along * place;
            let edge = |step: Vec2| {
                let reach = feed.run(at, step, Change::Object, 2, 2 * MOST_HALF_WIDTH);
                let is_whole =
                    reach < 2 * MOST_HALF_WIDTH && feed.inset(at + step * (reach + 1) as f32) > 0.0;
                is_whole.then_some(reach as f32 + 0.5)
            };
            if let (Some(left), Some(right)) = (edge(across), edge(-across))
                && left + right > THREAD as f32
            {
                self.sections.push([place, (left - right) / 2.0, (left + right) / 2.0]);
            }
        }
        let measured = self.sections.len();
        for part in [2, 1] {
            let line = theil_sen(&self.sections, part, &mut self.sorted)?;
            self.sections.retain(|section| (section[part] - line.at(section[0])).abs() <= 1.1);
        }
        let (middle, half_width) =
            (least_squares(&self.sections, 1)?, least_squares(&self.sections, 2)?);
        let is_shaft = (LEAST_HALF_WIDTH..MOST_HALF_WIDTH as f32).contains(&half_width.offset)
            && half_width.slope.abs() < 0.12;
        (is_shaft && 5 * self.sections.len() >= 2 * measured).then_some((middle, half_width))
    }
}

/// Where a band stops.
#[derive(Clone, Copy)]
struct End {
    at: Vec2,
    half_width: f32,
    /// Whether it goes on to the frame's edge, if only as shade.
    leaves: bool,
    /// Whether nothing changed lies beyond.
    is_clear: bool,
}

impl End {
    fn of(feed: &Feed, origin: Vec2, step: Vec2, half_width: Line, sign: f32) -> Self {
        let run = feed.run(origin, step, Change::Object, 3, LONGEST);
        let end = origin + step * (run as f32 + 0.5);
        let shade = feed.run(end, step, Change::Shade, 3, LONGEST) as f32;
        let leaves = feed.inset(end + step * (shade + 1.0)) <= 2.0;
        let is_wide = |&steps: &u32| {
            let aside =
                |way| feed.run(origin + step * steps as f32, way, Change::Object, 1, THREAD);
            leaves || 1 + aside(left_of(step)) + aside(-left_of(step)) > THREAD
        };
        let reach = (0..=run).rev().find(is_wide).unwrap_or(run) as f32 + 0.5;
        let at = origin + step * reach;
        Self {
            at,
            half_width: half_width.at(sign * reach).max(1.0),
            leaves,
            is_clear: shade <= 3.0,
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Line {
    offset: f32,
    slope: f32,
}

impl Line {
    fn at(&self, place: f32) -> f32 {
        self.offset + self.slope * place
    }
}

/// The median slope between sections half the band apart, and the median offset.
fn theil_sen(sections: &[[f32; 3]], part: usize, sorted: &mut Vec<f32>) -> Option<Line> {
    if sections.len() < LEAST_SECTIONS {
        return None;
    }
    let mut median = |values: &mut dyn Iterator<Item = f32>| {
        sorted.clear();
        sorted.extend(values);
        let middle = sorted.len() / 2;
        *sorted.select_nth_unstable_by(middle, f32::total_cmp).1
    };
    let pairs = sections.iter().zip(&sections[sections.len() / 2..]);
    let slope = median(&mut pairs.map(|(a, b)| (b[part] - a[part]) / (b[0] - a[0])));
    let offset = median(&mut sections.iter().map(|section| section[part] - slope * section[0]));
    Some(Line { offset, slope })
}

fn least_squares(sections: &[[f32; 3]], part: usize) -> Option<Line> {
    let mean = |of: &dyn Fn(&[f32; 3]) -> f32| {
        sections.iter().map(of).sum::<f32>() / sections.len() as f32
    };
    let (x, y) = (mean(&|section| section[0]), mean(&|section| section[part]));
    let slope = mean(&|s| (s[0] - x) * (s[part] - y)) / mean(&|s| (s[0] - x).powi(2));
    (sections.len() >= LEAST_SECTIONS).then_some(Line { offset: y - slope * x, slope })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steel_and_a_shafts_own_hue_belong_to_it_in_any_light_and_a_block_does_not() {
        let [blue, black, steel, red] =
            [[56.0, 96.0, -26.0], [40.0, 2.0, 0.0], [200.0, 1.0, 3.0], [90.0, -40.0, 100.0]]
                .map(Colour::from);
        for own in [blue, black, steel] {
            assert!([own, 0.5 * own, 1.3 * own, steel].iter().all(|&seen| !is_foreign(seen, own)));
            assert!(is_foreign(red, own));
        }
        assert!(is_foreign(blue, black) && is_foreign(-blue, blue));
    }
}
