//! Finds shafts in a single frame, with no background to compare with: pairs of long straight edges
//! that come in from the frame's border. Lines come from a Hough transform in which each edge votes
//! only near its own direction (O'Gorman and Clowes, 1976).
//!
//! It may also find a ruler or a shadow. Those are told from shafts by their height.

use std::f32::consts::PI;

use nalgebra::{Matrix2, Vector2};

use super::{
    array::{Colour, Coverage, Rectified, distance},
    lattice::{Lattice, Vec2, left_of, lift, project},
    sheath,
    strip::{LEAST_HALF_WIDTH, MOST_HALF_WIDTH, Strip, colour_across, is_band},
};
use crate::picture::Image;

const ANGLES: usize = 180;
/// An edge votes for lines within this many degrees of its own direction.
const SPREAD: usize = 7;
/// The least change of colour over two cells that is an edge.
const LEAST_CONTRAST: f32 = 9.0;
/// The strongest lines that are paired up.
const MOST_LINES: usize = 40;
/// The least length of a strip, in cells and in widths.
const LEAST_LENGTH: (f32, f32) = (16.0, 2.5);
/// Two cameras see the same within this mean distance in colour.
const LIKE: f32 = 12.0;
/// Edges may be missing for this many cells, as where the floor has the shaft's colour.
const LONGEST_GAP: f32 = 8.0;
/// The share of a strip's length along which both edges must show.
const LEAST_SUPPORT: f32 = 0.7;

/// The points whose product with `normal` is `offset`.
#[derive(Clone, Copy)]
struct Line {
    normal: Vec2,
    offset: f32,
}

/// The strips of one frame, the clearest first. They have no colour, and belong to no live camera.
pub fn strips(lattice: &Lattice, camera: &Coverage, frame: &Rectified) -> Vec<Strip> {
    let gradients = gradients(lattice, camera, frame);
    let lines = lines(lattice, camera, &gradients);
    let pairs =
        lines.iter().enumerate().flat_map(|(i, a)| lines[..i].iter().map(move |b| [*a, *b]));
    let both_ways = pairs.flat_map(|pair| [(pair, 1.0), (pair, -1.0)]);
    let colour = |at: Vec2| frame.raw(lattice.index(at));
    let judge = |(strip, score): (Strip, f32)| {
        let other_way = || (!strip.has_tip).then(|| sheath::of(&strip.reversed(), colour))?;
        let strip = sheath::of(&strip, colour).or_else(other_way).unwrap_or(strip);
        Some((strip, score * clearness(&strip, colour)?))
    };
    let mut found: Vec<_> = both_ways
        .filter_map(|(pair, sign)| follow(lattice, camera, &gradients, pair, sign))
        .filter_map(judge)
        .collect();
    found.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut strips: Vec<Strip> = Vec::new();
    for (strip, _) in found {
        if !strips.iter().any(|known| strip.overlaps(known)) {
            strips.push(strip);
        }
    }
    strips
}

/// The share of a strip that has the same floor on both sides, unlike itself, if most of it does and
/// has one colour. Along a board's edge or a row of blocks that is not so.
fn clearness(strip: &Strip, colour: impl Fn(Vec2) -> Colour + Copy) -> Option<f32> {
    let shares: [_; 20] = std::array::from_fn(|sample| (sample as f32 + 0.5) / 20.0);
    let colours = shares.map(|share| colour_across(strip.section(share), colour));
    let is_usual = |&usual: &Colour| {
        colours.iter().filter(|&&colour| sheath::is_like(colour, usual)).count() >= 12
    };
    let sections = shares.iter().map(|&share| strip.section(share));
    let bands = sections.filter(|&(middle, left)| is_band(middle, left, colour)).count();
    (colours.iter().any(is_usual) && bands >= 11).then_some(bands as f32 / 20.0)
}

