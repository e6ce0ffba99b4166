//! What a run says about each point of a curve: its count or its estimate, averaged over its lifts.

use itertools::Itertools;

use super::counts::Counts;
use super::plan::Sweep;
use super::rare::{Doubt, too_few_errors, too_many_errors};
use super::rates::{MeasuredRates, Method, Rate};
use super::run::Run;
use crate::ensemble::ErasureRate;

/// With this many counted errors, the count is reported and not the estimate.
const ENOUGH_ERRORS: u64 = 50;

/// One decoder's result at one erasure rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// ε.
    pub erasure_rate: ErasureRate,
    /// The frames counted here, in all lifts together. An estimate does not use them.
    pub counts: Counts,
    /// The rates, unless there is neither a frame nor an estimate.
    pub rates: Option<MeasuredRates>,
    /// Why an estimate is withheld.
    pub doubt: Option<Doubt>,
}

impl Reading {
    /// How the rates were found, or were to be.
    pub fn method(&self) -> Method {
        match (self.rates, self.doubt) {
            (Some(rates), _) => rates.method,
            (None, Some(_)) => Method::Estimated,
            (None, None) => Method::Counted,
        }
    }

    fn empty(erasure_rate: ErasureRate) -> Self {
        Self {
            erasure_rate,
            counts: Counts::default(),
            rates: None,
            doubt: None,
        }
    }
}

impl Run {
    /// The curve of the plan's decoder number `decoder`, by rising erasure rate.
    pub fn readings(&self, decoder: usize) -> Vec<Reading> {
        let curves = self
            .begun_lifts()
            .map(|lift| lift.own_readings(decoder))
            .collect_vec();
        let mut readings = (curves[0].iter())
            .map(|first| self.average(first.erasure_rate, &curves))
            .collect_vec();
        // An automatic grid serves all decoders, so most of its lower points are too low for this
        // one's count. Between estimates, their loose bounds would only confuse.
        let curve = self
            .curves
            .get(&decoder)
            .filter(|_| self.plan.sweep == Sweep::Automatic);
        let estimated = readings.iter().rev().find(|reading| {
            reading
                .rates
                .is_some_and(|rates| rates.method == Method::Estimated)
        });
        if let Some((curve, highest)) = curve.zip(estimated.map(|reading| reading.erasure_rate)) {
            readings.retain(|reading| {
                reading.erasure_rate > highest
                    || reading.counts.frame_errors > 0
                    || curve.erasure_rates.contains(&reading.erasure_rate)
            });
        }
        readings
    }

    /// For each lift that has begun, its CER over that of the average, as a mean over all the points
    /// that have one. The lowest marks the best lift.
    pub fn relative_cers(&self) -> Vec<Option<f64>> {
        let averages = (0..self.plan.decoders.len())
            .map(|decoder| self.readings(decoder))
            .collect_vec();
        let relative = |lift: &Self| {
            let ratios = averages.iter().enumerate().flat_map(|(decoder, averages)| {
                lift.own_readings(decoder).into_iter().filter_map(|own| {
                    let average = at(averages, own.erasure_rate)?.rates?.cer;
                    (!average.is_bound()).then_some(own.rates?.cer.value / average.value)
                })
            });
            let ratios = ratios.collect_vec();
            (!ratios.is_empty()).then(|| ratios.iter().sum::<f64>() / ratios.len() as f64)
        };
        self.begun_lifts().map(relative).collect()
    }

    /// The mean of the lifts' `curves` at `rate`. A later lift that has yet to get there is left out.
    /// If any estimate is withheld, all lifts give their counts: that lift may well be the worst.
    fn average(&self, rate: ErasureRate, curves: &[Vec<Reading>]) -> Reading {
        let mut mean = Reading::empty(rate);
        let mut lifts = Vec::new();
        for (lift, reading) in curves
            .iter()
            .filter_map(|curve| at(curve, rate))
            .enumerate()
        {
            mean.counts.add(&reading.counts);
            if lift == 0 || reading.doubt != Some(Doubt::TooFewRuns) {
                mean.doubt = mean.doubt.max(reading.doubt);
                lifts.push(reading);
            }
        }
        let rates_of = |reading: &Reading| match mean.doubt {
            Some(_) => self.counted_if_any(&reading.counts),
            None => reading.rates,
        };
        let all = lifts.into_iter().filter_map(rates_of).collect_vec();
        let method = all.iter().map(|rates| rates.method).max();
        mean.rates = method.map(|method| MeasuredRates {
            method,
            cer: mean_of_lifts(&all.iter().map(|rates| rates.cer).collect_vec()),
            ser: mean_of_lifts(&all.iter().map(|rates| rates.ser).collect_vec()),
        });
        mean
    }

