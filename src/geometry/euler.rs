//! The Euler characteristic of a union of polygons, by counting the critical points of a sweep
//! (Morse theory). It tells of holes in a tenth of the time that the union takes.

use super::{
    Point,
    polygon::{contains, edges},
    vector::{along, cross, dot, sub},
};

/// The sweep's direction, which no edge is likely to be square to.
const SWEEP: Point = [0.83, 0.557_761];

/// Pieces less holes, for polygons of positive area whose edges cross but do not coincide.
pub fn euler_characteristic(polygons: &[&[Point]]) -> i32 {
    let is_on_border = |point: Point, own: [usize; 2]| {
        (0..polygons.len()).all(|i| own.contains(&i) || !contains(polygons[i], point))
    };
    let rises = |step: Point| dot(step, SWEEP) >= 0.0;
    let mut count = 0;
    for (i, polygon) in polygons.iter().enumerate() {
        for ((from, corner), &next) in edges(polygon).zip(polygon.iter().cycle().skip(2)) {
            let (step, leaving) = (sub(corner, from), sub(next, corner));
            // A piece begins at a convex lowest point; two parts merge at a reflex highest one.
            let change = match (rises(step), rises(leaving), cross(step, leaving) > 0.0) {
                (false, true, true) => 1,
                (true, false, false) => -1,
                _ => 0,
            };
            if change != 0 && is_on_border(corner, [i; 2]) {
                count += change;
            }
            // So they do where a rising edge enters another polygon by a falling one.
            for (j, other) in polygons.iter().enumerate().filter(|&(j, _)| j != i && rises(step)) {
                let merges = |&(start, end): &(Point, Point)| {
                    let (theirs, apart) = (sub(end, start), sub(from, start));
                    let (turn, share) = (cross(theirs, step), cross(apart, theirs));
                    !rises(theirs)
                        && [share, cross(apart, step)].iter().all(|at| (0.0..turn).contains(at))
                        && is_on_border(along(from, step, share / turn), [i, j])
                };
                count -= edges(other).filter(merges).count() as i32;
            }
        }
    }
    count
}
