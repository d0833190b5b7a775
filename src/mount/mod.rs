//! A plan as a solid to print: a plate for the lid, with a seat for each camera.
//!
//! The solid is in mm, in the rig's own coordinates: lens centres at z = 0, looking along +z.
//!
//! ```no_run
//! use lapstitch::{mount::PrintedMount, plan::Plan, rig::Board};
//!
//! let mount = PrintedMount::new(&Plan::load("plan.json")?, Some(&Board::preset("usb-38")?))?;
//! std::fs::write("mount.stl", mount.to_stl())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod layout;
mod lettering;
mod mesh;
mod page;
mod printed;
mod render;
mod seat;
mod solid;

pub use printed::PrintedMount;
