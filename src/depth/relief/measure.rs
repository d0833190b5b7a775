//! Heights in each camera's own view, by semi-global matching where the scene has changed.

use super::{
    consistency::Check,
    cost::{self, FLOOR, Features, Window},
    sgm,
};
use crate::{
    depth::array::{Array, Rectified},
    picture::Image,
    task::Workers,
};

/// Heights are measured again within this many cells of a change, with this many more for context.
const AROUND_CHANGE: f32 = 4.0;
const CONTEXT: usize = 8;
/// Heights matter up to this many cells outside an overlap.
const BEYOND_OVERLAP: f32 = 14.0;
/// A change of more than these shares of one camera's cells, or of all cameras', is no block, but a
/// board or an organ.
const REARRANGED: [f32; 2] = [0.05, 0.025];
/// Such a change joins the background by parts, so straight after one this share of it will do.
const SETTLING: f32 = 0.3;
/// Within this many labels of the floor, a height is noise. Up to twice that, it is drawn in.
const DEAD_ZONE: f32 = 0.6;

/// One camera's picture of what lies still.
pub struct Still {
    pub picture: Rectified,
    /// Cells whose colour is a guess.
    pub guessed: Vec<usize>,
    /// Cells that have changed since the relief was last measured.
    pub stale: Vec<usize>,
}

/// For each camera, the height of what it sees over each cell.
#[derive(Clone)]
pub struct Relief {
    pub heights: Vec<Image>,
    /// The cells that had changed since the relief before.
    pub renewed: Image<bool>,
    /// The greatest height that two cameras have agreed on.
    tallest: f32,
    /// Whether so much had changed that all was measured again.
    is_rearranged: bool,
}

impl Relief {
    /// `stills` has an entry for each live camera. Given the `last` relief of the same cameras, only
    /// what is stale is measured, so that the rest stays exactly where it was.
    pub fn measure(
        array: &Array,
        stills: &[Option<Still>],
        last: Option<&Self>,
        workers: &Workers,
    ) -> Self {
        let lattice = &array.lattice;
        let features = workers.map(stills.len(), |camera| {
            let still = stills[camera].as_ref()?;
            Some(Features::new(lattice, &array.cameras[camera], &still.picture, &still.guessed))
        });
        let mut relief = last.cloned().unwrap_or_else(|| Self {
            heights: vec![lattice.image(0.0); stills.len()],
            renewed: Image::default(),
            tallest: 0.0,
            is_rearranged: false,
        });
        // What one camera has gained or lost hid the same floor from another's matching.
        let is_rearranged = last.is_some_and(|last| last.is_outdated(array, stills));
        let mut is_due = lattice.image(last.is_none() || is_rearranged);
        for &index in stills.iter().flatten().flat_map(|still| &still.stale) {
            lattice.for_disc(lattice.place(index), AROUND_CHANGE, |near, _| {
                is_due.values[near] = true
            });
        }
        let found = workers.map(stills.len(), |camera| {
            let due = due(array, stills, camera, &is_due);
            Some((camera, matched(array, &features, camera, &due)?, due))
        });
        let mut measured = Vec::new();
        for (camera, found, due) in found.into_iter().flatten() {
            due.iter()
                .for_each(|&index| relief.heights[camera].values[index] = found.values[index]);
            measured.push((camera, due));
        }
        Check::new(array, &features, &relief.heights).mend(
            &measured,
            &mut relief.heights,
            &mut relief.tallest,
        );
        Self { renewed: is_due, is_rearranged, ..relief }
    }

    /// Whether so much has moved that all is to be measured again. A plain surface that has moved shows it
    /// only at its edges.
    fn is_outdated(&self, array: &Array, stills: &[Option<Still>]) -> bool {
        let shares = array.cameras.iter().zip(stills).filter_map(|(camera, still)| {
            Some(still.as_ref()?.stale.len() as f32 / camera.cells().count() as f32)
        });
        let (shares, least) =
            (Vec::from_iter(shares), if self.is_rearranged { SETTLING } else { 1.0 });
        shares.iter().any(|&share| share > REARRANGED[0])
            || shares.iter().sum::<f32>() > least * REARRANGED[1] * shares.len() as f32
    }
}

/// The cells of `camera` that are to be measured: those that are due, in or near an overlap.
fn due(array: &Array, stills: &[Option<Still>], camera: usize, is_due: &Image<bool>) -> Vec<usize> {
    let others = || {
        (array.cameras.iter().zip(stills).enumerate())
            .filter(|(other, (_, still))| *other != camera && still.is_some())
    };
    let is_near_overlap =
        |index: usize| others().any(|(_, (other, _))| other.outset.values[index] < BEYOND_OVERLAP);
    array.cameras[camera]
        .cells()
        .filter(|&index| is_due.values[index] && is_near_overlap(index))
        .collect()
}

/// The heights at which the others match a camera's `cells`, if it is live and there are any.
fn matched(
    array: &Array,
    features: &[Option<Features>],
    camera: usize,
    cells: &[usize],
) -> Option<Image> {
    let (lattice, own) = (&array.lattice, features[camera].as_ref()?);
    let window = Window::around(lattice, cells.iter().copied(), CONTEXT)?;
    let mut near = lattice.image(false);
    cells.iter().for_each(|&index| near.values[index] = true);
    let near = near.distances_within(CONTEXT as f32);
    let edges: Vec<_> = window.cells(lattice).map(|index| own.is_edge(lattice, index)).collect();
    let costs =
        cost::volume(array, features, camera, window, |index| near.values[index] <= CONTEXT as f32);
    let mut found = lattice.image(0.0);
    for (index, label) in window.cells(lattice).zip(sgm::labels(&costs, &edges, window.size[0])) {
        found.values[index] = cost::height(drawn_in(label), array.cameras[camera].centre.z);
    }
    Some(found)
}

fn drawn_in(label: f32) -> f32 {
    let above = label - FLOOR as f32;
    FLOOR as f32 + (2.0 * (above.abs() - DEAD_ZONE)).clamp(0.0, above.abs()).copysign(above)
}
