//! Design spatially coupled LDPC codes for erasure channels.
//!
//! A few lines take a design to real packets: encode, drop a third of them, and decode.
//!
//! ```
//! use protograph_designer::{Cancel, Design, Window, codec::Codec};
//!
//! let design = Design::from_toml("[ensemble]\npolynomials = ['2 + x^2', '2 + x']")?;
//! let codec = Codec::new(&design.lift(&Cancel::new())?, 8, &Cancel::new())?; // 8-byte packets
//! let data: Vec<u8> = (0..codec.data_packets() as u64).flat_map(u64::to_le_bytes).collect();
//!
//! let (mut encoder, mut packets) = (codec.encoder(), Vec::new());
//! for chunk in data.chunks(8) {
//!     encoder.push(chunk, |number, packet| packets.push((number, packet.to_vec())))?;
//! }
//!
//! packets.retain(|(number, _)| number % 3 != 0);
//!
//! let (mut decoder, mut output) = (codec.decoder(Window::Steps(5))?, Vec::new());
//! let mut deliver = |_, chunk: Option<&[u8]>| output.extend_from_slice(chunk.expect("not lost"));
//! for (number, packet) in &packets {
//!     decoder.push(*number, packet, &mut deliver)?;
//! }
//! decoder.finish(&mut deliver);
//! assert_eq!(output, data);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! This is the engine of the `protograph` program, after *Windowed Decoding of Protograph-based LDPC
//! Convolutional Codes over Erasure Channels* (Iyengar et al.). With `default-features = false` it
//! builds without the program and its terminal crates.
//!
//! A [`Design`] has rules, thresholds and stopping sets. [`Design::lift`] and [`Code::read`] give a
//! [`Code`]. A [`Simulation`] measures its error rates, and a [`codec`] protects packets with it.
//!
//! ```
//! use protograph_designer::{Cancel, Design, Rule, Verdict, Window, shortest_stopping_set, threshold};
//!
//! let design = Design::from_toml("[ensemble]\npolynomials = ['2 + x^2', '2 + x']")?;
//! let (ensemble, cancel) = (&design.ensemble, Cancel::new());
//! assert_eq!(Rule::DoubleFirstEdge.check(ensemble).verdict, Verdict::Pass);
//!
//! let windowed = threshold(ensemble, &design.query(Window::Steps(3)), &cancel)?;
//! assert_eq!(format!("{windowed:.4}"), "0.4586");
//!
//! let set = shortest_stopping_set(ensemble, &design.query(Window::Bp), &cancel)?.unwrap();
//! assert_eq!((set.span(), set.to_string().as_str()), (4, "{V1, V4}"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Notation
//!
//! | symbol | name here | meaning |
//! |---|---|---|
//! | K' | `columns_per_step` | the columns that each step adds, one for each polynomial |
//! | J' | `checks_per_step` | the checks that each step adds |
//! | L | `length` | the steps of the chain |
//! | m_s | `memory` | how many steps ahead a column reaches |
//! | M | `lift_size` | the symbols that each column becomes |
//! | W | `window` | the steps of checks that a windowed decoder sees |
//! | i | `targets` | the steps that it decodes before it slides |
//! | δ | `delta` | the erasure probability that those must reach |
//! | ε | `erasure_rate` | the fraction of symbols that the channel erases |
//!
//! Rows and columns count from 0 in the library, and from 1 in whatever is printed.

#![cfg_attr(not(feature = "internals"), warn(missing_docs))]
// The library uses only a part of what the program does.
#![cfg_attr(not(feature = "program"), allow(dead_code, unused_imports))]

mod analysis;
#[cfg(feature = "program")]
mod cli;
mod code;
pub mod codec;
mod ensemble;
mod formats;
mod jobs;
mod library;
#[cfg(feature = "program")]
mod report;
mod search;
mod simulation;
mod support;
#[cfg(feature = "program")]
mod tui;

pub use analysis::awgn::{AwgnThreshold, awgn_threshold};
pub use analysis::exit::map_bound;
pub use analysis::rules::{Finding, Rule, UnknownRule, Verdict};
pub use analysis::shortest_stopping_set;
pub use analysis::stopping::StoppingSet;
pub use analysis::threshold::{
    Remark, SlidingThreshold, Threshold, ThresholdError, ThresholdQuery, sliding_threshold,
    threshold,
};
#[cfg(feature = "program")]
#[doc(hidden)]
pub use cli::main;
pub use code::Code;
pub use ensemble::{
    Delta, Ensemble, EnsembleError, Polynomial, PolynomialError, RangeError, Window, WindowError,
};
pub use formats::design::{Design, DesignError, Setting, SettingError};
pub use formats::numbers::NumberError;
pub use formats::paste::ParseError;
pub use library::{CodeError, ErrorRate, ErrorRates, Simulation};
pub use support::limits::OverLimit;
pub use support::{Cancel, Cancelled};

/// The private modules, for this crate's benchmarks. They may change in any release.
#[cfg(all(feature = "internals", feature = "program"))]
#[doc(hidden)]
pub mod internals {
    #![allow(unused_imports, reason = "a module may have nothing public to open")]
    macro_rules! open {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    open!(
        analysis, code, codec, ensemble, formats, jobs, report, search, simulation, support, tui
    );
}
