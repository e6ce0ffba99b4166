//! A pseudo-terminal with a program in it, and the screen that the program has drawn.

use std::fs;
use std::io::{Read, Write};
use std::num::NonZeroU16;
use std::path::{Path, PathBuf};
use std::process::{Child, ExitStatus};
use std::time::{Duration, Instant};

use pty_process::Size;
use pty_process::blocking::{Command, Pty};
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::process::{Pid, Signal, kill_process};
use rustix::termios::{LocalModes, tcgetattr};
use tempfile::TempDir;

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_protograph");
pub const FILE: &str = "design.toml";
/// Only a program that hangs is waited for this long.
const PATIENCE: Duration = Duration::from_secs(90);

/// A folder that holds a design file and the state folder.
pub struct Home(TempDir);

impl Home {
    /// With a bundled design as its design file.
    pub fn with(example: &str) -> Self {
        let home = Self(tempfile::tempdir().unwrap());
        fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("designs/{example}.toml")),
            home.path(FILE),
        )
        .unwrap();
        home
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn command(&self, words: &[&str]) -> Command {
        Command::new(words[0])
            .args(&words[1..])
            .current_dir(self.0.path())
            .env("XDG_STATE_HOME", self.path("state"))
            .env("HOME", self.0.path())
            .env("TERM", "xterm-256color")
            .env("LC_ALL", "C.UTF-8")
            .env_remove("NO_COLOR")
    }

    /// Runs `words` at 80 × 24, until the designer has drawn itself.
    pub fn run(&self, words: &[&str]) -> Terminal {
        let mut terminal = Terminal::run(self.command(words), (80, 24));
        terminal.expect("Polynomials");
        terminal
    }

    pub fn designer(&self) -> Terminal {
        self.run(&[PROGRAM, FILE])
    }
}

pub struct Terminal {
    /// `None` once the line has been cut.
    line: Option<Pty>,
    child: Child,
    parser: vt100::Parser,
    /// Every byte that the program has written.
    pub received: Vec<u8>,
}

fn cells(count: u16) -> NonZeroU16 {
    NonZeroU16::new(count).unwrap_or(NonZeroU16::MIN)
}

impl Terminal {
    pub fn run(command: Command, (width, height): (u16, u16)) -> Self {
        let (line, far_end) = pty_process::blocking::open().unwrap();
        line.resize(Size::new(height, width)).unwrap();
        let child = command.spawn(far_end).unwrap();
        Self {
            line: Some(line),
            child,
            parser: vt100::Parser::new(cells(height), cells(width), 0),
            received: Vec::new(),
        }
    }

    fn line(&self) -> &Pty {
        self.line.as_ref().expect("the line is up")
    }

    pub fn send(&mut self, keys: &str) -> &mut Self {
        self.line().write_all(keys.as_bytes()).unwrap();
        self
    }

    pub fn paste(&mut self, text: &str) -> &mut Self {
        self.send(&format!("\x1b[200~{text}\x1b[201~"))
    }

    /// Tells the program of a new size. The emulated screen keeps its own.
    pub fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.line().resize(Size::new(height, width)).unwrap();
        self
    }

    pub fn hang_up(&mut self) -> &mut Self {
        self.line = None;
        self
    }

    pub fn signal(&mut self, signal: Signal) -> &mut Self {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
        self
    }

    #[cfg(target_os = "linux")]
    pub fn process_id(&self) -> u32 {
        self.child.id()
    }

    pub fn screen(&self) -> &vt100::Screen {
        self.parser.screen()
    }

    /// Takes in what the program writes within `time`, and returns whether there was anything.
    pub fn listen(&mut self, time: Duration) -> bool {
        let mut bytes = [0; 1 << 14];
        let mut watched: Vec<_> = self
            .line
            .iter()
            .map(|line| PollFd::new(line, PollFlags::IN))
            .collect();
        let is_ready = poll(&mut watched, Some(&Timespec::try_from(time).unwrap()))
            .is_ok_and(|ready| ready > 0);
        // Reading fails once the program has closed its end.
        let count = if is_ready {
            self.line().read(&mut bytes).unwrap_or(0)
        } else {
            0
        };
        self.parser.process(&bytes[..count]);
        self.received.extend(&bytes[..count]);
        count > 0
    }

    #[track_caller]
    pub fn until(&mut self, what: &str, mut done: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let start = Instant::now();
        while !done(self) {
            assert!(
                start.elapsed() < PATIENCE,
                "waited in vain for {what}:\n{}",
                self.screen().contents()
            );
            self.listen(Duration::from_millis(10));
        }
        self
    }

    #[track_caller]
    pub fn expect(&mut self, text: &str) -> &mut Self {
        self.until(text, |terminal| terminal.screen().contents().contains(text))
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// Waits for the program to end, and takes in its last words.
    #[track_caller]
    pub fn end(&mut self) -> ExitStatus {
        self.until("the end", |terminal| !terminal.is_running());
        while self.listen(Duration::ZERO) {}
        self.child.wait().unwrap()
    }

    /// Whether the terminal shows the shell's screen again, with nothing left switched on.
    pub fn has_usual_modes(&self) -> bool {
        let screen = self.screen();
        let mouse_is_off = screen.mouse_protocol_mode() == vt100::MouseProtocolMode::None;
        mouse_is_off
            && !(screen.alternate_screen() || screen.hide_cursor() || screen.bracketed_paste())
    }

    /// The same, and it echoes and reads by lines.
    pub fn is_restored(&self) -> bool {
        self.has_usual_modes()
            && tcgetattr(self.line())
                .unwrap()
                .local_modes
                .contains(LocalModes::ECHO | LocalModes::ICANON)
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
