//! How arrays are ranked.

use std::ops::Add;

/// Areas closer than this are equal: the difference is rounding.
pub const TIE_CM2: f64 = 1e-6;

/// The objective's value, and what settles ties: the area or, for `sharp`, the picture's merit.
/// Also a gain in, or a bound on, the two.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub value: f64,
    pub tie: f64,
}

impl Score {
    /// Less than any array's.
    pub const NONE: Self = Self { value: -1.0, tie: 0.0 };

    /// Whole numbers of ties, since "within a tie of" would not be an order.
    pub fn rank(self) -> (i64, i64) {
        let whole = |area_cm2: f64| (area_cm2 * (1.0 / TIE_CM2) + 0.5) as i64;
        (whole(self.value), whole(self.tie))
    }

    pub fn beats(self, other: Self) -> bool {
        self.rank() > other.rank()
    }
}

impl Add for Score {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, tie: self.tie + other.tie }
    }
}

/// A feasible array, as places in a problem's candidates.
#[derive(Clone, Debug)]
pub struct Scored {
    pub array: Vec<usize>,
    pub score: Score,
}

/// The best array so far, and the score that the next must beat.
#[derive(Clone, Debug)]
pub struct Best {
    pub array: Option<Vec<usize>>,
    pub score: Score,
}

impl Best {
    /// No array yet, and none wanted that does not beat `score`.
    pub fn above(score: Score) -> Self {
        Self { array: None, score }
    }

    /// Takes `challenger` if it is better, and says whether it was.
    pub fn offer(&mut self, challenger: Option<Scored>) -> bool {
        let Some(challenger) = challenger.filter(|challenger| challenger.score.beats(self.score))
        else {
            return false;
        };
        *self = Self { array: Some(challenger.array), score: challenger.score };
        true
    }

    pub fn found(self) -> Option<Scored> {
        self.array.map(|array| Scored { array, score: self.score })
    }
}
