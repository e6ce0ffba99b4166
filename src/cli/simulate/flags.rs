//! The flags that override a design's `[simulation]` table.

use crate::cli::common::{positive, tell};
use crate::cli::failure::Failure;
use crate::cli::window_flags::WindowList;
use crate::design::WindowSettings;
use crate::ensemble::ErasureRate;
use crate::ensemble::numbers::{self, NumberError};
use crate::simulation::{ChannelKind, SimulationSettings};
use crate::support::limits;

/// The value of `--erasure-rates`, where `auto` is `None`.
#[derive(Clone, Debug)]
struct Rates(Option<Vec<ErasureRate>>);

fn rates(text: &str) -> Result<Rates, NumberError> {
    let listed = !text.trim().eq_ignore_ascii_case("auto");
    listed
        .then(|| numbers::erasure_rates(text))
        .transpose()
        .map(Rates)
}

/// Seconds, or a number with one of the units s, m, h and d.
fn seconds(text: &str) -> Result<f64, NumberError> {
    let mut units = [('s', 1.0), ('m', 60.0), ('h', 3600.0), ('d', 86_400.0)].into_iter();
    let scaled = units.find_map(|(unit, seconds)| Some((text.trim().strip_suffix(unit)?, seconds)));
    let (number, unit) = scaled.unwrap_or((text, 1.0));
    Ok(numbers::real(number)? * unit)
}

#[derive(clap::Args, Clone, Debug)]
#[command(allow_negative_numbers = true)]
pub struct SimulationFlags {
    /// Independent erasures, Gilbert-Elliott, or one solid burst [default: the file's, or bec]
    #[arg(long, value_name = "bec|gec|burst", help_heading = "Channel")]
    channel: Option<ChannelKind>,
    /// Such as 0.44,0.46 or 0.40..0.48:0.02 [default: the file's, or auto, which covers each waterfall]
    #[arg(short, long, value_name = "LIST", value_parser = rates, help_heading = "Channel")]
    erasure_rates: Option<Rates>,
    /// Mean length of a gec burst [default: the file's, or 10], or length of the solid burst
    #[arg(long, value_name = "SYMBOLS", value_parser = numbers::real, help_heading = "Channel")]
    burst_length: Option<f64>,
    /// The seed of the channel [default: the file's, or 1]
    #[arg(long, value_name = "N", value_parser = numbers::whole, help_heading = "Channel")]
    seed: Option<u64>,

    /// Window sizes in steps, such as 3,5,8..12,bp [default: the file's, or three sizes and bp]
    #[arg(short, long, value_name = "LIST", help_heading = "Decoders")]
    #[arg(value_parser = |text: &str| numbers::windows(text).map(WindowList))]
    windows: Option<WindowList>,
    /// Steps that each window decodes and slides by [default: the file's, or 1]
    #[arg(long, value_name = "I", help_heading = "Decoders")]
    #[arg(value_parser = |text: &str| positive(text, WindowSettings::TARGETS))]
    pub targets: Option<usize>,
    /// Add a window that widens on failure up to W steps, and report its latency
    #[arg(long, value_name = "W", help_heading = "Decoders")]
    #[arg(value_parser = |text: &str| positive(text, limits::WINDOW))]
    adaptive: Option<usize>,
    /// Flood at most N times at each place of a window, or in all for BP
    #[arg(long, value_name = "N", value_parser = numbers::whole, help_heading = "Decoders")]
    max_iterations: Option<u64>,
    /// Slide as soon as no more than this share of the targets is erased
    #[arg(long, value_name = "SHARE", value_parser = numbers::real, help_heading = "Decoders")]
    tolerated_share: Option<f64>,
    /// Find the least window for each frame; =false is several times as fast [default: with plain windows]
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(
        default_missing_value = "true",
        hide_possible_values = true,
        help_heading = "Decoders"
    )]
    needed_windows: Option<bool>,

    /// Exactly N frames at each point, in place of the next three
    #[arg(long, value_name = "N", value_parser = numbers::whole, help_heading = "When to stop")]
    frames: Option<u64>,
    /// Stop a decoder at a point once it has N frame errors [default: the file's, or 100]
    #[arg(long, value_name = "N", value_parser = numbers::whole, help_heading = "When to stop")]
    frame_errors: Option<u64>,
    /// Stop a point at N frames [default: the file's, or 100000, or no limit with the next two]
    #[arg(long, value_name = "N", value_parser = numbers::whole, help_heading = "When to stop")]
    max_frames: Option<u64>,
    /// Follow each curve down to this error rate, such as 1e-7, and no further
    #[arg(long, value_name = "CER", value_parser = numbers::real, help_heading = "When to stop")]
    target_cer: Option<f64>,
    /// Stop after this long, such as 90, 20m or 8h
    #[arg(long, value_name = "TIME", value_parser = seconds, help_heading = "When to stop")]
    time_limit: Option<f64>,
}

impl SimulationFlags {
    /// The file's settings under these flags. A flag also sets aside those that it would clash with.
    pub fn over(&self, mut file: SimulationSettings) -> Result<SimulationSettings, Failure> {
        let channel = self.channel.unwrap_or(file.channel);
        if channel == ChannelKind::Bec && self.burst_length.is_some() {
            return Err(Failure::new(
                "the bec has no bursts: add --channel gec or --channel burst",
            ));
        }
        let solid = channel == ChannelKind::Burst;
        if channel != file.channel && (solid || file.channel == ChannelKind::Burst) {
            // The solid burst has its waterfall at other rates and lengths than any other channel.
            file.burst_length = None;
            let replaced = self.erasure_rates.is_some() || solid && self.burst_length.is_some();
            if file.erasure_rates.take().is_some() && !replaced {
                tell(format_args!(
                    "the design's erasure rates are for its {} channel; choosing others",
                    file.channel
                ));
            }
        }
        file.burst_length
            .take_if(|_| solid && self.erasure_rates.is_some());
        file.erasure_rates
            .take_if(|_| solid && self.burst_length.is_some());
        if self.frames.is_some() {
            (file.frame_errors, file.max_frames, file.target_cer) = (None, None, None);
        } else if self.frame_errors.or(self.max_frames).is_some() || self.target_cer.is_some() {
            file.frames = None;
        }
        Ok(SimulationSettings {
            channel,
            erasure_rates: self
                .erasure_rates
                .clone()
                .map_or(file.erasure_rates, |rates| rates.0),
            burst_length: self.burst_length.or(file.burst_length),
            seed: self.seed.unwrap_or(file.seed),
            windows: self.windows.clone().map(|list| list.0).or(file.windows),
            adaptive: self.adaptive.or(file.adaptive),
            max_iterations: self.max_iterations.or(file.max_iterations),
            tolerated_share: self.tolerated_share.or(file.tolerated_share),
            needed_windows: self.needed_windows.or(file.needed_windows),
            frames: self.frames.or(file.frames),
            frame_errors: self.frame_errors.or(file.frame_errors),
            max_frames: self.max_frames.or(file.max_frames),
            target_cer: self.target_cer.or(file.target_cer),
            time_limit: self.time_limit.or(file.time_limit),
        })
    }
}
