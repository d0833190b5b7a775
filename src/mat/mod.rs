//! A printable sheet that gives a blank floor texture and true scale.
