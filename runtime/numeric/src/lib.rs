//! Exact answers: a model's states, the Markov chain over them, and its solution. Compiled once, it
//! reaches a model only through `raylc-core`, and returns data that it leaves to others to word.
//!
//! Each layer uses only those before it:
//!
//! 1. [`linear`] solves chains that it is given as matrices.
//! 2. [`states`] lists a model's states and their successors. [`verify`] searches those.
//! 3. [`chain`] eliminates the vanishing states, and builds the chain of the tangible ones.
//! 4. [`solve`] turns rewards into questions about a chain, which it truncates if it must.
//! 5. [`proxel`] solves models that are not Markov, as chains whose states hold ages.

pub mod chain;
pub mod control;
mod hashing;
pub mod linear;
pub mod proxel;
pub mod solve;
pub mod states;
pub mod verify;
