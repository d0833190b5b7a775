//! Tests of `stitch`.
