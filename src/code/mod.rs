//! Lifted codes.
