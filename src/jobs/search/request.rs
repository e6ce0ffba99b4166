//! A search as the user states it, and its table of fields.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use itertools::Itertools;

use crate::analysis::rules::Rule;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{Delta, Ensemble, ErasureRate, Window};
use crate::formats::Positions;
use crate::formats::design::Design;
use crate::formats::fields::{FieldKey, fields, stored_as_word, time_limit, up_to, within};
use crate::formats::numbers::{self, NumberError};
use crate::search::{DesignRate, Ranking, SearchMethod};
use crate::simulation::{Channel, ChannelKind};
use crate::support::limits::{self, Limit};

const BUDGET: Limit = Limit::new("the budget of candidates", 4_000_000_000);
const DELAY: Limit = Limit::new("the delay", 1_000_000);

/// The degree J of every variable node and the degree K of every check node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RegularDegrees(pub usize, pub usize);

impl FromStr for RegularDegrees {
    type Err = NumberError;

    fn from_str(text: &str) -> Result<Self, NumberError> {
        match numbers::items(text).as_slice() {
            [column, check] => Ok(Self(numbers::count(column)?, numbers::count(check)?)),
            _ => Err(NumberError::Unexpected {
                expected: "two degrees J,K, such as 3,6",
                found: text.to_owned(),
            }),
        }
    }
}

impl fmt::Display for RegularDegrees {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{}", self.0, self.1)
    }
}

/// The channel on which designs are ranked.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SearchChannel {
    Bec,
    Gec,
    Awgn,
}

impl fmt::Display for SearchChannel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Bec => "bec",
            Self::Gec => "gec",
            Self::Awgn => "awgn",
        })
    }
}

impl FromStr for SearchChannel {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let named = |channel: &Self| channel.to_string().eq_ignore_ascii_case(text.trim());
        let mut channels = [Self::Bec, Self::Gec, Self::Awgn].into_iter();
        channels
            .find(named)
            .ok_or("the channel is bec, gec or awgn")
    }
}

stored_as_word!(RegularDegrees, SearchMethod, SearchChannel, DesignRate);

/// A search as the user states it. [`SearchField`] describes the fields that can be typed.
#[derive(Clone, Debug, PartialEq)]
pub struct SearchRequest {
    pub rate: Option<DesignRate>,
    pub degrees: Option<RegularDegrees>,
    pub erasure_rates: Option<Vec<ErasureRate>>,
    pub delay: Option<usize>,
    pub channel: Option<SearchChannel>,
    pub burst_length: Option<f64>,
    pub ml: bool,
    pub checks_per_step: Option<usize>,
    pub memory: Option<usize>,
    pub window: Option<Window>,
    pub delta: Delta,
    pub targets: usize,
    pub length: Option<usize>,
    pub max_iterations: Option<u64>,
    pub min_degree: Option<usize>,
    pub max_degree: Option<usize>,
    pub degree_two_cycles: bool,
    pub require: Vec<Rule>,
    pub min_span: Option<usize>,
    pub min_threshold: Option<f64>,
    pub min_growth: Option<f64>,
    pub best: Option<usize>,
    pub method: SearchMethod,
    pub budget: Option<usize>,
    pub seed: u64,
    pub time_limit: Option<Duration>,
    /// The punctured columns, the ends and the known steps, which all designs share.
    pub punctured: Vec<usize>,
    pub tail_biting: bool,
    pub stream: bool,
    pub known_steps: Vec<usize>,
    /// A design to improve.
    pub start: Option<Ensemble>,
}

impl Default for SearchRequest {
    fn default() -> Self {
        Self {
            rate: None,
            degrees: None,
            erasure_rates: None,
            delay: None,
            channel: None,
            burst_length: None,
            ml: false,
            checks_per_step: None,
            memory: None,
            window: None,
            delta: Delta::default(),
            targets: 1,
            length: None,
            max_iterations: None,
            min_degree: None,
            max_degree: None,
            degree_two_cycles: false,
            require: Vec::new(),
            min_span: None,
            min_threshold: None,
            min_growth: None,
            best: None,
            method: SearchMethod::default(),
            budget: None,
            seed: 1,
            time_limit: None,
            punctured: Vec::new(),
            tail_biting: false,
            stream: false,
            known_steps: Vec::new(),
            start: None,
        }
    }
}

const ERROR_RATE: &str = "Ranking by error rate";
const SHAPE: &str = "Shape and decoder";
const CHOOSING: &str = "Constraints";
const METHOD: &str = "Method";

