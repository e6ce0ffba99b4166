//! The erasure probability along the window or chain, iteration by iteration.

use ratatui::layout::Rect;
use tui_input::Input;

use super::frame;
use crate::analysis::threshold::{EvolutionStatus, Threshold, ThresholdQuery};
use crate::ensemble::{ErasureRate, Window};
use crate::tui::action::Reply;
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::{Surface, Tone, chart, line_edit};
use crate::tui::work::{Side, Snapshot, Work};

/// The decades that the log scale shows: down to the least δ in common use.
const DECADES: f64 = 18.0;
/// A film is played in about this many frames, however long it is.
const PLAYED_FRAMES: usize = 80;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scale {
    Linear,
    Log,
}

pub struct Wave {
    pub query: ThresholdQuery,
    pub rate: Input,
    iteration: u64,
    scale: Scale,
    pub playing: bool,
}

impl Wave {
    /// Starts just below the `threshold`, where the wave is slow enough to watch.
    pub fn new(query: ThresholdQuery, threshold: Option<Threshold>) -> Self {
        let rate = threshold.map_or(0.45, |threshold| (threshold.lower() * 0.99).max(0.001));
        Self {
            query,
            rate: Input::new(format!("{:.3}", (rate * 1e3).floor() / 1e3)),
            iteration: 0,
            scale: Scale::Linear,
            playing: false,
        }
    }

    pub fn erasure_rate(&self) -> Result<ErasureRate, String> {
        self.rate
            .value()
            .parse::<ErasureRate>()
            .map_err(|error| error.to_string())
    }

    fn position(&self, film: &[Snapshot]) -> usize {
        film.partition_point(|frame| frame.iteration <= self.iteration)
            .saturating_sub(1)
    }

    /// Goes to the snapshot that `wanted` picks, given the present one and their number.
    fn seek(&mut self, work: &Work, wanted: impl FnOnce(usize, usize) -> usize) {
        let found = work.wave.read(|film| {
            film.get(wanted(self.position(film), film.len()))
                .or(film.last())
                .map(|frame| frame.iteration)
        });
        self.iteration = found.unwrap_or(0);
    }

    fn is_at_end(&self, work: &Work) -> bool {
        !work.wave.is_running() && work.wave.read(|film| self.position(film) + 1 >= film.len())
    }

    /// Plays the next frame.
    pub fn tick(&mut self, work: &Work) {
        self.seek(work, |now, count| now + count.div_ceil(PLAYED_FRAMES));
        self.playing = !self.is_at_end(work);
    }

    pub fn press(&mut self, key: Key, work: &Work) -> Reply {
        let was_playing = std::mem::take(&mut self.playing);
        match key {
            Key::Char(' ') | Key::Enter => {
                self.playing = !was_playing;
                if self.is_at_end(work) {
                    self.iteration = 0;
                }
            }
            Key::Char('l') => {
                self.scale = if self.scale == Scale::Log {
                    Scale::Linear
                } else {
                    Scale::Log
                }
            }
            Key::Left => self.seek(work, |now, _| now.saturating_sub(1)),
            Key::Right => self.seek(work, |now, _| now + 1),
            Key::Home | Key::End | Key::PageUp | Key::PageDown => {
                self.seek(work, |now, count| key.moved(now, count).unwrap_or(now))
            }
            Key::Up | Key::Down => {
                let step = if key == Key::Up { 0.001 } else { -0.001 };
                let rate = self.erasure_rate().map_or(0.45, |rate| rate.get() + step);
                self.rate = Input::new(format!("{:.3}", rate.clamp(0.001, 0.999)));
            }
            _ => _ = line_edit::edit(&mut self.rate, key),
        }
        Reply::Stay
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        let title = format!("Decoding wave · {}", self.query.window.label());
        let inside = frame::open(
            surface,
            &title,
            "Space play · ←→ step · End last · ↑↓ or type ε · l log · Esc close",
            (110, 24),
        );
        let x = surface.text(inside, 0, 0, "ε ", Tone::Accent);
        frame::typing(&self.rate).draw(
            surface,
            Rect {
                width: inside.width.min(14),
                ..inside
            },
            x,
            0,
        );
        let rate = match self.erasure_rate() {
            Ok(rate) => rate.get(),
            Err(message) => {
                surface.paragraph(inside, 2, &message, Tone::Bad);
                return;
            }
        };
        if let Some(threshold) = scene.work.analysis.threshold(Side::Own, self.query) {
            surface.text_before(
                inside,
                inside.width.into(),
                0,
                &format!("threshold {threshold}"),
                Tone::Faint,
            );
        }
        let Some((now, last)) = scene.work.wave.read(|film| {
            film.get(self.position(film))
                .cloned()
                .zip(film.last().cloned())
        }) else {
            return;
        };
        let (ending, tone) = match last.status {
            EvolutionStatus::Decoded => (format!("decodes after {}", last.iteration), Tone::Good),
            EvolutionStatus::Stalled => (format!("stalls by {}", last.iteration), Tone::Bad),
            EvolutionStatus::Running => {
                (format!("undecided after {}", last.iteration), Tone::Warning)
            }
        };
        let x = surface.text(
            inside,
            15,
            0,
            &format!("iteration {} · ", now.iteration),
            Tone::Plain,
        );
        surface.text(inside, x, 0, &ending, tone);
        self.draw_profile(surface, frame::below(inside, 1), &now, rate);
    }

    fn draw_profile(&self, surface: &mut Surface, area: Rect, now: &Snapshot, rate: f64) {
        let targets = if self.query.window == Window::Bp {
            now.steps
        } else {
            self.query.targets
        };
        let targeted = (targets * now.profile.len()).div_ceil(now.steps.max(1));
        let worst = now
            .profile
            .iter()
            .take(targeted)
            .copied()
            .fold(0.0, f64::max);
        let subject = if self.query.window == Window::Bp {
            "worst column"
        } else {
            "worst targeted column"
        };
        surface.text(
            area,
            0,
            0,
            &format!("erasure probability in each step; {subject} {worst:.2e}"),
            Tone::Faint,
        );
        let (heights, top, bottom): (Vec<f64>, _, _) = match self.scale {
            Scale::Linear => (
                now.profile
                    .iter()
                    .map(|value| (value / rate - 1e-3).max(0.0))
                    .collect(),
                format!("{rate:.3}"),
                "0".to_owned(),
            ),
            Scale::Log => (
                now.profile
                    .iter()
                    .map(|value| 1.0 + value.log10() / DECADES)
                    .collect(),
                "1".to_owned(),
                format!("1e-{DECADES}"),
            ),
        };
        let bars = Rect::new(
            area.x + 7,
            area.y + 2,
            area.width.saturating_sub(7),
            area.height.saturating_sub(3),
        )
        .intersection(area);
        surface.text_before(area, 6, 2, &top, Tone::Faint);
        surface.text_before(area, 6, usize::from(bars.height) + 1, &bottom, Tone::Faint);
        let pitch = chart::draw_bars(surface, bars, &heights, |index| {
            if index < targeted {
                Tone::Accent
            } else {
                Tone::Plain
            }
        });
        let y = usize::from(bars.height) + 2;
        surface.text(area, 0, y, "step   1", Tone::Faint);
        let end = 7 + (pitch * heights.len().saturating_sub(1) as f64) as usize + 1;
        if now.steps > 1 {
            surface.text_before(area, end, y, &now.steps.to_string(), Tone::Faint);
        }
    }
}
