//! The lift flags.
