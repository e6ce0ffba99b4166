//! Choosing the erasure rates to try, until the threshold is pinned down.

use super::interval::{DECIMALS, Remark, Threshold};
use super::meter::{Meter, Stop};
use super::query::Decoder;
use super::step::Step;
use super::system::SLACK;
use super::trial::{Part, Verdict};
use crate::support::{Cancel, Cancelled};

/// The most work for one threshold, in edge updates: some tens of seconds.
pub(super) const BUDGET: u64 = 4_000_000_000;

/// The widest finished interval.
const WIDTH: f64 = 1e-6;

/// An interval that holds a rounding boundary is narrowed down to this.
const LEAST_WIDTH: f64 = 1e-8;

/// After this many failures, at least every other trial is further down than the last failure.
const BOLD_TRIALS: u32 = 5;

/// Whether an interval needs no more narrowing.
pub(super) fn is_narrow(threshold: &Threshold) -> bool {
    let width = threshold.upper() - threshold.lower();
    let prints = (1..=DECIMALS).all(|decimals| threshold.supports(decimals));
    width <= LEAST_WIDTH || (width <= WIDTH && prints)
}

/// The independent parts of a design. It decodes if they all do.
pub(super) struct Solver<'a> {
    parts: Vec<Part>,
    meter: Meter<'a>,
    /// The work left for [`Self::salvage`].
    reserve: u64,
    /// A little above the Shannon limit of the endless chain, where most designs fail.
    first_rate: f64,
}

impl<'a> Solver<'a> {
    pub fn new(step: &Step, decoder: Decoder, budget: u64, cancel: &'a Cancel) -> Self {
        let columns: u32 = step.columns.iter().map(|column| column.copies).sum();
        let parts = step.parts().into_iter();
        Self {
            parts: parts.map(|part| Part::new(part, decoder)).collect(),
            meter: Meter::new(cancel, budget - budget / 4),
            reserve: budget / 4,
            first_rate: 1.03 * step.checks as f64 / f64::from(columns),
        }
    }

    pub fn try_rate(&mut self, rate: f64, precision: Option<f64>) -> Result<Verdict, Stop> {
        for part in &mut self.parts {
            match part.try_rate(rate, precision, &mut self.meter)? {
                Verdict::Decodes => {}
                failure => return Ok(failure),
            }
        }
        Ok(Verdict::Decodes)
    }

    /// Comes down from above. Each failure is traced to the end of its branch of fixed points, and
    /// the next trial is just below that end. Where this keeps missing, it falls back on bisection.
    pub fn threshold(
        mut self,
        narrowed: &mut dyn FnMut(Threshold),
    ) -> Result<Threshold, Cancelled> {
        let mut known = Threshold::new(0.0, 1.0, None);
        let mut rate = self.first_rate.min(just_below(1.0));
        let (mut failures, mut stride) = (0, WIDTH);
        loop {
            let (lower, upper) = (known.lower(), known.upper());
            let precision = ((upper - lower) / 16.0).min(WIDTH / 8.0);
            let likely;
            known = match self.try_rate(rate, Some(precision)) {
                Ok(Verdict::Decodes) => {
                    likely = failures == 0;
                    Threshold::new(rate * (1.0 - SLACK), upper, known.remark())
                }
                Ok(Verdict::Fails(failure)) => {
                    failures += 1;
                    likely = failures < BOLD_TRIALS || (failure.at_end && failures % 2 == 0);
                    let gain = (upper - failure.rate).max(WIDTH);
                    stride = if failures <= BOLD_TRIALS {
                        4.0 * gain
                    } else {
                        stride.max(4.0 * gain)
                    };
                    let remark = failure.fading.then_some(Remark::Stability);
                    Threshold::new(lower, failure.rate.clamp(lower, upper), remark)
                }
                Ok(Verdict::Hopeless) => return Ok(Threshold::zero(Remark::DegreeOne)),
                Err(Stop::OutOfBudget) if upper - lower <= WIDTH => return Ok(known),
                Err(Stop::OutOfBudget) => return self.salvage(known, rate),
                Err(Stop::Cancelled) => return Err(Cancelled),
            };
            if is_narrow(&known) {
                return Ok(known);
            }
            narrowed(known);
            let close = just_below(known.upper());
            rate = if likely || known.upper() - known.lower() < 2.0 * WIDTH {
                close
            } else {
                known.upper() - stride
            };
            if rate <= known.lower() * (1.0 + 2.0 * SLACK) || !likely {
                rate = rate.max(known.value());
            }
        }
    }

    /// Spends a reserve on rates well below one that proved too costly. They are cheaper, and give
    /// the interval a useful lower end.
    fn salvage(mut self, known: Threshold, costly: f64) -> Result<Threshold, Cancelled> {
        self.meter = Meter::new(self.meter.cancel, self.reserve);
        let (mut lower, mut upper) = (known.lower(), known.upper());
        for share in [0.5, 0.9, 0.99, 0.999, 0.9999] {
            let rate = share * costly;
            if rate <= lower {
                continue;
            }
            match self.try_rate(rate, None) {
                Ok(Verdict::Decodes) => {
                    lower = lower.max(rate * (1.0 - SLACK));
                    continue;
                }
                Ok(Verdict::Fails(failure)) => upper = failure.rate,
                Ok(Verdict::Hopeless) => return Ok(Threshold::zero(Remark::DegreeOne)),
                Err(Stop::OutOfBudget) => {}
                Err(Stop::Cancelled) => return Err(Cancelled),
            }
            break;
        }
        Ok(Threshold::new(lower, upper, Some(Remark::OutOfBudget)))
    }
}

/// The lowest rate whose success would finish an interval that ends at `upper`.
fn just_below(upper: f64) -> f64 {
    let mut gap = 0.9 * WIDTH.min(upper);
    while !is_narrow(&Threshold::new((upper - gap) * (1.0 - SLACK), upper, None)) {
        gap *= 0.7;
    }
    upper - gap
}
