//! Drawing, with no knowledge of designs: the theme, text, frames, tables and plots.

pub mod chart;
pub mod grid;
pub mod line_edit;
mod surface;
mod theme;

pub use surface::{Border, Surface, Target, first_visible};
#[cfg(test)]
pub use theme::Colours;
pub use theme::{Glyphs, Theme, Tone};
