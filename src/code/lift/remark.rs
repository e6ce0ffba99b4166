//! What a user should know about a lift that did not turn out as asked.

use std::fmt;

/// A note on a finished lift. Its `Display` is a sentence for the user.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LiftRemark {
    /// M has no factor that suits a pre-lift.
    NoPreLift {
        /// The lift size M.
        size: usize,
        /// The highest girth that the design allows without a pre-lift, if that is known.
        ceiling: Option<u32>,
        /// A nearby M that has such a factor.
        better: usize,
    },
    /// The girth is below the target.
    GirthShort {
        /// The girth aimed for.
        target: u32,
        /// The girth of the code.
        reached: u32,
        /// Why they differ.
        reason: GirthObstacle,
    },
}

/// Why a lift has less girth than was aimed for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GirthObstacle {
    /// The random method makes no attempt.
    RandomMethod,
    /// No lift of this size can have that girth.
    SizeTooSmall {
        /// A lower bound on the lift size that can.
        least: usize,
    },
    /// Circulants with no pre-lift cannot have that girth.
    NoPreLift,
    /// The design is so large that the search was cut short.
    WorkLimit,
    /// The search found no such lift, though one may exist.
    NotFound,
}

impl fmt::Display for LiftRemark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoPreLift {
                size,
                ceiling,
                better,
            } => {
                write!(f, "M = {size} has no factor that suits a pre-lift, which ")?;
                match ceiling {
                    Some(girth) => write!(f, "limits the girth to {girth}")?,
                    None => write!(f, "can hold the girth down to 10 or 12")?,
                }
                write!(f, "; M = {better} is better.")
            }
            Self::GirthShort {
                target,
                reached,
                reason,
            } => write!(f, "The girth is {reached}, not {target}: {reason}."),
        }
    }
}

impl fmt::Display for GirthObstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SizeTooSmall { least } => {
                return write!(f, "no lift of this design reaches it with M below {least}");
            }
            Self::RandomMethod => "a random lift does not avoid cycles; use the circulant method",
            Self::NoPreLift => "without a pre-lift, parallel edges force shorter cycles",
            Self::WorkLimit => "the design is so large that the search was cut short",
            Self::NotFound => {
                "the search found no better lift; a larger M makes one easier to find"
            }
        })
    }
}