fields! {
    /// A field of a [`SearchRequest`].
    pub enum SearchField for SearchRequest;

    Rate rate "optimise irregular designs of this rate before termination loss, such as 1/2 or 0.8" =>
        field("", "rate", Value("R")).unset("that of --start");
    Degrees degrees "search the regular designs with these variable and check node degrees" =>
        field("", "regular J,K", Value("J,K")).unset("none");
    Channel channel "the channel; gec is for error rates, and awgn for thresholds" =>
        field("", "channel", Choice("bec|gec|awgn")).unset("bec, or gec with a burst length");
    Best best "the number of designs to list" =>
        field("", "designs listed", Value("N")).unset("5, or 3 by error rate, or a regular family's Pareto front"),
        |&count| up_to(Ranking::LIMIT, count);

    ErasureRates erasure_rates "rank by the simulated error rate at this erasure rate" =>
        field(ERROR_RATE, "erasure rate ε", Value("RATE")).short('e').unset("rank by threshold"),
        |rates| within(&rates.as_ref().map(Vec::len), 1..=1, "one erasure rate");
    Delay delay "the decoding delay in sent symbols, which sets the lift size" =>
        field(ERROR_RATE, "delay", Value("SYMBOLS")).unset("none"),
        |&symbols| up_to(DELAY, symbols);
    BurstLength burst_length "the mean length of a burst on the Gilbert-Elliott channel" =>
        field(ERROR_RATE, "mean burst Δ", Value("SYMBOLS")).unset("10 for gec"),
        |length| within(length, 1.0..=1e9, "from 1 to 1e9");
    Ml ml "design a stream for maximum-likelihood decoding" =>
        field(ERROR_RATE, "ML (streams)", Switch);

    ChecksPerStep checks_per_step "the checks in a step, J'" =>
        field(SHAPE, "checks J'", Value("CHECKS")).unset("chosen, or the fewest for regular designs");
    Memory memory "the memory, which every design uses in full; 0 is a block code" =>
        field(SHAPE, "memory", Value("STEPS")).unset("chosen; regular designs need it");
    Window window "the window size, or bp" =>
        field(SHAPE, "window W", Value("W")).short('w').unset("chosen, or memory + 1 for regular designs");
    Delta delta "the erasure probability that targeted columns must reach; 0 clears the whole window" =>
        field(SHAPE, "target δ", Value("DELTA"));
    Targets targets "the number of targeted steps" =>
        field(SHAPE, "targeted steps i", Value("STEPS")),
        |&steps| up_to(limits::WINDOW, steps);
    Length length "the steps in the chain, L" =>
        field(SHAPE, "length L", Value("STEPS")).short('L').unset("20, or 100 by error rate");
    MaxIterations max_iterations "the decoder's limit on iterations at each position of its window" =>
        field(SHAPE, "iterations", Value("N")).unset("no limit"),
        |limit| within(limit, 1..=1_000_000, "from 1 to 1000000");

    MinDegree min_degree "the lowest degree of a variable node" =>
        field(CHOOSING, "min. degree", Value("DEGREE")).unset("2, or 3 far below capacity"),
        |&degree| up_to(limits::COEFFICIENT, degree);
    MaxDegree max_degree "the highest degree of a variable node" =>
        field(CHOOSING, "max. degree", Value("DEGREE")).unset("16"),
        |&degree| up_to(limits::COEFFICIENT, degree);
    DegreeTwoCycles degree_two_cycles "allow cycles of degree-2 nodes, which raise the error floor" =>
        field(CHOOSING, "deg. 2 cycles", Switch);
    Require require "list only designs that pass these rules, such as 1,3" =>
        field(CHOOSING, "rules to meet", List("RULES")).unset("none");
    MinSpan min_span "list only designs with at least this span under BP" =>
        field(CHOOSING, "min. span", Value("SPAN")).unset("any");
    MinThreshold min_threshold "list only designs with at least this threshold" =>
        field(CHOOSING, "min. threshold", Value("RATE")).unset("any");
    MinGrowth min_growth "list only designs whose minimum distance has at least this growth rate" =>
        field(CHOOSING, "min. growth", Value("RATE")).unset("any"),
        |rate| within(rate, 1e-6..0.5, "at least 1e-6 and below 0.5");

    Method method "how to search the regular designs" =>
        field(METHOD, "method", Choice("auto|exhaustive|local"));
    Budget budget "the number of candidates to try" =>
        field(METHOD, "candidates", Value("N")).unset("about 40 s of work on two cores, or 200000 regular designs"),
        |&count| up_to(BUDGET, count);
    Seed seed "the seed of every random choice" =>
        field(METHOD, "seed", Value("N"));
    TimeLimit time_limit "finish within this time, such as 90, 20m or 8h" =>
        field(METHOD, "time limit", Value("TIME")).unset("none"),
        time_limit;
}

