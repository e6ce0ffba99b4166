//! The shapes among which the optimiser chooses: the size of a step, the memory, the window and the
//! lift size.

use itertools::{Itertools, iproduct};

use super::irregular::{DegreeLimits, IrregularFamily, Spread};
use crate::code::{Draws, LiftSettings};
use crate::ensemble::{Ensemble, EnsembleParts, Window};
use crate::search::family::RegularFamily;
use crate::search::moves;
use crate::search::rate::DesignRate;
use crate::search::request::SearchError;
use crate::support::limits;

/// The designs of one size.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Family {
    Regular(RegularFamily),
    Irregular(IrregularFamily),
}

/// A family with the decoder and the lift that its members are judged by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SearchShape {
    pub family: Family,
    pub window: Window,
    /// The lift size M, if there is a delay to meet.
    pub lift_size: Option<usize>,
    /// A member, for the questions that have the same answer for all of them.
    pub member: Ensemble,
}

impl SearchShape {
    /// The same design in this shape, with its length, ends and known steps, if it is a member.
    pub fn adopt(&self, design: &Ensemble) -> Option<Ensemble> {
        let adopted = self
            .member
            .edited(|parts| parts.polynomials = design.polynomials().to_vec());
        let adopted = adopted
            .ok()
            .filter(|_| design.checks_per_step() == self.member.checks_per_step());
        adopted.filter(|adopted| match &self.family {
            Family::Regular(family) => {
                let is_alike = adopted.degrees() == self.member.degrees();
                is_alike && family.member(adopted.polynomials().iter()).is_some()
            }
            Family::Irregular(family) => family.contains(adopted),
        })
    }

    pub fn random_member(&self, draws: &mut Draws) -> Ensemble {
        match &self.family {
            Family::Regular(family) => family.random_member(draws),
            Family::Irregular(family) => family
                .random_member(draws)
                .unwrap_or_else(|_| self.member.clone()),
        }
    }

    /// A random neighbour, if one is found. Columns are exchanged only if their order `matters`.
    pub fn neighbour(
        &self,
        design: &Ensemble,
        order_matters: bool,
        draws: &mut Draws,
    ) -> Option<Ensemble> {
        match &self.family {
            Family::Regular(_) => {
                Some(moves::neighbour(design, draws)).filter(|next| next != design)
            }
            Family::Irregular(family) => family.neighbour(design, order_matters, draws),
        }
    }

    /// How far a member is from the limits on its degrees: 0 if it meets them.
    pub fn shortfall(&self, design: &Ensemble) -> usize {
        match &self.family {
            Family::Regular(_) => 0,
            Family::Irregular(family) => family.shortfall(design),
        }
    }

    /// Whether the members are streams with a long memory and a small lift.
    pub fn has_long_memory(&self) -> bool {
        matches!(&self.family, Family::Irregular(family) if family.spread == Spread::Long)
    }

    /// The number of entries in the component matrices.
    pub fn entries(&self) -> usize {
        let member = &self.member;
        (member.memory() + 1) * member.checks_per_step() * member.columns_per_step()
    }
}

/// What decides the size of a step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DesignClass {
    /// The regular designs with these degrees J and K.
    Regular(usize, usize),
    /// The designs of this rate.
    OfRate(DesignRate, DegreeLimits),
}

/// The parts of a shape that the user has fixed. The optimiser chooses the others.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShapeChoices {
    pub class: DesignClass,
    pub checks_per_step: Option<usize>,
    pub memory: Option<usize>,
    pub window: Option<Window>,
    pub targets: usize,
    pub length: Option<usize>,
    /// The punctured columns, in ascending order.
    pub punctured: Vec<usize>,
    pub tail_biting: bool,
    pub stream: bool,
    pub known_steps: Vec<usize>,
    /// The largest decoding delay, in sent symbols.
    pub delay: Option<usize>,
}

/// A step is enlarged only while it has at most this many columns.
const MAX_CHOSEN_COLUMNS: usize = 16;
/// The same for a block code, which has only one step.
const MAX_CHOSEN_BLOCK_COLUMNS: usize = 32;
/// A step is enlarged only while its lift size stays at least this.
const MIN_CHOSEN_LIFT: usize = 32;
/// Smaller steps are left out of a search by error rate, if there are larger ones. Their walkers
/// improve fastest and would displace the others, but they end at worse designs.
const MIN_SIMULATED_COLUMNS: usize = 6;
/// The default L of a chain that is ranked by its error rate. A memory of 1 then costs 1% more parity.
const SIMULATED_LENGTH: usize = 100;