/// Whether the other cameras see a strip, and what lies beside it, at one low height. It is then an
/// edge or a marking of the relief.
pub fn lies_flat<'a>(
    lattice: &Lattice,
    strip: &Strip,
    own: (&Coverage, &Rectified),
    others: impl Iterator<Item = (&'a Coverage, &'a Rectified)> + Clone,
) -> bool {
    let matches_at = |step: u32| {
        let (height, mut shared, mut matched) = (0.006 * step as f32 * own.0.centre.z, 0, 0);
        for (other, section) in
            others.clone().flat_map(|other| (0..24).map(move |section| (other, section)))
        {
            let (middle, left) = strip.section((section as f32 + 0.5) / 24.0);
            let difference = |across: f32| {
                let at = middle + left * across;
                let [here, there] = [at, project(other.0.centre, lift(own.0.centre, at, height))]
                    .map(|at| lattice.index(at));
                (own.0.sees(here) && other.0.sees(there))
                    .then(|| distance(own.1.evened(own.0, here), other.1.evened(other.0, there)))
            };
            if let Some(total) = [-2.2, -1.5, -0.6, 0.0, 0.6, 1.5, 2.2]
                .into_iter()
                .map(difference)
                .sum::<Option<f32>>()
            {
                (shared, matched) = (shared + 1, matched + u32::from(total < 7.0 * LIKE));
            }
        }
        shared >= 6 && 10 * matched >= 6 * shared
    };
    (0..20).any(matches_at)
}

/// The Sobel gradient of whichever plane changes most, or zero where that is no edge.
fn gradients(lattice: &Lattice, camera: &Coverage, frame: &Rectified) -> Image<Vec2> {
    let (mut gradients, width) = (lattice.image(Vec2::zeros()), lattice.size[0]);
    for index in camera.cells().filter(|&index| camera.inset.values[index] > 1) {
        for (plane, weight) in frame.planes.iter().zip([0.25, 0.5, 0.5]) {
            let line = |middle: usize, step: usize| {
                let [a, b, c] =
                    [middle - step, middle, middle + step].map(|i| f32::from(plane.values[i]));
                a + 2.0 * b + c
            };
            let rise =
                |step: usize, aside: usize| line(index + step, aside) - line(index - step, aside);
            let gradient = weight * Vec2::new(rise(1, width), rise(width, 1));
            if gradient.norm() > gradients.values[index].norm().max(LEAST_CONTRAST) {
                gradients.values[index] = gradient;
            }
        }
    }
    gradients
}

fn lines(lattice: &Lattice, camera: &Coverage, gradients: &Image<Vec2>) -> Vec<Line> {
    let reach = lattice.size[0] + lattice.size[1];
    let normals: Vec<_> = (0..ANGLES)
        .map(|angle| angle as f32 * PI / ANGLES as f32)
        .map(|angle| Vec2::new(angle.cos(), angle.sin()))
        .collect();
    let mut votes = Image::filled([2 * reach + 2, ANGLES], 0.0);
    for index in camera.cells() {
        let (gradient, at) = (gradients.values[index], lattice.place(index));
        let Some(normal) = gradient.try_normalize(1.0) else { continue };
        let beside = |side: Vec2| gradients.values[lattice.index(at + side)].norm();
        if beside(normal).max(beside(-normal)) > gradient.norm() {
            continue;
        }
        let own = (normal.y.atan2(normal.x).rem_euclid(PI) / PI * ANGLES as f32).round() as usize;
        for angle in (own + ANGLES - SPREAD..=own + ANGLES + SPREAD).map(|angle| angle % ANGLES) {
            let offset = at.dot(&normals[angle]) + reach as f32;
            let cell = angle * votes.size[0] + offset as usize;
            votes.values[cell] += 1.0 - offset.fract();
            votes.values[cell + 1] += offset.fract();
        }
    }
    let is_strong = |&cell: &usize| votes.values[cell] >= 0.5 * LEAST_LENGTH.0;
    let mut peaks: Vec<_> = (0..votes.values.len()).filter(is_strong).collect();
    peaks.sort_by(|&a, &b| votes.values[b].total_cmp(&votes.values[a]));

    // Each line uses its edges up, so that its near twins fall away.
    let (mut lines, mut unused) = (Vec::new(), gradients.clone());
    for cell in peaks.into_iter().take(40 * MOST_LINES) {
        let offset = (cell % votes.size[0]) as f32 - reach as f32;
        let line = Line { normal: normals[cell / votes.size[0]], offset };
        let cells = || line.places(reach, 1.0).filter(|&at| camera.sees(lattice.index(at)));
        let support = cells().filter(|&at| line.has_edge(unused.values[lattice.index(at)])).count();
        if support as f32 >= 0.8 * votes.values[cell] && lines.len() < MOST_LINES {
            let line = line.refined(cells(), |at| gradients.values[lattice.index(at)]);
            for at in cells().flat_map(|at| [at - line.normal, at, at + line.normal]) {
                let gradient = &mut unused.values[lattice.index(at)];
                *gradient *= f32::from(!line.has_edge(*gradient));
            }
            lines.push(line);
        }
    }
    lines
}

