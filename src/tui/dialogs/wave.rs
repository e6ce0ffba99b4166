//! The erasure probability along the window or chain, iteration by iteration.

use std::sync::Arc;

use ratatui::layout::Rect;
use ratatui::widgets::{Sparkline, SparklineBar};
use tui_input::Input;

use super::frame;
use crate::analysis::threshold::{EvolutionStatus, Threshold, ThresholdQuery};
use crate::ensemble::{Ensemble, ErasureRate, Window};
use crate::jobs::wave::{WaveSnapshot, WaveSnapshots};
use crate::report::plot::Scale;
use crate::report::thresholds::iteration_lines;
use crate::tui::action::Reply;
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::line_edit::{self, ShownLine};
use crate::tui::view::{BorderSide, Surface, Tone, below, split_bottom};
use crate::tui::work::{Side, Work};

/// The decades that the log scale shows where no δ applies.
const DECADES: f64 = 12.0;
/// An evolution is played in about this many frames, however long it is.
const PLAYED_FRAMES: usize = 80;

pub struct WaveView {
    pub query: ThresholdQuery,
    pub rate: Input,
    iteration: u64,
    scale: Scale,
    pub playing: bool,
}

impl WaveView {
    /// Starts just below the `threshold`, where the wave is slow enough to watch.
    pub fn new(query: ThresholdQuery, threshold: Option<Threshold>) -> Self {
        let rate = threshold.map_or(0.45, |threshold| (threshold.lower() * 0.99).max(0.001));
        Self {
            query,
            rate: Input::new(format!("{:.3}", (rate * 1e3).floor() / 1e3)),
            iteration: 0,
            // BP's wave is a front of large probabilities. A window's target can stall at a tiny one.
            scale: if query.window == Window::Bp {
                Scale::Linear
            } else {
                Scale::Log
            },
            playing: false,
        }
    }

    pub fn erasure_rate(&self) -> Result<ErasureRate, String> {
        self.rate
            .value()
            .parse::<ErasureRate>()
            .map_err(|error| error.to_string())
    }

    fn position(&self, trace: &[Arc<WaveSnapshot>]) -> usize {
        trace
            .partition_point(|frame| frame.iteration <= self.iteration)
            .saturating_sub(1)
    }

    /// Goes to the snapshot that `wanted` picks, given the current index and the number of snapshots.
    fn seek(&mut self, work: &Work, wanted: impl FnOnce(usize, usize) -> usize) {
        let found = work.wave.read(|WaveSnapshots { frames: trace, .. }| {
            trace
                .get(wanted(self.position(trace), trace.len()))
                .or(trace.last())
                .map(|frame| frame.iteration)
        });
        self.iteration = found.unwrap_or(0);
    }

    fn is_at_end(&self, work: &Work) -> bool {
        !work.wave.is_running()
            && work
                .wave
                .read(|wave| self.position(&wave.frames) + 1 >= wave.frames.len())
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
            // The last iteration may not have been computed yet.
            Key::End => self.iteration = u64::MAX,
            Key::Home | Key::PageUp | Key::PageDown => {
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
            "Space play · ←→ step · End last · ↑↓ change ε · l scale · Esc close",
            (110, 24),
        );
        let x = surface.text(inside, 0, 0, "ε ", Tone::Accent);
        let x = ShownLine::of(&self.rate, true).draw_field(surface, inside, (x, 0), 7, "");
        let rate = match self.erasure_rate() {
            Ok(rate) => rate.get(),
            Err(message) => {
                surface.paragraph(inside, 2, &message, Tone::Bad);
                return;
            }
        };
        if let Some(threshold) = scene.work.analysis.threshold(Side::Own, self.query) {
            surface.caption(
                BorderSide::Top,
                &[format!("threshold {threshold}")],
                Tone::Faint,
            );
        }
        let Some((now, last)) = scene.work.wave.read(|WaveSnapshots { frames: trace, .. }| {
            trace
                .get(self.position(trace))
                .cloned()
                .zip(trace.last().cloned())
        }) else {
            return;
        };
        let (verb, tone) = match last.status {
            EvolutionStatus::Decoded => ("decodes after", Tone::Good),
            EvolutionStatus::Stalled => ("stalls within", Tone::Bad),
            EvolutionStatus::Running => ("undecided after", Tone::Warning),
        };
        surface.text(
            inside,
            x + 2,
            0,
            &format!("{verb} {} iterations", last.iteration),
            tone,
        );
        let iteration = format!("showing iteration {}", now.iteration);
        if inside.width >= 70 {
            surface.text_before(inside, inside.width.into(), 0, &iteration, Tone::Plain);
        }
        if let Some(counts) = scene.work.wave.read(|wave| wave.counts) {
            let wordings = iteration_lines(counts, self.query.window);
            let fitting = surface.first_fitting(&wordings, inside.width.into());
            surface.text(inside, 0, 1, fitting.unwrap_or_default(), Tone::Plain);
        }
        self.draw_profile(
            surface,
            below(inside, 1),
            &now,
            rate,
            &scene.design().ensemble,
        );
    }

