//! Tells a shaft's sheath from the bare steel at its end, by a change point in colour.

use super::{
    array::{Colour, distance},
    lattice::Vec2,
    strip::{Strip, colour_across},
};

/// Steel is brighter than the first of these levels, and has less chroma than the second.
const STEEL: [f32; 2] = [60.0, 24.0];
/// A sheath keeps its colour to this distance, plus this share of its brightness.
const PLAIN: (f32, f32) = (24.0, 0.1);
/// The least lengths of a sheath and of the steel before it, in cells.
const LEAST_SHEATH: usize = 12;
const LEAST_STEEL: usize = 4;

pub fn is_steel(colour: Colour) -> bool {
    colour.x > STEEL[0] && colour.yz().abs().sum() < STEEL[1]
}

/// Whether `colour` could be that of a shaft which is mostly `usual`.
pub fn is_like(colour: Colour, usual: Colour) -> bool {
    distance(colour, usual) < PLAIN.0 + PLAIN.1 * usual.x
}

/// The sheathed part of a strip that begins with steel. Its end is one spot for every camera, and
/// its colour is the shaft's.
pub fn of(strip: &Strip, colour: impl Fn(Vec2) -> Colour + Copy) -> Option<Strip> {
    let count = strip.length() as usize;
    let across =
        |step: usize| colour_across(strip.section((step as f32 + 0.5) / count as f32), colour);
    let colours: Vec<_> = (0..count).map(across).collect();
    let last = &colours[count.checked_sub(LEAST_SHEATH)?..];
    let alike = |usual: Colour| last.iter().filter(|&&colour| is_like(colour, usual)).count();
    let usual = last.iter().copied().max_by_key(|&usual| alike(usual))?;
    let gains = colours[..count - LEAST_SHEATH].iter().scan(0, |gain, &colour| {
        *gain += if is_like(colour, usual) { -1 } else { i32::from(is_steel(colour)) };
        Some(*gain)
    });
    let (start, gain) = (1..).zip(gains).max_by_key(|&(_, gain)| gain)?;
    let (end, left) = strip.section(start as f32 / count as f32);
    (!is_steel(usual) && gain >= LEAST_STEEL.max(start / 3) as i32).then_some(Strip {
        ends: [end, strip.ends[1]],
        half_widths: [left.norm(), strip.half_widths[1]],
        has_tip: true,
        ..*strip
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sheath_ends_where_steel_begins_and_a_plain_shaft_has_none() {
        let strip = Strip {
            feed: 0,
            ends: [Vec2::zeros(), Vec2::new(60.0, 0.0)],
            half_widths: [3.0, 4.0],
            has_tip: false,
            leaves: true,
            colour: Colour::zeros(),
        };
        let [steel, black, red] = [[170.0, 2.0, -1.0], [45.0, 3.0, 0.0], [90.0, -30.0, 80.0]];
        let cut = |front: [f32; 3], back: [f32; 3]| {
            of(&strip, |at| Colour::from(if at.x < 40.0 { front } else { back }))
        };
        let sheath = cut(steel, black).unwrap();
        assert!(sheath.has_tip && (sheath.ends[0].x - 40.0).abs() < 0.01, "{sheath:?}");
        for [front, back] in [[black, black], [steel, steel], [red, black], [black, steel]] {
            assert!(cut(front, back).is_none());
        }
    }
}
