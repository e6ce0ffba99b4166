//! Design spatially coupled LDPC codes for erasure channels.

mod analysis;
mod cli;
mod code;
mod design;
mod ensemble;
mod report;
mod search;
mod simulation;
mod support;
mod tui;

#[doc(hidden)]
pub use cli::main;
pub use design::{Design, DesignError};
pub use ensemble::{
    Delta, Ensemble, EnsembleError, ParseError, Polynomial, PolynomialError, Window,
};
pub use support::{Cancel, Cancelled};

/// The private modules, for this crate's benchmarks and tests. They may change in any release.
#[cfg(feature = "internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! open {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    open!(
        analysis, code, design, ensemble, report, search, simulation, support
    );
}
