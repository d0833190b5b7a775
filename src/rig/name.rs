//! Camera names, which are also the names of files in a recording.

use crate::{Error, Result};

const MAX_NAME_BYTES: usize = 100;

/// The form in which names, keys and words are compared: one letter case, one spelling of centre.
pub fn folded(text: &str) -> String {
    text.trim().to_lowercase().replace("center", "centre")
}

/// Whether two names mean the same camera.
pub fn same(a: &str, b: &str) -> bool {
    folded(a) == folded(b)
}

/// Refuses a name that could steer a path or a terminal, or break `NAME=SOURCE`.
pub fn check(name: &str) -> Result<()> {
    let problem = if name.trim().is_empty() {
        "it is empty".into()
    } else if name.len() > MAX_NAME_BYTES {
        format!("it is longer than the limit of {MAX_NAME_BYTES} bytes")
    } else if name.starts_with('.') {
        "it starts with a dot".into()
    } else if let Some(bad) = name.chars().find(|&c| c.is_control() || "/\\:=".contains(c)) {
        format!("it holds {bad:?}")
    } else {
        return Ok(());
    };
    Err(Error::input(
        format!("this name cannot be used as a file name: {problem}"),
        "use a short name such as \"north\" or \"left-2\"",
    ))
}
