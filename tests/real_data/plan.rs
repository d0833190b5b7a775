//! Plans with real lenses.
