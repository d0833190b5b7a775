//! Finds where along its axis an instrument ends, by change points in two profiles (CUSUM; Page, 1954).
//!
//! Jaws are a thin ridge of steel, which is often faint, or hidden in what they hold. The collar, where
//! the shaft's own colour ends, is plain in every frame. So the length from collar to tip is learnt from
//! the frames that show both, and the collar then gives the tip. No position is smoothed over time.

use std::{collections::VecDeque, ops::Range};

use nalgebra::Matrix3;

use super::section::Section;
use crate::{
    depth::{Colour, Shaft, Vec3, View, left_of, magnification},
    statistics::median,
};

/// The search runs from this far before the track's end to this far beyond.
const SEARCH_CM: [f32; 2] = [7.0, 12.0];
/// It ends once the evidence has been against it for so long.
const MAX_GAP_CM: f32 = 2.5;
/// A collar lies within this range of its tip. A shaft that is all of one colour has none.
const JAW_LENGTHS_CM: Range<f32> = 1.0..4.5;
/// That length is the median of so many frames'. Once it rests on the second number, the jaws are
/// looked for only in one frame of the third.
const HISTORY: usize = 100;
const KNOWN_LENGTHS: usize = 30;
const LENGTH_EVERY: u32 = 6;
/// The standard deviations, in cells, of a collar and of the jaws' end in one view, and of the axis sideways.
const COLLAR_SIGMA: f32 = 0.7;
const END_SIGMA: f32 = 1.5;
const SIDEWAYS_SIGMA: f32 = 0.5;
/// What is held, or lies beyond the jaws, misleads every camera alike, so no residual shows it. On drawn
/// set-ups, the error holds once it is widened by this factor and this length.
const SIGMA_FACTOR: f32 = 2.0;
const MIN_SIGMA_CM: f32 = 0.35;
/// A fit to the wrong edges shows itself by jumping about. The error takes in so many times that
/// jitter, in which the newest frame has this weight.
const JITTER_FACTOR: f32 = 3.0;
const JITTER_WEIGHT: f32 = 0.1;

/// A measured tip and its error, in cells.
#[derive(Clone, Copy)]
pub struct Sighting {
    pub tip: Vec3,
    pub sigma: f32,
}

/// Measures one instrument's tip.
#[derive(Default)]
pub struct Gauge {
    /// From collar to end, in the last frames.
    lengths: VecDeque<f32>,
    /// Their median, and the median distance from that.
    length: f32,
    spread: f32,
    frames: u32,
    /// The last two tips, the newer first.
    tips: [Option<Vec3>; 2],
    /// The variance of the tips about a steady motion.
    jitter: f32,
}

/// A shaft's axis, with stations a cell apart. They count from the track's end, away from the port.
struct Axis<'a> {
    shaft: &'a Shaft,
    way: Vec3,
    views: &'a [View<'a>],
    cell_cm: f32,
}

/// Where something ends along an axis: as all cameras have it, and as each does.
struct Landmark {
    along: f32,
    by_view: Vec<Option<f32>>,
}

impl Gauge {
    /// `None` if the tip is in no camera's frame.
    pub fn measure(&mut self, shaft: &Shaft, views: &[View]) -> Option<Sighting> {
        let cell_cm = views.first()?.lattice.cell as f32;
        let axis = Axis { shaft, way: (shaft.tip - shaft.port).normalize(), views, cell_cm };
        let own = axis.colour();
        let collar = axis.end_of(|section| section.likeness(own, shaft.radius));
        let has_collar = |length: f32| JAW_LENGTHS_CM.contains(&(length * cell_cm));
        self.frames = self.frames.wrapping_add(1);
        let can_do_without = collar.is_some()
            && self.lengths.len() >= KNOWN_LENGTHS
            && has_collar(self.length)
            && !self.frames.is_multiple_of(LENGTH_EVERY);
        let jaws = |section: &Section| section.jaws(own, shaft.radius);
        let end = if can_do_without { None } else { axis.end_of(jaws) };
        if let (Some(collar), Some(end)) = (&collar, &end)
            && (end.along - collar.along) * cell_cm < JAW_LENGTHS_CM.end
        {
            self.lengths.push_front(end.along - collar.along);
            self.lengths.truncate(HISTORY);
            self.length = median(self.lengths.iter().copied());
            self.spread = median(self.lengths.iter().map(|own| (own - self.length).abs()));
        }
        let Self { length, spread, .. } = *self;
        let (tip, variance) = match collar.filter(|_| has_collar(length)) {
            Some(collar) => axis.triangulate(&collar, COLLAR_SIGMA, length)?,
            None => axis.triangulate(&end?, END_SIGMA, 0.0)?,
        };
        let sigma = (SIGMA_FACTOR * variance.sqrt().hypot(spread)).hypot(MIN_SIGMA_CM / cell_cm);
        let is_in_view = views.iter().any(|view| Section::new(view, tip, axis.way).is_some());
        (is_in_view && sigma.is_finite())
            .then(|| Sighting { tip, sigma: sigma.hypot(JITTER_FACTOR * self.jitter_with(tip)) })
    }

