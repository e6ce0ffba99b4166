//! Trying erasure rates on one connected part of a design, on as few steps as will decide.

use super::branch::{Failure, follow};
use super::descent::{Descent, Ending};
use super::meter::{Meter, Stop};
use super::query::Decoder;
use super::step::Step;
use super::system::System;
use super::wave::{Crossing, Waves};

/// A chain of this many constraint lengths mostly has the threshold of any longer one.
const SHORT_CHAIN: usize = 12;

/// The budget would not last for a descent on more edges than this.
const MOST_EDGES: usize = 1 << 20;

/// The result of a trial.
#[derive(Clone, Copy, Debug)]
pub(super) enum Verdict {
    Decodes,
    Fails(Failure),
    /// It fails at every erasure rate.
    Hopeless,
}

/// A part with what earlier trials have left. After a failure, only lower rates may be tried.
pub(super) struct Part {
    step: Step,
    decoder: Decoder,
    /// The steps that descents run on. A chain fails if a shorter one does, so it starts short.
    steps: usize,
    descent: Option<Descent>,
    waves: Option<Waves>,
    /// Where the last failure was stuck, which lies above x* at every lower rate.
    stuck: Option<Vec<f64>>,
    highest_success: f64,
}

impl Part {
    pub fn new(step: Step, decoder: Decoder) -> Self {
        let (decoder, steps) = match (step.memory(), decoder) {
            // The steps of a block code are independent and alike.
            (0, _) => (decoder.resized(1), 1),
            (memory, Decoder::Chain(length)) => {
                (decoder, shortened(SHORT_CHAIN * (memory + 1), length))
            }
            _ => (decoder, decoder.steps()),
        };
        Self {
            step,
            decoder,
            steps,
            descent: None,
            waves: None,
            stuck: None,
            highest_success: 0.0,
        }
    }

    /// Decides `rate`. Given a `precision`, a failure is traced to a lower rate where possible.
    pub fn try_rate(
        &mut self,
        rate: f64,
        precision: Option<f64>,
        meter: &mut Meter,
    ) -> Result<Verdict, Stop> {
        while rate > self.highest_success {
            let ceiling = match self.cross(rate, meter)? {
                Crossing::Decoded => break,
                Crossing::Lowered(ceiling) => ceiling,
                Crossing::Unknown => Vec::new(),
            };
            if let Some(failure) = self.descend(rate, &ceiling, precision, meter)? {
                return Ok(failure);
            }
            if self.steps == self.decoder.steps() {
                break;
            }
            self.steps = shortened(2 * self.steps, self.decoder.steps());
            (self.descent, self.stuck) = (None, None);
        }
        self.highest_success = self.highest_success.max(rate);
        Ok(Verdict::Decodes)
    }

    /// The size of the windows that stand in for a long way that a wave has to go. The wave needs
    /// room to get clear of their left end.
    fn wave_window(&self) -> usize {
        let short = SHORT_CHAIN * (self.step.memory() + 1);
        match self.decoder {
            Decoder::Chain(_) => self.steps.max(short) / 2 + 6,
            _ => short,
        }
    }

    fn cross(&mut self, rate: f64, meter: &mut Meter) -> Result<Crossing, Stop> {
        let size = self.wave_window();
        let far = self.decoder.targets() > size;
        if !far || size * self.step.edges() > MOST_EDGES {
            return Ok(Crossing::Unknown);
        }
        let waves = match &mut self.waves {
            Some(waves) => waves,
            none => none.insert(Waves::new(&self.step, meter)?),
        };
        waves.cross(self.decoder, size, rate, meter)
    }

    /// Descends on the present number of steps, from below the `ceiling` that a wave has proved.
    /// `None` is success.
    fn descend(
        &mut self,
        rate: f64,
        ceiling: &[f64],
        precision: Option<f64>,
        meter: &mut Meter,
    ) -> Result<Option<Verdict>, Stop> {
        if self.steps * self.step.edges() > MOST_EDGES {
            return Err(Stop::OutOfBudget);
        }
        let crossed = match self.decoder {
            Decoder::Chain(_) => self.steps,
            _ => self.steps.saturating_sub(self.wave_window()),
        };
        let descent = match &mut self.descent {
            Some(descent) => descent,
            none => {
                let system = System::of(&self.step, self.decoder.resized(self.steps), meter)?;
                none.insert(Descent::new(system))
            }
        };
        if descent.system.hopeless {
            return Ok(Some(Verdict::Hopeless));
        }
        let mut state = self.stuck.clone().unwrap_or_else(|| descent.top(rate));
        let limits = ceiling.iter().cycle().take(crossed * ceiling.len());
        for (message, &limit) in state.iter_mut().zip(limits) {
            *message = message.min(limit);
        }
        if descent.run(&mut state, rate, meter)? == Ending::Decoded {
            return Ok(None);
        }
        let failure = match (&mut descent.newton, precision) {
            (Some(newton), Some(precision)) => {
                follow(&descent.system, newton, &state, rate, precision, meter)?
            }
            _ => Failure::at(&descent.system, &state, rate),
        };
        self.stuck = Some(state);
        Ok(Some(Verdict::Fails(failure)))
    }
}

/// `steps`, or the whole `length` if that is not much more.
fn shortened(steps: usize, length: usize) -> usize {
    if 3 * length > 4 * steps {
        steps
    } else {
        length
    }
}
