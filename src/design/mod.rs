//! Design files.