impl ShapeChoices {
    /// Every shape to try, with the smallest steps first. A shape of `start` is always among them.
    pub fn shapes(&self, start: Option<&Ensemble>) -> Result<Vec<SearchShape>, SearchError> {
        let mut first_error = None;
        let mut shapes = Vec::new();
        let is_start =
            |shape: &SearchShape| start.is_some_and(|start| shape.adopt(start).is_some());
        for (memory, window) in self.memories_and_windows(start) {
            for (index, checks) in self.heights(memory, start)?.into_iter().enumerate() {
                match self.shape(checks, memory, window) {
                    Ok(shape) => {
                        let is_fine = shape.has_long_memory()
                            || shape.lift_size.is_none_or(|size| size >= MIN_CHOSEN_LIFT);
                        shapes.extend((index == 0 || is_start(&shape) || is_fine).then_some(shape));
                    }
                    Err(error) => first_error = first_error.or(Some(error)),
                }
            }
        }
        // A chain can be too short for a window, or have too few known steps for one to start.
        let is_complete = !shapes.is_empty() && (start.is_none() || shapes.iter().any(is_start));
        if !is_complete
            && self.window.is_none()
            && matches!(first_error, Some(SearchError::Window(_)))
            && !self.stream
        {
            return Self {
                window: Some(Window::Bp),
                ..self.clone()
            }
            .shapes(start);
        }
        if self.delay.is_some() {
            let terms = |shape: &SearchShape| (shape.window, shape.member.memory());
            let is_large =
                |shape: &SearchShape| shape.member.columns_per_step() >= MIN_SIMULATED_COLUMNS;
            let with_large = shapes
                .iter()
                .filter(|shape| is_large(shape))
                .map(terms)
                .collect_vec();
            shapes.retain(|shape| {
                is_large(shape) || is_start(shape) || !with_large.contains(&terms(shape))
            });
        }
        shapes.sort_by_key(|shape| shape.member.checks_per_step());
        match first_error {
            Some(error) if shapes.is_empty() => Err(error),
            _ => Ok(shapes),
        }
    }

    /// The pairs of a memory and a window to try. A stream with a long memory has neither yet.
    fn memories_and_windows(
        &self,
        start: Option<&Ensemble>,
    ) -> Vec<(Option<usize>, Option<Window>)> {
        let is_of_rate = matches!(self.class, DesignClass::OfRate(..));
        if self.stream
            && self.delay.is_some()
            && is_of_rate
            && self.memory.is_none()
            && self.window.is_none()
        {
            let own = start
                .filter(|start| start.memory() <= 4)
                .map(Ensemble::memory);
            let own = own.map(|memory| (Some(memory), Some(Window::useful(memory))));
            return [(None, None)].into_iter().chain(own).collect();
        }
        let can_slide =
            self.length != Some(1) && !(self.tail_biting && self.known_steps.is_empty());
        let memories = match (self.memory, self.window) {
            (Some(memory), _) => vec![memory],
            _ if self.length == Some(1) => vec![0],
            // With a delay, a higher memory would lose more rate to termination.
            (None, None)
                if self.delay.is_some()
                    && self.length.is_none()
                    && can_slide
                    && self.known_steps.is_empty() =>
            {
                vec![1, 0]
            }
            _ if self.delay.is_some() => vec![1],
            _ => vec![1, 2],
        };
        let own = start
            .map(Ensemble::memory)
            .filter(|_| self.memory.is_none());
        let memories = own.into_iter().chain(memories).unique();
        let windows = |memory: usize| match self.window {
            Some(window) => vec![window],
            None if self.stream && memory == 0 => vec![Window::Steps(1)],
            None if memory == 0 || !can_slide => vec![Window::Bp],
            None if self.delay.is_none() => vec![Window::useful(self.memory.or(own).unwrap_or(1))],
            None => [2, 3, 4]
                .map(|steps| Window::Steps(memory + steps * memory.div_ceil(2)))
                .to_vec(),
        };
        let pairs = memories
            .flat_map(|memory| iproduct!([Some(memory)], windows(memory).into_iter().map(Some)));
        pairs.collect()
    }

    /// The values of J' to try, in ascending order. Each is twice the one before, apart from that of
    /// `start`.
    fn heights(
        &self,
        memory: Option<usize>,
        start: Option<&Ensemble>,
    ) -> Result<Vec<usize>, SearchError> {
        let DesignClass::OfRate(rate, _) = self.class else {
            let family = self.regular_family(self.checks_per_step, 0, 1)?;
            return Ok(vec![family.checks_per_step()]);
        };
        let punctured = self.punctured.len();
        if let Some(checks) = self.checks_per_step {
            let unit = rate.step(1, 0).0;
            rate.multiple_with(checks, punctured)
                .ok_or(SearchError::Checks { unit, punctured })?;
            return Ok(vec![checks]);
        }
        let max_columns = if memory == Some(0) {
            MAX_CHOSEN_BLOCK_COLUMNS
        } else {
            MAX_CHOSEN_COLUMNS
        };
        let needed = self
            .punctured
            .iter()
            .max()
            .map_or(0, |last| last.saturating_add(1));
        let steps = (0..=10).map(|power| rate.step(1 << power, punctured));
        let mut steps =
            steps.skip_while(|&(_, columns)| columns < needed.min(limits::COLUMNS_PER_STEP.max));
        let smallest = steps.next();
        let larger = steps.take_while(|&(_, columns)| {
            columns <= max_columns && (memory.is_some() || columns <= 4)
        });
        let own = start
            .map(Ensemble::checks_per_step)
            .filter(|&checks| rate.multiple_with(checks, punctured).is_some());
        let heights = smallest.into_iter().chain(larger).map(|(checks, _)| checks);
        Ok(heights.chain(own).sorted().dedup().collect())
    }

