//! The graspers of the flat scene, which are painted over the floor and not ray-traced.

mod graspers;
mod stroke;

pub(super) use self::{
    graspers::Graspers,
    stroke::{Capsule, Stroke},
};
