//! Bit-sliced simulation: each bit of a vector register belongs to another frame.

mod batch;
mod bits;
mod checks;
mod counter;
mod draw;
mod flood;
mod frames;
mod peeler;
mod processor;
mod vector;
mod windows;
#[cfg(target_arch = "x86_64")]
mod x86;

#[cfg(test)]
mod tests;

pub use batch::{Engine, Request, Simulator};
pub use processor::Instructions;