    fn regular_family(
        &self,
        checks: Option<usize>,
        memory: usize,
        length: usize,
    ) -> Result<RegularFamily, SearchError> {
        let DesignClass::Regular(column, check) = self.class else {
            unreachable!("the class was matched");
        };
        Ok(RegularFamily::new((column, check), memory, checks, length)?)
    }

    fn shape(
        &self,
        checks: usize,
        memory: Option<usize>,
        window: Option<Window>,
    ) -> Result<SearchShape, SearchError> {
        let columns = match self.class {
            DesignClass::Regular(column, check) => checks * check / column,
            DesignClass::OfRate(rate, _) => {
                let multiple = rate.multiple_with(checks, self.punctured.len());
                rate.step(
                    multiple.expect("the heights suit the rate"),
                    self.punctured.len(),
                )
                .1
            }
        };
        let sent = limits::COLUMNS_PER_STEP
            .check(columns)?
            .saturating_sub(self.punctured.len())
            .max(1);
        let spread = memory.map_or(Spread::Long, |_| Spread::Short);
        let (memory, window, long_lift) = match memory.zip(window) {
            Some((memory, window)) => (memory, window, None),
            None => {
                let checks = limits::CHECKS_PER_STEP.check(checks)?;
                let (steps, size) = long_memory(self.delay.unwrap_or(0), checks, sent);
                (steps - 1, Window::Steps(steps), Some(size))
            }
        };
        limits::DEGREE.check(memory.saturating_add(1).saturating_mul(checks) - 1)?;
        let length = self.length.unwrap_or(match window {
            _ if spread == Spread::Long => memory + 1,
            Window::Bp if memory == 0 => 1,
            Window::Steps(size) if self.delay.is_some() && !self.stream => {
                size.saturating_add(1).max(SIMULATED_LENGTH)
            }
            Window::Steps(size) => size
                .max(memory + 1)
                .saturating_add(1)
                .max(Ensemble::DEFAULT_LENGTH),
            Window::Bp => Ensemble::DEFAULT_LENGTH.max(memory + 1),
        });
        let roles = |parts: &mut EnsembleParts| {
            parts.punctured = self.punctured.clone();
            (parts.tail_biting, parts.stream) = (self.tail_biting, self.stream);
            parts.known_steps.clone_from(&self.known_steps);
        };
        let (mut family, member) = match &self.class {
            DesignClass::Regular(..) => {
                let family = self
                    .regular_family(Some(checks), memory, length)?
                    .with_roles(roles)?;
                (Family::Regular(family.clone()), family.any_member())
            }
            DesignClass::OfRate(_, degrees) => {
                let mut shared = EnsembleParts::plain(Vec::new(), checks, length);
                roles(&mut shared);
                let limits = degrees.clone();
                let max_entry = long_lift.unwrap_or(limits::COEFFICIENT.max);
                let family = IrregularFamily {
                    shared,
                    columns,
                    memory,
                    spread,
                    limits,
                    max_entry,
                };
                (
                    Family::Irregular(family.clone()),
                    family.random_member(&mut Draws::new(0))?,
                )
            }
        };
        window.check(&member, self.targets)?;
        let lift_size = self.delay.map(|delay| {
            let columns = window.delay_symbols(&member, 1);
            let size = long_lift.unwrap_or_else(|| liftable(delay / columns));
            if size * columns > delay || size == 0 || (spread == Spread::Short && size < 2) {
                return Err(SearchError::ShortDelay { least: 2 * columns });
            }
            if let Family::Irregular(family) = &mut family {
                family.max_entry = size.min(limits::COEFFICIENT.max);
            }
            // Only the size of the code matters here, since the member's entries are arbitrary.
            match (LiftSettings {
                size,
                ..LiftSettings::default()
            })
            .check(&member)
            {
                Err(crate::code::LiftError::OverLimit(limit)) => Err(limit.into()),
                _ => Ok(size),
            }
        });
        Ok(SearchShape {
            lift_size: lift_size.transpose()?,
            family,
            window,
            member,
        })
    }
}

/// The number of steps within the `deadline` of a stream with a long memory, and its lift size. A step
/// has this many `checks` and `sent` columns. The lift is as small as the limit on the degree of a
/// polynomial allows.
pub fn long_memory(deadline: usize, checks: usize, sent: usize) -> (usize, usize) {
    let steps = deadline / sent;
    let size = steps.div_ceil((limits::DEGREE.max + 1) / checks).max(1);
    ((steps / size).max(1), size)
}

/// The largest lift size up to `size` that has a factor for a pre-lift, if that costs under 2%.
fn liftable(size: usize) -> usize {
    let near = (size - size / 50..=size).rev();
    let mut multiples = near.filter(|size| [4, 5, 6, 7].iter().any(|factor| size % factor == 0));
    multiples.next().unwrap_or(size)
}
