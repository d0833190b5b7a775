//! From an alignment and frames to a mosaic.