    fn draw_profile(
        &self,
        surface: &mut Surface,
        area: Rect,
        now: &WaveSnapshot,
        rate: f64,
        ensemble: &Ensemble,
    ) {
        const LEFT: usize = 7;
        let is_bp = self.query.window == Window::Bp;
        let delta = Some(self.query.delta.get()).filter(|&delta| delta > 0.0 && !is_bp);
        let (targets, subject) = match delta {
            Some(_) => (self.query.targets, "worst target"),
            None => (now.steps, "worst"),
        };
        let targeted = (targets * now.profile.len()).div_ceil(now.steps.max(1));
        let worst = now
            .profile
            .iter()
            .take(targeted)
            .copied()
            .fold(0.0, f64::max);
        let mut caption = format!("erasure probability in each step, {subject} {worst:.2e}");
        // A window is in the interior of a long chain, where no step is known.
        let known = if is_bp { ensemble.known_steps() } else { &[] };
        if !known.is_empty() {
            caption += " · ✓ known";
        }
        if is_bp && ensemble.wraps_around() {
            caption += " · the ends join";
        }
        // A punctured column starts wholly erased.
        let top = if ensemble.punctured().is_empty() {
            rate
        } else {
            1.0
        };
        surface.text(area, 0, 1, &caption, Tone::Faint);

        // The log scale ends a little below δ, so that a stall shows as a bar that stays above that line.
        let decades = delta.map_or(DECADES, |delta| (2.0 - delta.log10()).ceil());
        let height_of = |value: f64| match self.scale {
            Scale::Linear | Scale::Whole => value / top,
            Scale::Log => 1.0 + value.log10() / decades,
        };
        let (body, axis) = split_bottom(below(area, 2), 1);
        let rows = usize::from(body.height);
        let row_of =
            |value: f64| (((1.0 - height_of(value)) * rows as f64) as usize).min(rows.max(1) - 1);
        let ticks = match self.scale {
            Scale::Linear | Scale::Whole => [top, top / 2.0, 0.0]
                .map(|value| (value, format!("{value:.3}")))
                .to_vec(),
            Scale::Log => (0..=decades as i32)
                .step_by((2.5 * decades / rows.max(1) as f64).ceil() as usize)
                .map(|power| {
                    (
                        10f64.powi(-power),
                        if power == 0 {
                            "1".to_owned()
                        } else {
                            format!("1e-{power}")
                        },
                    )
                })
                .collect(),
        };
        for (value, label) in ticks {
            surface.text_before(body, LEFT - 1, row_of(value), &label, Tone::Faint);
        }
        let label = delta.map_or(String::new(), |_| format!(" δ {}", self.query.delta));
        let width = usize::from(body.width).saturating_sub(LEFT + surface.width(&label));
        let bars =
            Rect::new(body.x + LEFT as u16, body.y, width as u16, body.height).intersection(body);
        let heights: Vec<f64> = now.profile.iter().map(|&value| height_of(value)).collect();
        let (first, last) = draw_bars(surface, bars, &heights, targeted);
        if let Some(delta) = delta {
            surface.rule(bars, row_of(delta), Tone::Plain);
            surface.text(body, LEFT + width, row_of(delta), &label, Tone::Strong);
        }
        surface.text(axis, 0, 0, "step", Tone::Faint);
        surface.text_before(
            axis,
            LEFT + last + 1,
            0,
            &now.steps.to_string(),
            Tone::Faint,
        );
        let has_room = delta.is_some() && last > first + 12;
        surface.text(
            axis,
            LEFT + first,
            0,
            if has_room { "1, target" } else { "1" },
            Tone::Faint,
        );
        for step in known {
            let x = first + (last - first) * step / (now.steps - 1).max(1);
            surface.text(body, LEFT + x, rows.saturating_sub(1), "✓", Tone::Plain);
        }
    }
}

/// Draws `heights` from 0 to 1 as bars, the first `targeted` of them highlighted. If there are more
/// than fit, a bar shows the highest of the values that it covers. Returns the columns of the first and the last bar.
fn draw_bars(
    surface: &mut Surface,
    area: Rect,
    heights: &[f64],
    targeted: usize,
) -> (usize, usize) {
    let (width, eighths) = (usize::from(area.width).max(1), 8 * u64::from(area.height));
    let merged = heights.len().div_ceil(width).max(1);
    let count = heights.len().div_ceil(merged).max(1);
    let pitch = (width / count).clamp(1, 16);
    let bars = heights
        .chunks(merged)
        .enumerate()
        .flat_map(|(index, group)| {
            let highest = group.iter().copied().fold(0.0, f64::max);
            let height = (highest * eighths as f64).round() as u64;
            let tone = if index * merged < targeted {
                Tone::Curve(0)
            } else {
                Tone::Faint
            };
            let style = surface.theme.style(tone);
            // The last cell of a wide bar is the gap to the next.
            (0..pitch).map(move |cell| {
                SparklineBar::from(if cell > 0 && cell + 1 == pitch {
                    0
                } else {
                    height
                })
                .style(style)
            })
        });
    let chart = Sparkline::default()
        .data(bars.collect::<Vec<_>>())
        .max(eighths);
    surface.widget(chart, area);
    ((pitch - 1) / 2, (count - 1) * pitch + (pitch - 1) / 2)
}
