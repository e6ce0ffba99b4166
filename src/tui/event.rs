//! Everything that can wake the designer. Input and workers feed one channel.

#[derive(Debug)]
pub enum Event {
    Input(crossterm::event::Event),
    /// A job has more to show.
    Progress,
    /// A job has ended.
    Finished,
    Resized,
    Suspend,
    Resumed,
    End(Ending),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Quit,
    /// By a signal or a hang-up.
    Interrupted,
    Crashed,
}

impl Ending {
    pub fn status(self) -> u8 {
        match self {
            Self::Quit => 0,
            Self::Interrupted => 130,
            Self::Crashed => 101,
        }
    }
}
