//! Starts the capture.

use super::{offsets, sight::Sight};
use crate::{
    Result,
    capture::{Capture, CaptureOptions, GRID, Overlap, Source},
    plan::Plan,
    register::Registrar,
    task::Stop,
};

/// An overlap of fewer cells than this says too little of whether a camera is frozen.
const MIN_OVERLAP_CELLS: usize = 40;

/// The capture, and what the report should say of its timing. `registrar` is called only if files
/// must be registered to find their offsets.
pub fn open(
    sources: &[Source],
    plan: Option<&Plan>,
    options: &CaptureOptions,
    registrar: impl Fn() -> Result<Registrar>,
    stop: &Stop,
) -> Result<(Capture, Vec<String>)> {
    let (mut sources, mut options) = (sources.to_vec(), options.clone());
    for (source, camera) in sources.iter_mut().zip(plan.iter().flat_map(|plan| &plan.cameras)) {
        if camera.mirrored || camera.turned_deg != 0 {
            source.set_orientation(camera.mirrored, camera.turned_deg)?;
        }
    }
    let planned = plan.filter(|plan| plan.cameras.len() == sources.len()).map(Sight::planned);
    let notes = offsets::fill_in(&mut options, &sources, planned.as_deref(), registrar, stop);
    let mut capture = Capture::start(&sources, &options, stop)?;
    capture.set_overlaps(overlaps(&planned.unwrap_or_default()));
    Ok((capture, notes))
}

fn overlaps(sights: &[Option<Sight>]) -> Vec<Overlap> {
    let shared = |own: &Sight, other: &Sight| -> Vec<usize> {
        let middle = |cell: usize| [cell % GRID[0], cell / GRID[0]].map(|at| at as f64 + 0.5);
        let spot = |cell| own.spot([0, 1].map(|axis| middle(cell)[axis] / GRID[axis] as f64));
        (0..GRID[0] * GRID[1])
            .filter(|&cell| spot(cell).is_some_and(|spot| other.sees(spot)))
            .collect()
    };
    let placed =
        || sights.iter().enumerate().filter_map(|(index, sight)| Some((index, sight.as_ref()?)));
    let mut overlaps = Vec::new();
    for (camera, own) in placed() {
        for (neighbour, other) in
            placed().filter(|&(index, other)| index < camera && own.may_meet(other))
        {
            let [ours, theirs] = [shared(own, other), shared(other, own)];
            if ours.len().min(theirs.len()) >= MIN_OVERLAP_CELLS {
                overlaps.push(Overlap { camera, neighbour, cells: [ours.clone(), theirs.clone()] });
                overlaps.push(Overlap {
                    camera: neighbour,
                    neighbour: camera,
                    cells: [theirs, ours],
                });
            }
        }
    }
    overlaps
}
