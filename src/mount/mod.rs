//! A plan as a solid to print.
