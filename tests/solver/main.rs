//! What the solver guarantees, checked from outside.

mod bad_input;
mod check;
mod diagnoses;
mod hard_constrained;
mod hard_unconstrained;
mod integers;
mod minimizers;
mod ordinary;
mod planted;
mod promises;
mod random;
mod random_constrained;
mod random_unconstrained;
mod results;
mod roots;
mod sparse;
mod terms;
