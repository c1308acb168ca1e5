//! The attribute macros of `abb`.

mod graph;
