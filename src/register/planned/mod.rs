//! Registration with a plan, which says where to search and gives the priors of the fit.

mod adjust;
mod conclude;
mod mat;
mod need;
mod seating;
mod survey;

use self::{adjust::Adjusted, survey::Survey};
use super::{AlignedCamera, Registration, judge, pixels::Scene};
use crate::{Result, plan::Plan};

/// The plan's cameras are in source order, and `cameras` have their lenses at the streams' sizes.
pub fn register(
    plan: &Plan,
    scene: &Scene,
    cameras: Vec<AlignedCamera>,
    thorough: bool,
) -> Result<Registration> {
    let mut survey = Survey::new(plan, scene, cameras);
    survey.link()?;
    if seating::swap_by_positions(&mut survey) {
        survey.link()?;
    }
    let lone = plan.cameras.len() == 1;
    let wanted = lone || (thorough && !survey.members().is_empty());
    let mat = if wanted { mat::Sighting::find(&survey)? } else { None };
    let mut dropped = Vec::new();
    let adjusted = loop {
        let members = if lone && mat.is_some() { vec![0] } else { survey.members() };
        if members.is_empty() {
            break None;
        }
        let adjusted = Adjusted::new(&survey, members, mat.as_ref());
        if !judge::drop_refused(&mut survey.edges, &adjusted.judged, &mut dropped) {
            break Some(adjusted);
        }
    };
    Ok(conclude::conclude(&survey, adjusted, dropped))
}