impl SearchRequest {
    /// A request to improve the threshold of `ensemble`. It keeps the rate, the length, the ends, the
    /// known steps and the punctured columns. A block code stays a block code.
    pub fn improving(ensemble: &Ensemble) -> Self {
        Self {
            rate: DesignRate::of(ensemble),
            memory: (ensemble.memory() == 0).then_some(0),
            // A stream's period must be free to grow with its memory, unless it places known steps.
            length: Some(ensemble.length())
                .filter(|_| !ensemble.is_stream() || !ensemble.known_steps().is_empty()),
            punctured: ensemble.punctured().to_vec(),
            tail_biting: ensemble.is_tail_biting(),
            stream: ensemble.is_stream(),
            known_steps: ensemble.known_steps().to_vec(),
            start: Some(ensemble.clone()),
            ..Self::default()
        }
    }

    /// A request to improve the error rate of `design`, at the delay that it has under the decoder of
    /// `query`. The erasure rate is the design's own if it has just one. Otherwise it is a round value
    /// at which a good code of that delay has errors that can still be counted.
    pub fn around(design: &Design, query: ThresholdQuery) -> Self {
        let (ensemble, simulation) = (&design.ensemble, &design.settings.simulation);
        let deadline = simulation.delay.filter(|_| ensemble.is_stream());
        let delay = deadline.map_or_else(
            || {
                query
                    .window
                    .delay_symbols(ensemble, design.settings.lift.size)
            },
            |slots| slots as usize,
        );
        let has_bursts = simulation.channel == ChannelKind::Gec;
        let mut request = Self {
            delay: Some(delay.min(DELAY.max)),
            burst_length: simulation.channel().mean_burst().filter(|_| has_bursts),
            ml: ensemble.is_stream() && simulation.ml == Some(true),
            delta: query.delta,
            targets: query.targets,
            ..Self::improving(ensemble)
        };
        request.erasure_rates = match &simulation.erasure_rates {
            Some(own) if own.len() == 1 => Some(own.clone()),
            _ => request.countable_erasure_rate().map(|rate| vec![rate]),
        };
        request
    }

    /// A round erasure rate at which a good code of this rate and delay still has errors to count.
    pub fn countable_erasure_rate(&self) -> Option<ErasureRate> {
        let gap = if self.ml { 2.5 } else { 8.0 };
        let mut thousandths = (1..1000).rev().map(|count| f64::from(count) / 1000.0);
        let highest = thousandths.find(|&rate| self.deviations_below_capacity(rate) >= gap);
        let round = highest.map(|rate| {
            if rate < 0.1 {
                rate
            } else {
                (100.0 * rate).floor() / 100.0
            }
        });
        round?.try_into().ok()
    }

    /// The distance from `erasure_rate` up to the Shannon limit, in standard deviations of the
    /// fraction of a delay that is erased.
    pub(super) fn deviations_below_capacity(&self, erasure_rate: f64) -> f64 {
        let channel =
            (self.burst_length).map_or(Channel::Bec, |burst_length| Channel::Gec { burst_length });
        let clustering = channel.clustering(erasure_rate);
        let variance =
            erasure_rate * (1.0 - erasure_rate) * clustering / self.delay.unwrap_or(1) as f64;
        (1.0 - self.rate.map_or(1.0, DesignRate::value) - erasure_rate) / variance.sqrt()
    }

    /// The command that makes this request, apart from its starting design.
    pub fn command(&self) -> String {
        let default = Self::default();
        let changed = SearchField::FIELDS
            .iter()
            .filter(|field| field.text(self) != field.text(&default));
        let fields = changed.map(|field| (field.flag(), field.text(self).replace(' ', "")));
        let lists = [
            ("punctured", &self.punctured),
            ("known-steps", &self.known_steps),
        ]
        .into_iter();
        let lists = lists.filter(|(_, list)| !list.is_empty());
        let lists = lists.map(|(flag, list)| (flag, Positions::from(&list[..]).to_string()));
        let switches = [("tail-biting", self.tail_biting), ("stream", self.stream)].into_iter();
        let switches = switches
            .filter(|&(_, is_set)| is_set)
            .map(|(flag, _)| (flag, true.to_string()));
        let mut flags =
            fields
                .chain(lists)
                .chain(switches)
                .map(|(flag, text)| match text.parse() {
                    Ok(true) => format!("--{flag}"),
                    _ => format!("--{flag} {text}"),
                });
        format!("protograph search {}", flags.join(" "))
    }
}
