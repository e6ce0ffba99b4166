//! Density evolution and thresholds.
