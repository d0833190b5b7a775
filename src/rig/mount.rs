//! Mounts, and the poses that they offer.

use nalgebra::{Rotation3, Vector3};
use serde::{Deserialize, Serialize};

use super::{FreeMount, Pose, free};

/// Where to mount a camera, in the terms of its mount.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Mounting {
    /// At the pose that the rig states.
    #[default]
    Fixed,
    /// On a trocar's axis, untilted.
    Axis,
    /// On an arm of a trocar.
    Arm {
        /// The arm's direction: 0 is +y and 90 is +x.
        arm_deg: f64,
        /// The distance from the axis.
        position_cm: f64,
        /// The lean toward the axis; negative is outward.
        tilt_deg: f64,
    },
    /// In a slot of a grid.
    Grid {
        /// The slot's x and y.
        slot_cm: [f64; 2],
        /// The turns about x and about y.
        tilt_deg: [f64; 2],
    },
    /// Anywhere on a free mount.
    Free {
        /// The lens centre's x and y.
        position_cm: [f64; 2],
        /// The angle between the camera's axis and +z.
        tilt_deg: f64,
        /// The way that it looks: 0 is +y and 90 is +x.
        toward_deg: f64,
        /// Its turn before it is tilted, clockwise as seen from behind.
        roll_deg: f64,
    },
}

impl Mounting {
    /// The pose that results. `Fixed` says nothing of one, and gives that of the axis.
    pub(crate) fn pose(&self) -> Pose {
        match *self {
            Self::Fixed | Self::Axis => Pose::default(),
            Self::Free { position_cm, tilt_deg, toward_deg, roll_deg } => {
                free::pose(position_cm, tilt_deg, toward_deg, roll_deg)
            }
            Self::Grid { slot_cm: [x, y], tilt_deg: [a, b] } => {
                Pose { position_cm: [x, y, 0.0], rotation_deg: [a, b, 0.0] }
            }
            Self::Arm { arm_deg, position_cm, tilt_deg } => {
                let swing = Rotation3::from_axis_angle(&Vector3::z_axis(), -arm_deg.to_radians());
                let tilt = Rotation3::from_axis_angle(&Vector3::x_axis(), tilt_deg.to_radians());
                let pose = Pose::new(swing * Vector3::y() * position_cm, &(swing * tilt));
                // So that a plan says 30 and 0, not 29.999999999999996 and -0.
                let tidy = |value: f64| (value * 1e12).round() / 1e12 + 0.0;
                Pose {
                    position_cm: pose.position_cm.map(tidy),
                    rotation_deg: pose.rotation_deg.map(tidy),
                }
            }
        }
    }
}

/// The places and tilts that a search may choose from.
#[derive(Clone, Debug, PartialEq)]
pub enum Mount {
    Trocar { arms_deg: Vec<f64>, positions_cm: Vec<f64>, tilts_deg: Vec<f64>, centre: bool },
    Grid { x_cm: Vec<f64>, y_cm: Vec<f64>, tilts_deg: Vec<f64> },
    Free(FreeMount),
    Fixed,
}

impl Mount {
    /// How many mountings there are, without listing them. A free mount has no list.
    pub fn size(&self) -> f64 {
        let count = |values: &[f64]| values.len() as f64;
        match self {
            Self::Trocar { arms_deg, positions_cm, tilts_deg, centre } => {
                count(arms_deg) * count(positions_cm) * count(tilts_deg) + f64::from(*centre)
            }
            Self::Grid { x_cm, y_cm, tilts_deg } => {
                count(x_cm) * count(y_cm) * count(tilts_deg).powi(2)
            }
            Self::Free(_) | Self::Fixed => 0.0,
        }
    }

    pub fn mountings(&self) -> Vec<Mounting> {
        match self {
            Self::Trocar { arms_deg, positions_cm, tilts_deg, centre } => {
                let on_arms = pairs(arms_deg, positions_cm).flat_map(|[arm_deg, position_cm]| {
                    tilts_deg.iter().map(move |&tilt_deg| Mounting::Arm {
                        arm_deg,
                        position_cm,
                        tilt_deg,
                    })
                });
                centre.then_some(Mounting::Axis).into_iter().chain(on_arms).collect()
            }
            Self::Grid { x_cm, y_cm, tilts_deg } => pairs(x_cm, y_cm)
                .flat_map(|slot_cm| {
                    pairs(tilts_deg, tilts_deg)
                        .map(move |tilt_deg| Mounting::Grid { slot_cm, tilt_deg })
                })
                .collect(),
            Self::Free(_) | Self::Fixed => Vec::new(),
        }
    }

    /// The positions and the tilts that all arms can share. A grid's arms are ±x and ±y.
    pub fn shared_settings(&self) -> (Vec<f64>, Vec<f64>) {
        match self {
            Self::Trocar { positions_cm, tilts_deg, .. } => {
                (positions_cm.clone(), tilts_deg.clone())
            }
            Self::Grid { x_cm, y_cm, tilts_deg } => {
                let on_both = |t: f64| x_cm.contains(&t) && y_cm.contains(&t);
                let crossed = |&t: &f64| t > 0.0 && [t, 0.0, -t].into_iter().all(on_both);
                let mirrored = |&tilt: &f64| tilts_deg.contains(&-tilt);
                (
                    x_cm.iter().copied().filter(crossed).collect(),
                    tilts_deg.iter().copied().filter(mirrored).collect(),
                )
            }
            Self::Free(_) | Self::Fixed => Default::default(),
        }
    }

    /// One camera on the axis, then one on each arm, leaning toward the axis by `tilt_deg`.
    pub fn cross(&self, position_cm: f64, tilt_deg: f64) -> Vec<Mounting> {
        match self {
            Self::Trocar { arms_deg, .. } => {
                let arms = arms_deg.iter().map(|&arm_deg| Mounting::Arm {
                    arm_deg,
                    position_cm,
                    tilt_deg,
                });
                [Mounting::Axis].into_iter().chain(arms).collect()
            }
            Self::Grid { .. } => [[0.0, 0.0], [0.0, -1.0], [1.0, 0.0], [0.0, 1.0], [-1.0, 0.0]]
                .map(|[x, y]| Mounting::Grid {
                    slot_cm: [x * position_cm, y * position_cm],
                    tilt_deg: [y * tilt_deg + 0.0, 0.0 - x * tilt_deg],
                })
                .to_vec(),
            Self::Free(_) | Self::Fixed => Vec::new(),
        }
    }
}

fn pairs<'a>(first: &'a [f64], second: &'a [f64]) -> impl Iterator<Item = [f64; 2]> + 'a {
    first.iter().flat_map(move |&a| second.iter().map(move |&b| [a, b]))
}
