//! Finds sources that are swapped, turned or mirrored, by trying each such mistake.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::survey::Survey;
use crate::register::{
    Refusal, Seat, Turn,
    fit::{Pairing, Weighing},
    link::Effort,
    matching::quantile,
    network,
};

/// With more cameras at fault than this, the plan is of another array.
const MOST_SUSPECTS: usize = 8;
/// The rarer mistakes, tried only when no swap or half turn helps, and a repeating pattern
/// is not to blame.
const RARE_TURNS: [Turn; 4] =
    [Turn::MirroredAcross, Turn::MirroredDown, Turn::QuarterLeft, Turn::QuarterRight];
/// A camera this far from its place may be in another's.
const ASTRAY_CM: f64 = 0.4;
/// An overlap whose matches typically miss by more is not explained by the fit.
const MISFIT_PX: f64 = 2.0;
/// The cost of such an overlap, and what a swap must save: odds of about 20,000 to 1.
const DECISIVE_COST: f64 = 20.0;

/// Two sources and the seats supposed for them.
type Trial = ([usize; 2], [Seat; 2]);

/// Makes one change at a time, as long as more of the tree links. Returns whether it made any.
pub fn reseat(survey: &mut Survey) -> bool {
    let tree = |seats: &[Seat]| -> Vec<Trial> {
        let edges = survey.overlaps(seats).into_iter().filter(|&(_, in_tree)| in_tree);
        edges.map(|(pair, _)| (pair, pair.map(|source| seats[source]))).collect()
    };
    let mut seats = survey.seats.clone();
    let refusals = survey.edges.iter().map(|edge| edge.link.as_ref().err().copied());
    let mut tried: BTreeMap<_, _> = tree(&seats).into_iter().zip(refusals).collect();
    loop {
        let linked = |tried: &BTreeMap<Trial, Option<Refusal>>, seats: &[Seat]| {
            tree(seats).iter().filter(|trial| tried[*trial].is_none()).count()
        };
        let suspects = |doubtful: fn(Refusal) -> bool| -> Vec<_> {
            let failed = tree(&seats).into_iter().filter(|trial| {
                tried[trial].is_some_and(doubtful) && trial.0.iter().all(|&s| survey.has_texture(s))
            });
            let sources: BTreeSet<_> = failed.flat_map(|(pair, _)| pair).collect();
            sources.into_iter().take(MOST_SUSPECTS).collect()
        };
        let (all, plain) = (suspects(|_| true), suspects(|refusal| refusal != Refusal::Ambiguous));
        let now = linked(&tried, &seats);
        let common = [swaps(&seats, &all), turns(&seats, &all, &[Turn::UpsideDown])].concat();
        let better = [common, turns(&seats, &plain, &RARE_TURNS)].into_iter().find_map(|changes| {
            let new: BTreeSet<_> = changes.iter().flat_map(|seats| tree(seats)).collect();
            let new: Vec<_> = new.into_iter().filter(|trial| !tried.contains_key(trial)).collect();
            // At a glance a repeating pattern may seem to fit, and nobody is accused on that.
            let run = |&trial: &Trial| {
                let refusal = |effort| survey.find(trial.0, trial.1, effort).link.err();
                (trial, refusal(Effort::Glance).or_else(|| refusal(Effort::Full)))
            };
            tried.extend(new.par_iter().map(run).collect::<Vec<_>>());
            let best = changes.into_iter().max_by_key(|seats| linked(&tried, seats));
            best.filter(|seats| linked(&tried, seats) > now)
        });
        let Some(better) = better else { break };
        seats = better;
    }
    std::mem::replace(&mut survey.seats, seats) != survey.seats
}

/// Cameras close together link even when swapped, but the fit then puts each in the other's
/// place, or cannot place them. Returns whether a swap explains that much better.
pub fn swap_by_positions(survey: &mut Survey) -> bool {
    let pairings = network::pairings(&survey.edges, &survey.members());
    let mut swapped = false;
    let (mut cost, mut suspects) = explain(survey, &survey.seats, &pairings);
    loop {
        let explained = |seats: Vec<Seat>| (explain(survey, &seats, &pairings), seats);
        let options: Vec<_> =
            swaps(&survey.seats, &suspects).into_par_iter().map(explained).collect();
        match options.into_iter().min_by(|(a, _), (b, _)| a.0.total_cmp(&b.0)) {
            Some((best, seats)) if best.0 < cost - DECISIVE_COST => {
                ((cost, suspects), survey.seats, swapped) = (best, seats, true);
            }
            _ => return swapped,
        }
    }
}

/// How unlikely `seats` are given the matches, and the cameras that make them so.
fn explain(survey: &Survey, seats: &[Seat], pairings: &[Pairing]) -> (f64, Vec<usize>) {
    let model = survey.model(seats);
    let mut fit = model.starting_fit();
    fit.settle(&model, pairings, Weighing::Independent);
    let is_misfit = |pairing: &&Pairing| {
        let misses =
            fit.misses(pairing).into_iter().map(|miss| miss.map_or(f64::MAX, |m| m.norm()));
        let unit_px = fit.views[pairing.cameras[0]].lens.tolerance_unit_px();
        quantile(misses, 0.5).is_some_and(|typical| typical > MISFIT_PX * unit_px)
    };
    let misfits: Vec<_> = pairings.iter().filter(is_misfit).collect();
    let is_suspect = |source: &usize| {
        let planned = survey.plan.cameras[seats[*source].slot].pose.centre_cm();
        (model.pose(&fit.parameters, *source).centre_cm() - planned).norm() > ASTRAY_CM
            || misfits.iter().any(|pairing| pairing.cameras.contains(source))
    };
    let suspects = (0..seats.len()).filter(is_suspect).take(MOST_SUSPECTS).collect();
    (model.mounting_cost(&fit) + DECISIVE_COST * misfits.len() as f64, suspects)
}

fn swaps(seats: &[Seat], suspects: &[usize]) -> Vec<Vec<Seat>> {
    let pairs =
        (0..suspects.len()).flat_map(|i| suspects[..i].iter().map(move |&b| (suspects[i], b)));
    let swap = |(a, b): (usize, usize)| {
        let mut seats = seats.to_vec();
        (seats[a].slot, seats[b].slot) = (seats[b].slot, seats[a].slot);
        seats
    };
    pairs.map(swap).collect()
}

fn turns(seats: &[Seat], suspects: &[usize], turns: &[Turn]) -> Vec<Vec<Seat>> {
    let turn = |source: usize, turn: Turn| {
        let mut seats = seats.to_vec();
        seats[source].turn = turn;
        seats
    };
    turns.iter().flat_map(|&way| suspects.iter().map(move |&source| turn(source, way))).collect()
}
