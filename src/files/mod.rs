//! Reading text as people save it, and writing files whole or not at all.

mod atomic;
mod json;
mod text;

pub use atomic::{create_folder, write_atomically, write_privately};
pub use json::{read_json, to_json, write_json};
pub use text::read_text;
