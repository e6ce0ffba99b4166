//! The part of a protograph on which density evolution runs, in canonical form.
//!
//! [`ChainStep`] describes the nodes that every step repeats, independently of the order of the
//! columns. [`Subgraph`] describes which steps the decoder sees. Both can be split into independent
//! parts, which are cheaper to solve.

use itertools::Itertools;

use super::query::{ThresholdChannel, ThresholdQuery};
use super::warp::unwarped;
use crate::ensemble::{DecodingWindow, Delta, Ensemble, Role, Window, WindowError};

/// The variable nodes that every step of a protograph repeats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct ChainStep {
    /// The number of check nodes, J'.
    pub checks: usize,
    pub classes: Vec<NodeClass>,
    pub channel: ThresholdChannel,
}

/// Variable nodes with one polynomial and one role. They carry equal messages, so one stands for all.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct NodeClass {
    /// Each power with its coefficient.
    pub terms: Vec<(usize, u32)>,
    pub punctured: bool,
    pub copies: u32,
}

impl NodeClass {
    pub fn degree(&self) -> u32 {
        self.terms.iter().map(|term| term.1).sum()
    }
}

impl ChainStep {
    /// The step of `ensemble`, with its variable nodes sorted into classes.
    pub fn of(ensemble: &Ensemble, channel: ThresholdChannel) -> Self {
        let counted = ensemble.step_columns().sorted_unstable().dedup_with_count();
        let classes = counted.map(|(copies, (polynomial, role))| NodeClass {
            terms: polynomial.terms().collect(),
            punctured: role == Role::Punctured,
            copies: copies as u32,
        });
        Self {
            checks: ensemble.checks_per_step(),
            classes: classes.collect(),
            channel,
        }
    }

    /// The Shannon limit of the endless chain, or a small positive number if it is not positive.
    pub fn shannon_limit(&self) -> f64 {
        let count = |punctured: bool| {
            let classes = self.classes.iter().filter(|c| c.punctured == punctured);
            f64::from(classes.map(|class| class.copies).sum::<u32>())
        };
        (self.channel).with_loss((self.checks as f64 - count(true)).max(0.5) / count(false))
    }

    /// Every term of every class, in the order of a graph's edges.
    pub fn terms(&self) -> impl Iterator<Item = (&NodeClass, usize, u32)> {
        self.classes.iter().flat_map(|class| {
            let terms = class.terms.iter();
            terms.map(move |&(power, parallel)| (class, power, parallel))
        })
    }

    /// The number of messages that one step sends.
    pub fn edges(&self) -> usize {
        self.classes.iter().map(|class| class.terms.len()).sum()
    }

    /// The memory m_s.
    pub fn memory(&self) -> usize {
        let degree = self.terms().map(|(_, power, _)| power).max();
        degree.unwrap_or(0) / self.checks
    }

    /// Whether the solver's states store the messages of punctured nodes on the scale of
    /// [`warp`](super::warp). They do on the erasure channel, if peeling does not recover all of
    /// those nodes in the uncoupled protograph.
    pub fn needs_warp(&self) -> bool {
        let mut left: Vec<_> = self
            .classes
            .iter()
            .filter(|class| class.punctured)
            .collect();
        while self.channel == ThresholdChannel::Bec && !left.is_empty() {
            let mut degrees = vec![0; self.checks];
            for (class, &(power, parallel)) in left
                .iter()
                .flat_map(|class| class.terms.iter().map(move |term| (class, term)))
            {
                degrees[power % self.checks] += parallel * class.copies;
            }
            let before = left.len();
            left.retain(|class| {
                class
                    .terms
                    .iter()
                    .all(|term| degrees[term.0 % self.checks] > 1)
            });
            if left.len() == before {
                return true;
            }
        }
        false
    }

