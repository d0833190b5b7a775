//! Measured against predicted coverage, as JSON and HTML.
