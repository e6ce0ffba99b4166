//! Iterations that track 1 − x as well as x, and the derivatives that depend on it.

use itertools::izip;

use super::graph::{MessageGraph, Messages, either, join_others, poll, ranges};
use super::warp::{KNEE, log_slope, unwarped, warped};
use crate::support::{Cancel, Cancelled};

/// Where states are warped, the minimum of a 1 − x that the graph shows to be positive. A smaller
/// minimum would overflow the Jacobian.
const WARPED_SEED: f64 = 1e-100;

/// How the messages of one edge respond to small changes.
pub(super) struct EdgeSlopes {
    /// A check node sums −ln(1 − x) over its messages. This is the change of the state per unit change
    /// of its term in that sum. It is 1 − x, unless the message is warped or on the AWGN channel.
    pub to_check: f64,
    /// The relative change of the check-to-variable message per unit change of that sum.
    pub incoming: f64,
    /// The change of the next state per unit of relative change in the variable node's product.
    pub next: f64,
}

impl EdgeSlopes {
    /// 1 / (`shift`·`to_check`), or 0 for a message that is fixed at 1.
    pub fn scale(&self, shift: f64) -> f64 {
        if self.to_check > 0.0 {
            (shift * self.to_check).recip()
        } else {
            0.0
        }
    }
}

impl MessageGraph {
    /// [`Self::iterate`] on a warped state. It computes both x and 1 − x, and keeps the more accurate.
    pub fn iterate_warped(
        &self,
        state: &[f64],
        erasure_rate: f64,
        messages: &mut Messages,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let (mut erased, [incoming, known]) =
            (std::mem::take(&mut messages.mapped), &mut messages.known);
        erased.resize(state.len(), 0.0);
        known.resize(state.len(), 0.0);
        for (edge, &value, x, q) in izip!(&self.edges, state, &mut erased, &mut *known) {
            (*x, *q) = if edge.punctured {
                unwarped(value)
            } else {
                (value, 1.0 - value)
            };
        }
        self.complement_at_checks(known, cancel)?;
        incoming.clone_from(known);
        self.complement_at_variables(known, None, cancel)?;
        for &edge in &self.seeded {
            known[edge] += WARPED_SEED;
        }
        self.update_check_nodes(&erased, messages, either, cancel)?;
        self.update_variable_nodes(erasure_rate, messages, cancel)?;
        for (edge, next, &known) in izip!(&self.edges, &mut messages.to_check, &messages.known[1]) {
            if edge.punctured && known < KNEE {
                *next = warped(known);
            }
        }
        messages.mapped = erased;
        Ok(())
    }

    /// One flooding iteration on `known`, which contains 1 − x for each edge and is therefore
    /// accurate where x is near 1. For complements, the update rules of the two kinds of node are
    /// exchanged, and so are the two maps.
    pub fn iterate_complement(
        &self,
        known: &mut [f64],
        erasure_rate: f64,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        if let Some(maps) = self.maps {
            known.iter_mut().for_each(|q| *q = maps.outward(*q).0);
        }
        self.complement_at_checks(known, cancel)?;
        if let Some(maps) = self.maps {
            known.iter_mut().for_each(|q| *q = maps.inward(*q).0);
        }
        self.complement_at_variables(known, Some(erasure_rate), cancel)
    }

    /// The first half of [`Self::iterate_complement`].
    fn complement_at_checks(&self, known: &mut [f64], cancel: &Cancel) -> Result<(), Cancelled> {
        let mut scratch = Vec::new();
        for (check, (range, inflow)) in ranges(&self.check_starts).zip(&self.inflow).enumerate() {
            poll(check, cancel)?;
            let members = self.check_edges[range].iter().map(|&edge| edge as usize);
            let edges = members.map(|edge| (edge, self.edges[edge].at_check));
            join_others(known, edges, 1.0 - inflow, 1.0, |a, b| a * b, &mut scratch);
        }
        Ok(())
    }

    /// The second half. Without an erasure rate, it updates only the punctured nodes.
    fn complement_at_variables(
        &self,
        known: &mut [f64],
        erasure_rate: Option<f64>,
        cancel: &Cancel,
    ) -> Result<(), Cancelled> {
        let mut scratch = Vec::new();
        for (variable, range) in self.variable_nodes().enumerate() {
            poll(variable, cancel)?;
            let first = self.edges[range.clone()].first();
            if let Some(prior) =
                first.and_then(|edge| edge.punctured.then_some(1.0).or(erasure_rate))
            {
                let edges = range.map(|edge| (edge, self.edges[edge].parallel.into()));
                join_others(known, edges, 1.0 - prior, 0.0, either, &mut scratch);
            }
        }
        Ok(())
    }

    /// The derivatives of one edge's messages at `state`, from which `messages` follow.
    #[inline(always)]
    pub fn slopes(&self, edge: usize, state: &[f64], messages: &Messages) -> EdgeSlopes {
        let (x, y, next) = (
            state[edge],
            messages.to_variable[edge],
            messages.to_check[edge],
        );
        let relative = |change: f64| if y > 1e-150 { change / y } else { 0.0 };
        if self.is_warped && self.edges[edge].punctured {
            let known = messages.known[1][edge];
            return EdgeSlopes {
                to_check: log_slope(x),
                incoming: relative(messages.known[0][edge]),
                next: match known {
                    KNEE.. => next,
                    WARPED_SEED.. => (1.0 - known) * log_slope(next) / known,
                    _ => 0.0,
                },
            };
        }
        let scale = |message: f64| {
            self.maps
                .map_or(1.0 - message, |maps| maps.check_scale(message))
        };
        EdgeSlopes {
            to_check: scale(x),
            incoming: relative(scale(y)),
            next,
        }
    }
}