impl Line {
    fn places(&self, reach: usize, sign: f32) -> impl Iterator<Item = Vec2> + use<> {
        let (foot, step) = (self.normal * self.offset, left_of(self.normal) * sign);
        (0..2 * reach).map(move |place| foot + step * (place as f32 - reach as f32))
    }

    /// The least-squares line through the edges near `places`, which lie on this one.
    fn refined(&self, places: impl Iterator<Item = Vec2>, gradient: impl Fn(Vec2) -> Vec2) -> Self {
        let (along, mut normal, mut targets) =
            (left_of(self.normal), Matrix2::<f64>::zeros(), Vector2::zeros());
        for at in places
            .flat_map(|at| [at - self.normal, at, at + self.normal])
            .map(|at| at.map(f32::round))
        {
            if self.has_edge(gradient(at)) {
                let (terms, weight) = (
                    Vector2::new(1.0, at.dot(&along).into()),
                    f64::from(gradient(at).norm_squared()),
                );
                normal += terms * terms.transpose() * weight;
                targets += terms * f64::from(at.dot(&self.normal)) * weight;
            }
        }
        let fit = normal
            .cholesky()
            .map(|factors| factors.solve(&targets).cast::<f32>())
            .filter(|fit| fit.y.abs() < 0.05);
        fit.map_or(*self, |fit| {
            let tilted = self.normal - along * fit.y;
            Self { normal: tilted.normalize(), offset: fit.x / tilted.norm() }
        })
    }

    fn has_edge(&self, gradient: Vec2) -> bool {
        gradient.dot(&self.normal).abs() > (0.93 * gradient.norm()).max(1.0)
    }
}

/// Follows two lines from where they enter the frame, for as long as both are edges. With the strip
/// comes its score: the weaker edge's contrast, summed, and favouring the outer edges of a shiny shaft.
fn follow(
    lattice: &Lattice,
    camera: &Coverage,
    gradients: &Image<Vec2>,
    [a, b]: [Line; 2],
    sign: f32,
) -> Option<(Strip, f32)> {
    let cosine = a.normal.dot(&b.normal);
    if cosine.abs() < 0.99 {
        return None;
    }
    let opposite = |at: Vec2| at + a.normal * ((b.offset - at.dot(&b.normal)) / cosine);
    let inset = |at: Vec2| camera.inset.values[lattice.index(at)];
    let contrast = |line: &Line, at: Vec2| {
        let near =
            [-0.7, 0.0, 0.7].map(|aside| gradients.values[lattice.index(at + line.normal * aside)]);
        near.into_iter()
            .filter(|&gradient| line.has_edge(gradient))
            .map(|gradient| gradient.norm())
            .fold(0.0, f32::max)
    };
    let sections = a.places(lattice.size[0] + lattice.size[1], sign).map(|at| [at, opposite(at)]);
    let mut sections =
        sections.skip_while(|section| section.iter().any(|&at| inset(at) < 2)).peekable();
    let first = *sections.peek()?;
    let (mut last, mut length, mut supported, mut score) = (first, 0.0, 0.0, 0.0);
    for (step, [p, q]) in (1..).map(|step| step as f32).zip(sections) {
        if step > length + LONGEST_GAP {
            break;
        }
        let weaker = contrast(&a, p).min(contrast(&b, q));
        if weaker > 0.0 {
            score += (weaker * (p - q).norm()).sqrt();
            (last, length, supported) = ([p, q], step, supported + 1.0);
        }
    }
    let half_widths = [last, first].map(|[p, q]| (p - q).norm() / 2.0);
    let is_shaft =
        half_widths.iter().all(|half| (LEAST_HALF_WIDTH..MOST_HALF_WIDTH as f32).contains(half))
            && length >= LEAST_LENGTH.0.max(2.0 * LEAST_LENGTH.1 * half_widths[0])
            && supported >= LEAST_SUPPORT * length;
    let ends = [last, first].map(|[p, q]| (p + q) / 2.0);
    let has_tip = inset(ends[0]) as f32 > half_widths[0] + LONGEST_GAP / 2.0;
    let strip =
        Strip { feed: 0, ends, half_widths, has_tip, leaves: true, colour: Colour::zeros() };
    is_shaft.then_some((
        if has_tip || half_widths[0] < half_widths[1] { strip } else { strip.reversed() },
        score,
    ))
}
