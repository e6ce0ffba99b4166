//! Everything that is computed in the background. The screen says what it wants after each event,
//! and reads whatever is there; it never waits.

mod analysis;
mod background;
pub mod export;
mod runs;
mod simulate;
mod slot;
mod wave;
mod worker;

pub use analysis::{Side, Studied, Study};
pub use background::{Advice, Work};
pub use simulate::RunState;
pub use wave::Snapshot;
