//! One time step of a chain, in a form that does not depend on the order of its columns.

use itertools::Itertools;

use super::channel::ThresholdChannel;
use crate::ensemble::{Protograph, Role};

/// The variable nodes that every step of a protograph repeats.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Step {
    /// J'.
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

impl Step {
    /// The step of `protograph`, with its variable nodes sorted into classes.
    pub fn of(protograph: Protograph, channel: ThresholdChannel) -> Self {
        let counted = protograph.step().sorted_unstable().dedup_with_count();
        let classes = counted.map(|(copies, (polynomial, role))| NodeClass {
            terms: polynomial.terms().collect(),
            punctured: role == Role::Punctured,
            copies: copies as u32,
        });
        Self {
            checks: protograph.checks_per_step(),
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

    /// m_s.
    pub fn memory(&self) -> usize {
        let degree = self.terms().map(|(_, power, _)| power).max();
        degree.unwrap_or(0) / self.checks
    }

    /// The step of the same chain read from its other end.
    pub fn mirrored(&self) -> Self {
        let last = (self.memory() + 1) * self.checks - 1;
        let mut mirrored = self.clone();
        for class in &mut mirrored.classes {
            // The terms keep their places, so that both steps number their edges alike.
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
