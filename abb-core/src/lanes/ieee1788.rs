//! The inari back end.
