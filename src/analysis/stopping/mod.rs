//! Protograph stopping sets.
