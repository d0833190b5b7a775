//! An instrument's shaft as a cylinder, and its silhouette in a camera.

use crate::depth::{
    array::Colour,
    lattice::{Vec2, Vec3, left_of, magnification, project},
};

/// Jaws are at most this share of the cameras' height long. A shaft may be followed to either end of them.
pub const JAWS: f32 = 0.12;
/// Shafts are followed up to this share of that height.
pub const HIGHEST: f32 = 0.8;

/// A cylinder from a tip toward its port.
#[derive(Clone, Copy, Debug)]
pub struct Shaft {
    pub tip: Vec3,
    /// The direction over the floor from the tip toward the port, of unit length.
    pub heading: Vec2,
    /// Its rise for each cell in that direction.
    pub slope: f32,
    /// As silhouettes show it, blur included.
    pub radius: f32,
}

/// A shaft that has been found.
#[derive(Clone, Copy, Debug)]
pub struct Instrument {
    pub shaft: Shaft,
    pub colour: Colour,
    /// How far from the tip it has been seen; 0 while it is followed by its jaws alone.
    pub length: f32,
    /// Whether two cameras have measured it, now or since it came into view.
    pub is_measured: bool,
    /// Whether they have done so in this frame.
    pub is_fresh: bool,
}

impl Instrument {
    /// Whether it is followed by its jaws alone.
    pub fn is_coasting(&self) -> bool {
        self.length == 0.0
    }
}

/// Where a ray passes a shaft.
pub struct Passage {
    /// The distance from the axis, positive on its left, in cells of floor.
    pub aside: f32,
    /// The silhouette's half-width there, likewise.
    pub half_width: f32,
    /// The distance from the tip, over the floor.
    pub along: f32,
}

impl Shaft {
    /// The point of the axis that lies `along` from the tip, measured over the floor.
    #[inline]
    pub fn point(&self, along: f32) -> Vec3 {
        self.tip + self.heading.push(self.slope) * along
    }

    /// The closest approach of the axis and the ray from `centre` to a place on the floor.
    #[inline]
    pub fn passage(&self, centre: Vec3, floor: Vec2) -> Passage {
        let (axis, ray, to_tip) =
            (self.heading.push(self.slope), floor.push(0.0) - centre, self.tip - centre);
        let normal = axis.cross(&ray);
        let inverse = normal.norm_squared().max(1e-6).recip();
        let down_the_ray = (axis.cross(&to_tip).dot(&normal) * inverse).max(0.05);
        // A slanting ray meets the floor further from its neighbour than it passes it in the air.
        let scale = normal.xy().norm_squared().max(1e-6).sqrt().recip() / down_the_ray;
        Passage {
            aside: -to_tip.dot(&normal) * scale,
            half_width: self.radius * normal.norm() * scale,
            along: ray.cross(&to_tip).dot(&normal) * inverse,
        }
    }

    /// The middle of the silhouette at `along`, and the step from there to its left edge.
    #[inline]
    pub fn section(&self, centre: Vec3, along: f32) -> (Vec2, Vec2) {
        let point = self.point(along);
        let normal = self.heading.push(self.slope).cross(&(point - centre));
        let Some(across) = normal.xy().try_normalize(1e-3) else {
            return (project(centre, point), left_of(self.heading) * self.radius);
        };
        let slant = normal.norm() / normal.xy().norm();
        (project(centre, point), across * (self.radius * magnification(centre, point.z) * slant))
    }

    /// The cylinder, `scale` times as far from `centre`, that has the same silhouette there.
    pub fn scaled(&self, centre: Vec3, scale: f32) -> Self {
        Self { tip: centre.lerp(&self.tip, scale), radius: self.radius * scale, ..*self }
    }

    /// The same cylinder, ending at `along`.
    pub fn ending_at(&self, along: f32) -> Self {
        Self { tip: self.point(along), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rays_through_the_silhouettes_edges_graze_the_cylinder() {
        let shaft = Shaft {
            tip: Vec3::new(30.0, -20.0, 25.0),
            heading: Vec2::new(0.6, 0.8),
            slope: 0.5,
            radius: 2.5,
        };
        let centre = Vec3::new(-15.0, 10.0, 165.0);
        let (middle, left) = shaft.section(centre, 70.0);
        assert!(left.dot(&left_of(shaft.heading)) > 0.0);
        assert!((shaft.passage(centre, middle).along - 70.0).abs() < 1e-2);
        for side in [-1.0, 1.0] {
            let (axis, ray) =
                (shaft.heading.push(shaft.slope), (middle + left * side).push(0.0) - centre);
            let distance = (centre - shaft.tip).dot(&axis.cross(&ray).normalize());
            assert!((distance - side * 2.5).abs() < 0.05, "{distance}");
            let passage = shaft.passage(centre, middle + left * side);
            assert!((passage.aside - side * passage.half_width).abs() < 0.1);
        }
    }
}