    /// The erasure probabilities of a `state` of one step.
    pub fn probabilities(&self, state: &[f64]) -> Vec<f64> {
        let is_warped = self.needs_warp();
        let probability =
            |((class, ..), &value): ((&NodeClass, _, _), _)| match is_warped && class.punctured {
                true => unwarped(value).0,
                false => value,
            };
        self.terms().zip(state).map(probability).collect()
    }

    /// The step of the same chain read from its other end.
    pub fn mirrored(&self) -> Self {
        let last = (self.memory() + 1) * self.checks - 1;
        let mut mirrored = self.clone();
        for class in &mut mirrored.classes {
            // The terms keep their order, so that both steps number their edges in the same way.
            for (power, _) in &mut class.terms {
                *power = last - *power;
            }
        }
        mirrored
    }

    /// The connected components of the uncoupled protograph, each without the check nodes that
    /// it leaves empty.
    pub fn components(&self) -> Vec<Self> {
        let mut group: Vec<usize> = (0..self.checks).collect();
        let row = |term: &(usize, u32)| term.0 % self.checks;
        for class in &self.classes {
            let kept = group[row(&class.terms[0])];
            for term in &class.terms {
                let joined = group[row(term)];
                if joined != kept {
                    let members = group.iter_mut().filter(|member| **member == joined);
                    members.for_each(|member| *member = kept);
                }
            }
        }
        let group_of = |class: &NodeClass| group[row(&class.terms[0])];
        let component = |name: usize| {
            let rows: Vec<usize> = group.iter().positions(|&other| other == name).collect();
            let members = self.classes.iter().filter(|&class| group_of(class) == name);
            let mut classes: Vec<NodeClass> = members.cloned().collect();
            for term in classes.iter_mut().flat_map(|class| &mut class.terms) {
                let rank = rows.partition_point(|&other| other < row(term));
                term.0 = term.0 / self.checks * rows.len() + rank;
            }
            Self {
                checks: rows.len(),
                channel: self.channel,
                classes,
            }
        };
        let names = self.classes.iter().map(group_of).sorted_unstable().dedup();
        names.map(component).collect()
    }
}

/// The steps of a chain that a decoder works on, and what it must achieve there.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Subgraph {
    /// BP on a terminated chain of this many steps, none of them known. Only this kind of subgraph
    /// may be shortened.
    Chain(usize),
    /// BP on the uncoupled protograph, whose messages are those of a tail-biting chain with no
    /// known step.
    Uncoupled,
    /// BP on stretches of steps that follow each other cyclically. A terminated chain is the case
    /// in which the last gap is m_s.
    Stretches(Vec<Stretch>),
    /// A window of this many steps in which every erasure must be recovered. This is the case δ =
    /// 0.
    WholeWindow(usize),
    /// A sliding window whose targeted steps must reach the erasure probability δ.
    Targets {
        window: DecodingWindow,
        delta: Delta,
    },
}

/// Neighbouring steps that are not known, and the gap of known steps after them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Stretch {
    pub steps: usize,
    pub gap: usize,
}

impl Subgraph {
    pub fn of(ensemble: &Ensemble, query: &ThresholdQuery) -> Result<Self, WindowError> {
        let (window, delta) = (query.decoding_window(ensemble)?, query.delta);
        let is_uniform = !ensemble.wraps_around() && ensemble.known_steps().is_empty();
        Ok(match query.window {
            Window::Bp if is_uniform => Self::Chain(ensemble.length()),
            Window::Bp => Self::Stretches(stretches(ensemble)),
            Window::Steps(size) if delta.get() == 0.0 => Self::WholeWindow(size),
            Window::Steps(_) => Self::Targets { window, delta },
        })
    }

    /// The number of steps of variable nodes in the subgraph.
    pub fn steps(&self) -> usize {
        match self {
            Self::Uncoupled => 1,
            Self::Stretches(stretches) => stretches.iter().map(|stretch| stretch.steps).sum(),
            Self::Chain(size) | Self::WholeWindow(size) => *size,
            Self::Targets { window, .. } => window.size().expect("BP has variants of its own"),
        }
    }

