//! Drawing primitives, which know nothing about designs: the theme, text, frames, tables and plots.

pub mod chart;
pub mod grid;
pub mod line_edit;
mod surface;
mod theme;

pub use surface::{
    Border, BorderSide, ClickTarget, Drawn, Surface, below, first_visible, split_bottom,
};

#[cfg(any(test, feature = "internals"))]
pub use theme::Colours;
pub use theme::{Glyphs, Theme, Tone};
