//! The four design rules.