    /// The maximum number of consecutive steps that must be decoded, which is the distance that a
    /// decoding wave must travel.
    pub fn longest_run(&self) -> usize {
        match self {
            Self::Targets { window, .. } => window.targets(),
            Self::Stretches(stretches) => stretches.iter().map(|s| s.steps).max().unwrap_or(0),
            _ => self.steps(),
        }
    }

    /// Whether this is BP on a chain of this `memory` that has two ends.
    pub fn is_terminated(&self, memory: usize) -> bool {
        match self {
            Self::Chain(steps) => *steps > 1,
            Self::Stretches(all) => all.iter().any(|stretch| stretch.gap >= memory),
            _ => false,
        }
    }

    /// The erasure probability that variable nodes to the left of a window send.
    pub fn left_erasure(&self) -> f64 {
        match self {
            Self::Targets { delta, .. } => delta.get(),
            _ => 0.0,
        }
    }

    /// Splits the subgraph into smaller ones, for a chain of this `memory`. It decodes exactly when
    /// all of them do.
    ///
    /// A gap of m_s known steps cuts a chain into pieces that share no check node. The longest
    /// stretch is listed first, as a uniform chain, if it is a whole piece or has more than `long`
    /// steps. Known neighbours can only help a stretch, so if that chain fails, the piece that
    /// contains the stretch fails too.
    pub fn pieces(&self, memory: usize, long: usize) -> Vec<Self> {
        let mut stretches = match *self {
            // The steps of a block code are independent and alike.
            Self::Targets { delta, .. } if memory == 0 => {
                let window = DecodingWindow::clamped(Window::Steps(1), 1);
                return vec![Self::Targets { window, delta }];
            }
            _ if memory == 0 => return vec![Self::Chain(1)],
            Self::Stretches(ref stretches) => stretches.clone(),
            _ => return vec![self.clone()],
        };
        let cuts = |stretch: &Stretch| stretch.gap >= memory;
        if let Some(last) = stretches.iter().rposition(cuts) {
            stretches.rotate_left(last + 1);
        }
        let joined = stretches
            .into_iter()
            .coalesce(|left, right| match left.gap {
                0 => Ok(Stretch {
                    steps: left.steps + right.steps,
                    ..right
                }),
                _ => Err((left, right)),
            });
        let stretches = joined.collect_vec();
        let mut uniform = 0;
        let mut pieces = Vec::new();
        for piece in stretches.split_inclusive(cuts) {
            match piece {
                [Stretch { gap: 0, .. }] => pieces.push(Self::Uncoupled),
                [only] if cuts(only) => uniform = uniform.max(only.steps),
                _ => {
                    let piece = Self::Stretches(piece.to_vec());
                    if piece.longest_run() > long {
                        uniform = uniform.max(piece.longest_run());
                    }
                    pieces.push(piece);
                }
            }
        }
        let chain = (uniform > 0).then_some(Self::Chain(uniform));
        chain
            .into_iter()
            .chain(pieces.into_iter().unique())
            .collect()
    }
}

/// The stretches of an ensemble, in the order of its steps.
fn stretches(ensemble: &Ensemble) -> Vec<Stretch> {
    let mut found: Vec<Stretch> = Vec::new();
    let (mut start, mut leading) = (0, 0);
    for end in (ensemble.known_steps().iter().copied()).chain([ensemble.length()]) {
        if end > start {
            found.push(Stretch {
                steps: end - start,
                gap: 0,
            });
        }
        let known = usize::from(end < ensemble.length());
        match found.last_mut() {
            Some(stretch) => stretch.gap += known,
            None => leading += known,
        }
        start = end + 1;
    }
    let last = found.last_mut().expect("some step is sent");
    last.gap = match ensemble.wraps_around() {
        true => last.gap + leading,
        false => ensemble.memory(),
    };
    found
}
