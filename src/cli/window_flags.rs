//! The flags that override a design's `[window]` table.

use super::common::positive;
use super::failure::Failure;
use crate::design::{Design, WindowSettings};
use crate::ensemble::Window;
use crate::ensemble::numbers::{self, NumberError};

/// A list that is one value of a flag, where clap would take a `Vec` for many values.
#[derive(Clone, Debug)]
pub struct WindowList(pub Vec<Window>);

fn window_list(text: &str) -> Result<WindowList, NumberError> {
    numbers::windows(text).map(WindowList)
}

/// Which decoders to look at.
#[derive(clap::Args, Clone, Debug)]
pub struct WindowFlags {
    /// Window sizes in steps, such as 3,5,8..12,bp [default: the file's, or ten from memory + 1 and bp]
    #[arg(short, long, value_name = "LIST", value_parser = window_list)]
    pub windows: Option<WindowList>,
    /// Steps that each window must decode before it slides [default: the file's, or 1]
    #[arg(long, value_name = "I", value_parser = |text: &str| positive(text, WindowSettings::TARGETS))]
    pub targets: Option<usize>,
}

impl WindowFlags {
    /// Overrides the design's settings.
    pub fn set(&self, design: &mut Design) {
        let settings = &mut design.window;
        if let Some(WindowList(windows)) = &self.windows {
            settings.windows = Some(windows.clone());
        }
        settings.targets = self.targets.unwrap_or(settings.targets);
    }

    /// Overrides the design's settings, and returns its windows, checked against the ensemble.
    pub fn apply(&self, design: &mut Design) -> Result<Vec<Window>, Failure> {
        self.set(design);
        (design.windows()).map_err(|error| Failure::new(format_args!("{}: {error}", design.name)))
    }
}
