//! Where the code of a run came from.

use crate::code::Lift;
use crate::design::Design;
use crate::simulation::Chain;

/// All that is needed to build the code again, and to tell it from any other.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// The design. With no `matrix_file`, the code is its lift.
    pub design: Option<Design>,
    /// The file that the matrix was read from.
    pub matrix_file: Option<String>,
    /// The [checksum](crate::code::Code::checksum) of the matrix.
    pub checksum: u64,
    /// The girth, where the lift measured one.
    pub girth: Option<u32>,
}

impl Source {
    /// The code that `design` was lifted to, with its own settings.
    pub fn lifted(design: &Design, lift: &Lift) -> Self {
        Self {
            design: Some(design.clone()),
            matrix_file: None,
            checksum: lift.code().checksum(),
            girth: lift.girth(),
        }
    }

    /// What to call the code in a heading or a legend.
    pub fn name(&self) -> String {
        let design = self.design.as_ref().map(|design| design.name.trim());
        match (design.filter(|name| !name.is_empty()), &self.matrix_file) {
            (Some(name), Some(file)) => format!("{name} ({file})"),
            (Some(name), None) => name.to_owned(),
            (None, Some(file)) => file.clone(),
            (None, None) => "untitled".to_owned(),
        }
    }

    /// The design, if the code is its lift.
    pub(super) fn lifted_design(&self) -> Option<&Design> {
        self.design.as_ref().filter(|_| self.matrix_file.is_none())
    }
}

impl<'a> From<&'a Design> for Chain<'a> {
    fn from(design: &'a Design) -> Self {
        Self {
            ensemble: &design.ensemble,
            windows: design.window.windows.as_deref(),
            targets: design.window.targets,
        }
    }
}

/// The settings that a design keeps out of the library's interface, for tests.
#[cfg(feature = "internals")]
pub fn settings_of(
    design: &Design,
) -> (
    &crate::code::LiftSettings,
    &crate::simulation::SimulationSettings,
) {
    (&design.lift, &design.simulation)
}
