//! The positions that a decoder's window takes on a code.

use std::ops::Range;

use super::matrix::Code;
use crate::ensemble::Window;

/// What a decoder sees at one position of its window.
#[derive(Clone, Debug)]
pub struct WindowPosition {
    pub checks: Range<usize>,
    /// The symbols of the window's own steps.
    pub symbols: Range<usize>,
    /// The first of those, which are lost if they are still erased when the window slides on.
    pub targets: Range<usize>,
    /// All the symbols that the checks reach, which includes the m_s steps to the left.
    pub reached: Range<usize>,
}

impl WindowPosition {
    /// The one position of BP.
    pub fn whole(code: &Code) -> Self {
        Self {
            checks: 0..code.checks(),
            symbols: 0..code.symbols(),
            targets: 0..code.symbols(),
            reached: 0..code.symbols(),
        }
    }

    /// Each position of a window that slides by `targets` steps. `None` if the code is no chain.
    pub fn all(code: &Code, window: Window, targets: usize) -> Option<Vec<Self>> {
        let Window::Steps(size) = window else {
            return Some(vec![Self::whole(code)]);
        };
        let chain = code.chain()?;
        let targets = targets.min(size).max(1);
        let at = |step: usize| {
            let end = step.saturating_add(size);
            Self {
                checks: chain.checks_of(step..end),
                symbols: chain.symbols_of(step..end),
                targets: chain.symbols_of(step..step.saturating_add(targets)),
                reached: chain.symbols_of(step.saturating_sub(chain.memory())..end),
            }
        };
        Some((0..chain.steps()).step_by(targets).map(at).collect())
    }
}