    fn counted_if_any(&self, counts: &Counts) -> Option<MeasuredRates> {
        (counts.frames > 0).then(|| self.counted(counts))
    }

    /// The curve of this lift alone.
    fn own_readings(&self, decoder: usize) -> Vec<Reading> {
        let counted = self.points.iter().map(|point| {
            let counts = &point.counts[decoder];
            Reading {
                counts: counts.clone(),
                rates: self.counted_if_any(counts),
                ..Reading::empty(point.erasure_rate)
            }
        });
        let mut readings = counted.collect_vec();
        let Some((plan, curve)) = self.plan.rare_events.zip(self.curves.get(&decoder)) else {
            return readings;
        };
        let mut is_contradicted = false;
        for (rate, mut estimate) in curve.estimates(plan) {
            let place = readings.partition_point(|reading| reading.erasure_rate < rate);
            if readings
                .get(place)
                .is_none_or(|reading| reading.erasure_rate != rate)
            {
                readings.insert(place, Reading::empty(rate));
            }
            // The CER rises with ε, so every count at a lower rate tests this estimate too. Whatever
            // splitting has missed here, it has also missed further down.
            is_contradicted |= estimate.is_ok_and(|MeasuredRates { cer, .. }| {
                too_few_errors(&readings[place].counts, cer)
                    || (readings[..=place].iter())
                        .any(|reading| too_many_errors(&reading.counts, cer))
            });
            if is_contradicted {
                estimate = Err(Doubt::Contradicted);
            }
            let reading = &mut readings[place];
            if reading.counts.frame_errors < ENOUGH_ERRORS {
                reading.rates = estimate.ok().or(reading.rates);
                reading.doubt = estimate.err();
            }
        }
        readings
    }
}

fn at(curve: &[Reading], rate: ErasureRate) -> Option<&Reading> {
    curve.iter().find(|reading| reading.erasure_rate == rate)
}

/// The mean of the rates of one or more lifts. Its interval comes from their scatter, which holds
/// both the spread between lifts and each one's own error. Few values can agree by chance, so it is
/// never narrower than their own intervals allow.
fn mean_of_lifts(rates: &[Rate]) -> Rate {
    if let [only] = rates {
        return *only;
    }
    let mean = Rate::mean_of(&rates.iter().map(|rate| rate.value).collect_vec());
    let combined = |side: fn(&Rate) -> f64| {
        let squares = rates.iter().map(|rate| side(rate).powi(2));
        squares.sum::<f64>().sqrt() / rates.len() as f64
    };
    Rate {
        value: mean.value,
        low: (mean.value - combined(|rate| rate.value - rate.low)).clamp(0.0, mean.low),
        high: (mean.value + combined(|rate| rate.high - rate.value))
            .max(mean.high)
            .min(1.0),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::code::Code;
    use crate::simulation::{Plan, SimulationSettings};

    /// Two lifts that each saw no error in 1,000 frames, with these CERs from their runs of splitting.
    fn two_lifts(cers: [[f64; 4]; 2]) -> Run {
        let settings = SimulationSettings {
            erasure_rates: Some(vec![0.1.try_into().unwrap()]),
            rare_events: Some(true),
            lifts: Some(2),
            ..SimulationSettings::default()
        };
        let code = Code::from_columns(1, &[vec![0], vec![0]]);
        let [mut first, second] = cers.map(|cers| {
            let mut run = Run::new(Plan::new(&settings, None).unwrap(), &code).unwrap();
            run.points[0].counts[0].frames = 1000;
            let [a, b, c, d] = cers.map(|cer| json!([{ "cer": cer, "ser": cer }]));
            let curve = json!({
                "stopping_sets": { "count": 0, "exhaustive_size": 0 },
                "erasure_rates": [0.1],
                "runs": { "0": a, "1": b, "2": c, "3": d },
            });
            run.curves.insert(0, serde_json::from_value(curve).unwrap());
            run
        });
        first.later_lifts.push(second);
        first
    }

    #[test]
    fn a_lift_whose_estimate_is_withheld_is_not_averaged_as_zero_or_ranked_best() {
        let (steady, scattered) = ([1e-9; 4], [1e-8, 1e-8, 1e-8, 1e-5]);
        assert_eq!(
            two_lifts([steady; 2]).readings(0)[0].method(),
            Method::Estimated
        );
        for run in [[steady, scattered], [scattered, steady]].map(two_lifts) {
            let reading = &run.readings(0)[0];
            assert_eq!(reading.doubt, Some(Doubt::Scattered));
            assert_eq!(reading.method(), Method::Counted);
            assert!(reading.rates.unwrap().cer.is_bound());
            assert_eq!(run.relative_cers(), [None, None]);
        }
    }
}
