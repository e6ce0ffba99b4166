//! Simulation runs as files, tables and plots.
