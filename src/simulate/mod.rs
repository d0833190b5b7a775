//! Films a generated trainer box through a plan, and knows the truth about it.
//!
//! ```no_run
//! use lapstitch::{plan::Plan, simulate::{Floor, SimulateOptions, Simulation}};
//!
//! let mut options = SimulateOptions::default();
//! options.floor = Floor::Tissue;
//! let simulation = Simulation::new(&Plan::load("plan.json")?, &options)?;
//! let first_picture = simulation.frame(0, 0);
//! println!("{} cm² in view", simulation.truth().coverage.area_cm2);
//! # Ok::<(), lapstitch::Error>(())
//! ```

mod build;
mod colour;
mod floor;
mod glare;
mod instruments;
mod options;
mod rays;
mod recording;
mod renderer;
mod rng;
mod sensor;
mod simulation;
mod stroke;
mod truth;

pub use self::{
    options::{Border, Fault, Floor, SimulateOptions},
    simulation::Simulation,
    truth::{Bump, Tip, TrueCamera, TrueCoverage, TrueMat, Truth},
};
