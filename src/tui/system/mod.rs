//! The designer's dealings with the terminal and the operating system.

pub mod listeners;
pub mod terminal;
