//! Finding the highest rate at which a series of designs meets the target, in few simulations.

use std::collections::BTreeMap;

/// A search along designs of ascending rate, whose error rates rise on the whole.
pub(super) struct RateWalk {
    /// The redundancy of each design, in descending order.
    redundancies: Vec<f64>,
    target: f64,
    /// The SER of each design that has been simulated.
    results: BTreeMap<usize, f64>,
}

impl RateWalk {
    pub fn new(redundancies: Vec<f64>, target: f64) -> Self {
        let results = BTreeMap::new();
        Self {
            redundancies,
            target,
            results,
        }
    }

    /// The design whose redundancy is nearest to `redundancy`.
    pub fn nearest(&self, redundancy: f64) -> usize {
        let next = self
            .redundancies
            .partition_point(|&other| other > redundancy)
            .min(self.redundancies.len() - 1);
        let distance = |index: usize| (self.redundancies[index] - redundancy).abs();
        if next > 0 && distance(next - 1) < distance(next) {
            next - 1
        } else {
            next
        }
    }

    /// The SER of a design, if it has been simulated.
    pub fn ser(&self, index: usize) -> Option<f64> {
        self.results.get(&index).copied()
    }

    pub fn record(&mut self, index: usize, ser: f64) {
        self.results.insert(index, ser);
    }

    /// The design of highest rate that has met the target.
    pub fn best(&self) -> Option<usize> {
        let passing = self.results.iter().rfind(|&(_, &ser)| ser <= self.target);
        passing.map(|(&index, _)| index)
    }

    /// The design of lowest rate that has missed the target, among those above the best.
    pub fn obstacle(&self) -> Option<usize> {
        let above = self.best().map_or(0, |best| best + 1);
        self.results.range(above..).next().map(|(&index, _)| index)
    }

    /// The design to simulate next, or `None` once the best is next to one that fails.
    ///
    /// `ideal` gives the redundancy at which an ideal code has some SER. The real redundancies are
    /// assumed to be proportional to it. The strides also double, since an error floor is much flatter.
    pub fn next(&self, ideal: impl Fn(f64) -> f64) -> Option<usize> {
        let predicted = |index: usize| {
            self.nearest(
                self.redundancies[index] * ideal(self.target) / ideal(self.results[&index]),
            )
        };
        let stride = 1 << self.results.len().saturating_sub(2).min(16);
        let last = self.redundancies.len() - 1;
        match (self.best(), self.obstacle()) {
            (Some(best), None) if best < last => Some(predicted(best).max(best + stride).min(last)),
            (None, Some(failed)) if failed > 0 => {
                Some(predicted(failed).min(failed.saturating_sub(stride)))
            }
            (Some(best), Some(failed)) if failed > best + 1 => {
                let log = |index: usize| libm::log(self.results[&index].max(1e-3 * self.target));
                let part = ((libm::log(self.target) - log(best)) / (log(failed) - log(best)))
                    .clamp(0.2, 0.8);
                Some(
                    (best + (part * (failed - best) as f64).round() as usize)
                        .clamp(best + 1, failed - 1),
                )
            }
            // A design can be unlucky in its lift. If the best one has a wide margin, look beyond it.
            (Some(best), Some(failed))
                if failed < last && self.results[&best] < self.target / 3.0 =>
            {
                Some(failed + 1).filter(|next| !self.results.contains_key(next))
            }
            _ => None,
        }
    }
}

/// The designs to confirm, by descending rate, until one is confirmed. Each is a series and an index
/// in it. `best` lists the best design of each series, and the lower rates follow in growing strides.
/// So a design is still tried if a better one from another series fails.
pub(super) fn confirmation_order(
    best: impl IntoIterator<Item = (usize, usize)>,
    rate: impl Fn(usize, usize) -> f64,
) -> Vec<(usize, usize)> {
    let mut designs: Vec<_> = best.into_iter().collect();
    designs.sort_by(|one, other| rate(other.0, other.1).total_cmp(&rate(one.0, one.1)));
    if let Some(&(series, index)) = designs.first() {
        let below = (1..usize::BITS).map_while(|power| index.checked_sub((1 << power) - 1));
        designs.extend(below.map(|index| (series, index)));
    }
    designs.sort_by(|one, other| rate(other.0, other.1).total_cmp(&rate(one.0, one.1)));
    designs
}

#[cfg(test)]
mod tests {
    use itertools::iproduct;

    use super::*;

    #[test]
    fn the_walk_finds_the_edge_of_a_waterfall_or_a_floor_from_any_start() {
        let redundancies: Vec<f64> = (0..300).map(|index| 0.9 * 0.9875f64.powi(index)).collect();
        let ideal = |ser: f64| 0.1 - 0.01 * ser.ln();
        for (steepness, edge, start) in
            iproduct!([0.03, 0.3, 3.0], [-1, 0, 17, 150, 299], [0, 140, 299])
        {
            let ser = |index: usize| {
                (1e-6 * (steepness * (index as f64 - f64::from(edge) - 0.5)).exp()).min(0.1)
            };
            let mut walk = RateWalk::new(redundancies.clone(), 1e-6);
            let mut next = Some(start);
            while let Some(index) = next {
                walk.record(index, ser(index));
                next = walk.next(ideal);
            }
            assert_eq!(walk.best(), usize::try_from(edge).ok());
            assert!(
                walk.results.len() <= 20,
                "{steepness} {edge} {start}: {:?}",
                walk.results
            );
        }
    }

    #[test]
    fn a_runner_up_is_tried_when_its_replacement_fails() {
        let rate = |series: usize, index: usize| index as f64 + series as f64 / 10.0;
        let order = confirmation_order([(0, 8), (1, 10)], rate);
        assert_eq!(order, [(1, 10), (1, 9), (0, 8), (1, 7), (1, 3)]);
    }
}
