//! Where things stand on a sheet: the pattern, a ruler along each axis, and the lettering.

use super::Paper;
use crate::geometry::Point;

/// The bare border. Printers reach to within about 0.6 cm of the edge; the rest holds the rulers.
const MARGIN_CM: f64 = 1.5;
/// Between the pattern and a ruler's ticks.
const GAP_CM: f64 = 0.15;
const TICK_WIDTH_CM: f64 = 0.03;
const TICK_CM: f64 = 0.2;
const NUMBERED_TICK_CM: f64 = 0.55;
const NUMBERED_EVERY_CM: usize = 5;
/// The rulers across and down. Printers can scale the two axes differently.
const RULERS_CM: [u8; 2] = [20, 15];

/// The height of the lettering.
pub(super) const FONT_CM: f64 = 0.3;

/// An upright rectangle.
#[derive(Clone, Copy)]
pub(super) struct Rect {
    pub low_cm: Point,
    pub high_cm: Point,
}

impl Rect {
    fn centred(size_cm: [f64; 2]) -> Self {
        Self { low_cm: size_cm.map(|side| -side / 2.0), high_cm: size_cm.map(|side| side / 2.0) }
    }

    /// How much of a square `side_cm` wide it covers.
    pub fn coverage(&self, point_cm: Point, side_cm: f64) -> f64 {
        let per_side = side_cm.recip();
        let past = |edge: f64, at: f64| ((at - edge) * per_side + 0.5).clamp(0.0, 1.0);
        let along =
            |i: usize| past(self.low_cm[i], point_cm[i]) - past(self.high_cm[i], point_cm[i]);
        along(0) * along(1)
    }

    pub fn corners_cm(&self) -> Vec<Point> {
        let (low, high) = (self.low_cm, self.high_cm);
        vec![low, [high[0], low[1]], high, [low[0], high[1]]]
    }
}

pub(super) fn sheet(paper: Paper) -> Rect {
    Rect::centred(paper.size_cm())
}

pub(super) fn patterned(paper: Paper) -> Rect {
    Rect::centred(paper.size_cm().map(|side| side - 2.0 * MARGIN_CM))
}

/// A tick for each cm of both rulers.
pub(super) fn ticks(paper: Paper) -> impl Iterator<Item = Rect> {
    (0..2).flat_map(move |axis| (0..=RULERS_CM[axis]).map(move |cm| tick(paper, axis, cm)))
}

/// The ruler along x lies below the pattern, and the one along y to its right.
fn tick(paper: Paper, axis: usize, cm: u8) -> Rect {
    let along_cm = f64::from(cm) - f64::from(RULERS_CM[axis]) / 2.0;
    let base_cm = patterned(paper).high_cm[1 - axis] + GAP_CM;
    let numbered = usize::from(cm).is_multiple_of(NUMBERED_EVERY_CM);
    let length_cm = if numbered { NUMBERED_TICK_CM } else { TICK_CM };
    let point = |along: f64, out: f64| if axis == 0 { [along, out] } else { [out, along] };
    Rect {
        low_cm: point(along_cm - TICK_WIDTH_CM / 2.0, base_cm),
        high_cm: point(along_cm + TICK_WIDTH_CM / 2.0, base_cm + length_cm),
    }
}

/// Each piece of text, after the left end of its baseline.
pub(super) fn lettering(paper: Paper) -> Vec<(Point, String)> {
    let [left, top] = patterned(paper).low_cm;
    let [across, down] = RULERS_CM;
    let caption = format!(
        "lapstitch mat, {paper:?}. Print at actual size (100%) on matte paper, \
         and check that the rulers measure {across} cm and {down} cm."
    );
    let mut lettering = vec![([left, top - 2.0 * GAP_CM], caption)];
    for (axis, offset_cm) in [[0.08, 0.0], [-0.33, 0.33]].into_iter().enumerate() {
        for cm in (0..=RULERS_CM[axis]).step_by(NUMBERED_EVERY_CM) {
            let end_cm = tick(paper, axis, cm).high_cm;
            lettering.push(([0, 1].map(|i| end_cm[i] + offset_cm[i]), cm.to_string()));
        }
    }
    lettering
}