    /// Takes in a new `tip`, and gives the standard deviation that the second differences show.
    fn jitter_with(&mut self, tip: Vec3) -> f32 {
        if let [Some(last), Some(before)] = self.tips {
            let variance = (tip - 2.0 * last + before).norm_squared() / 6.0;
            self.jitter += JITTER_WEIGHT * (variance - self.jitter);
        }
        self.tips = [Some(tip), self.tips[0]];
        self.jitter.sqrt()
    }
}

impl Axis<'_> {
    fn point(&self, along: f32) -> Vec3 {
        self.shaft.tip + self.way * along
    }

    fn sections(&self, station: i32) -> impl Iterator<Item = Option<Section<'_>>> {
        self.views.iter().map(move |view| Section::new(view, self.point(station as f32), self.way))
    }

    /// The shaft's own colour, well above its jaws.
    fn colour(&self) -> Colour {
        let back = (SEARCH_CM[0] / self.cell_cm) as i32;
        let sections = (-2 * back..-back / 2).step_by(2).flat_map(|station| self.sections(station));
        let colours: Vec<_> = sections.flatten().map(|section| section.colour()).collect();
        Colour::from_fn(|i, _| median(colours.iter().map(|colour| colour[i])))
    }

    /// Where the running sum of the `evidence` is greatest, unless it runs out of view there.
    fn end_of(&self, evidence: impl Fn(&Section) -> f32) -> Option<Landmark> {
        let [back, ahead] = SEARCH_CM.map(|cm| (cm / self.cell_cm) as i32);
        let floor = -2.0 * self.shaft.sigma.max(1.0);
        let (mut pooled, mut own) = (Cusum::default(), vec![Cusum::default(); self.views.len()]);
        for station in (-back..ahead).take_while(|&station| self.point(station as f32).z > floor) {
            let (mut total, mut count) = (0.0, 0.0);
            for (own, section) in own.iter_mut().zip(self.sections(station)) {
                let evidence = section.map(|section| evidence(&section));
                own.add(station, evidence);
                (total, count) =
                    evidence.map_or((total, count), |more| (total + more, count + 1.0));
            }
            pooled.add(station, (count > 0.0).then(|| total / count));
            if station > 0 && pooled.below_best * self.cell_cm > MAX_GAP_CM {
                break;
            }
        }
        Some(Landmark { along: pooled.end()?, by_view: own.iter().map(Cusum::end).collect() })
    }

    /// The point that lies `beyond` a landmark, and its variance. The axis is known least in height, and
    /// each camera's ray to the landmark tells that too, even for a shaft that lies along the baseline.
    fn triangulate(&self, landmark: &Landmark, sigma: f32, beyond: f32) -> Option<(Vec3, f32)> {
        let (way, aside) = (self.way, left_of(self.way.xy().try_normalize(1e-3)?).push(0.0));
        let knowing =
            |direction: Vec3, sigma: f32| direction * direction.transpose() / sigma.powi(2);
        let mut information: Matrix3<f32> = knowing(aside, SIDEWAYS_SIGMA)
            + knowing(way.cross(&aside), self.shaft.sigma * way.xy().norm())
            + knowing(way, JAW_LENGTHS_CM.start / self.cell_cm);
        let mut pull = Vec3::zeros();
        for (view, along) in self.views.iter().zip(&landmark.by_view) {
            let Some(along) = *along else { continue };
            let ray = (self.point(along) - view.camera.centre).normalize();
            let across = (way - ray * way.dot(&ray)).normalize();
            let off = across.dot(&way) * (along - landmark.along);
            let sigma = sigma / magnification(view.camera.centre, self.point(along).z);
            if off.abs() < 3.0 * sigma + 0.5 * self.shaft.sigma {
                information += knowing(across, sigma);
                pull += across * off / sigma.powi(2);
            }
        }
        let covariance = information.try_inverse()?;
        Some((self.point(landmark.along + beyond) + covariance * pull, covariance.trace()))
    }
}

/// A running sum of evidence, and the station at which it was greatest.
#[derive(Clone, Default)]
struct Cusum {
    below_best: f32,
    best: Option<i32>,
    /// The stations in view after that.
    seen_since: u32,
}

impl Cusum {
    /// An end is one only if so many stations beyond it are in view.
    const MIN_SEEN_BEYOND: u32 = 3;

    fn add(&mut self, station: i32, evidence: Option<f32>) {
        let Some(evidence) = evidence else { return };
        // Nothing counts against it until it has begun.
        if evidence >= self.below_best.max(0.0) {
            *self = Self { below_best: 0.0, best: Some(station), seen_since: 0 };
        } else if self.best.is_some() {
            (self.below_best, self.seen_since) = (self.below_best - evidence, self.seen_since + 1);
        }
    }

    fn end(&self) -> Option<f32> {
        self.best.filter(|_| self.seen_since >= Self::MIN_SEEN_BEYOND).map(|best| best as f32 + 0.5)
    }
}
