//! Tells simulated footage from filmed, so that it is never passed off as real.

use serde::Deserialize;

use super::Source;
use crate::{capture::manifest::Manifest, files};

/// The one field that the simulator's truth and a recording's manifest share.
#[derive(Deserialize)]
struct Label {
    simulated: bool,
}

/// Whether any source lies in a recording that is labelled simulated.
pub fn any_simulated(sources: &[Source]) -> bool {
    let mut folders: Vec<_> = sources.iter().filter_map(|source| source.path()?.parent()).collect();
    folders.dedup();
    let labels = folders
        .iter()
        .flat_map(|folder| ["truth.json", Manifest::FILE].map(|name| folder.join(name)));
    let mut texts = labels.filter_map(|path| files::read_text(&path).ok());
    texts.any(|text| serde_json::from_str(&text).is_ok_and(|label: Label| label.simulated))
}
