//! The plate seen from the cameras' side: its outline, its openings and its raised marks. Each is
//! put on the first free spot near where it belongs.

use nalgebra::Vector2;

use super::{lettering::Figure, seat::Seat};
use crate::{
    Error, Result,
    geometry::{Point, convex, polygon},
    rig::Board,
};

pub const PLATE_MM: f64 = 4.0;
/// Between the plate and the lowest head of a post: with that head, room for a plug and its bend.
const CABLE_ROOM_MM: f64 = 9.0;
/// An opening that passes a USB-A plug or a 16 mm ribbon.
pub const WINDOW_MM: [f64; 2] = [19.0, 9.0];
/// The screws that hold the plate to the lid, and their distance from its edge and from the seats.
pub const LID_SCREW_MM: f64 = 4.0;
pub const LID_SCREW_MARGIN_MM: f64 = 5.0;
/// The arrow that points to the picture's top.
const TOP_MARK_MM: [Point; 7] =
    [[-0.7, -2.8], [0.7, -2.8], [0.7, 0.0], [2.3, 0.0], [0.0, 2.8], [-2.3, 0.0], [-0.7, 0.0]];
/// Heights of a capital, to try in turn.
const LETTERS_MM: [f64; 5] = [5.0, 4.0, 3.2, 2.7, 2.3];
/// The least gap between two things on the plate.
const GAP_MM: f64 = 0.8;

pub struct Layout {
    /// The z of the face that carries the posts.
    pub face_mm: f64,
    pub lid_holes_mm: Vec<Point>,
    pub windows_mm: Vec<Vec<Point>>,
    /// The outlines of the marks and names.
    pub raised_mm: Vec<Vec<Point>>,
    /// What each seat is marked with: its name or, where that cannot be written, its number.
    pub labels: Vec<String>,
}

/// The convex outlines of all that stands on the plate so far.
struct Plate {
    taken_mm: Vec<Vec<Point>>,
}

impl Plate {
    /// Puts `figure` upright, within `reach_mm` of the spot under the board that is `down` of the
    /// way from its middle to its bottom.
    fn place(
        &mut self,
        seat: &Seat,
        (figure, scale): (&Figure, f64),
        down: f64,
        reach_mm: f64,
    ) -> Option<Vec<Vec<Point>>> {
        let (board, up) = (&seat.board, seat.up());
        let wanted_mm =
            seat.at_mm([0.0, down * board.size_mm[1] / 2.0], -board.post_length_mm() / 2.0).xy();
        let upright = |[x, y]: Point| Vector2::new(up.y, -up.x) * x + up * y;
        let placed = |ring: &[Point], shift: Point| -> Vec<Point> {
            let moved = |point: &Point| wanted_mm + upright(*point) * scale + upright(shift);
            ring.iter().map(|point| moved(point).into()).collect()
        };
        let outline = convex::hull(figure.rings.iter().flatten().copied());
        let steps = reach_mm as i32;
        let mut shifts: Vec<[i32; 2]> =
            (-steps..=steps).flat_map(|x| (-steps..=steps).map(move |y| [x, y])).collect();
        shifts.sort_by_key(|[x, y]| x * x + y * y);
        let shift = shifts.into_iter().map(|shift| shift.map(f64::from)).find(|&shift| {
            let outline_mm = placed(&outline, shift);
            self.taken_mm.iter().all(|taken| convex::separation(taken, &outline_mm) >= GAP_MM)
        })?;
        self.taken_mm.push(placed(&outline, shift));
        Some(figure.rings.iter().map(|ring| placed(ring, shift)).collect())
    }

    /// The same for what every seat must have, however far it has to go.
    fn insist(
        &mut self,
        seat: &Seat,
        figure: &Figure,
        scale: f64,
        down: f64,
    ) -> Result<Vec<Vec<Point>>> {
        let reach_mm = seat.board.size_mm[0].max(seat.board.size_mm[1]).clamp(30.0, 60.0);
        self.place(seat, (figure, scale), down, reach_mm).ok_or_else(|| {
            let cause = format!("the plate has no room for the cable and marks of {:?}", seat.name);
            Error::input(cause, "plan with a larger `min_spacing_cm`")
        })
    }

    /// The seat's name under its board, as large as fits, on one line or broken at its hyphens.
    fn name(&mut self, seat: &Seat) -> Result<Option<Vec<Vec<Point>>>> {
        if !seat.name.is_ascii() {
            return Ok(None);
        }
        let words: Vec<&str> = seat.name.split_inclusive(['-', ' ', '_']).collect();
        let figures = [Figure::text(&[&seat.name])?, Figure::text(&words)?];
        let size_mm = seat.board.size_mm;
        let fits = |&(figure, scale): &(&Figure, f64)| {
            let (low, high) = polygon::bounds(figure.rings.iter().flatten()).unwrap_or_default();
            (0..2).all(|i| (high[i] - low[i]) * scale <= size_mm[i])
        };
        let sized = LETTERS_MM.into_iter().flat_map(|mm| figures.iter().map(move |f| (f, mm)));
        Ok(sized.filter(fits).find_map(|sized| self.place(seat, sized, -0.2, size_mm[1] / 5.0)))
    }
}

impl Layout {
    pub fn new(seats: &[Seat]) -> Result<Self> {
        let feet = seats.iter().flat_map(Seat::post_heads_mm);
        let foot =
            |head: Vec<nalgebra::Vector3<f64>>| convex::hull(head.iter().map(|p| [p.x, p.y]));
        let mut plate = Plate { taken_mm: feet.map(foot).collect() };
        let [window, mark] = [Board::corners(WINDOW_MM), TOP_MARK_MM.to_vec()]
            .map(|ring| Figure { rings: vec![ring] });
        let (mut windows_mm, mut raised_mm, mut labels) = (Vec::new(), Vec::new(), Vec::new());
        for seat in seats {
            windows_mm.extend(plate.insist(seat, &window, 1.0, 0.6)?);
        }
        for (number, seat) in (1..).zip(seats) {
            raised_mm.extend(plate.insist(seat, &mark, 1.0, -0.8)?);
            let (label, rings) = match plate.name(seat)? {
                Some(rings) => (seat.name.clone(), rings),
                None => {
                    let label = format!("{number}");
                    let rings =
                        plate.insist(seat, &Figure::text(&[&label])?, LETTERS_MM[2], -0.2)?;
                    (label, rings)
                }
            };
            raised_mm.extend(rings);
            labels.push(label);
        }
        let shadows = seats.iter().map(|seat| &seat.body.shadow_mm);
        let (low, high) =
            polygon::bounds(plate.taken_mm.iter().chain(shadows).flatten()).unwrap_or_default();
        // The holes stand beside the seats across the plate, and within them down it.
        let [left, right] = [low[0] - LID_SCREW_MARGIN_MM, high[0] + LID_SCREW_MARGIN_MM];
        let ([left, top], [right, bottom]) =
            ([left, low[1]].map(f64::floor), [right, high[1]].map(f64::ceil));
        let back_mm = seats.iter().map(|seat| seat.body.back_mm()).fold(f64::MAX, f64::min);
        Ok(Self {
            face_mm: (back_mm - CABLE_ROOM_MM).floor(),
            lid_holes_mm: vec![[left, top], [right, top], [right, bottom], [left, bottom]],
            windows_mm,
            raised_mm,
            labels,
        })
    }
}
