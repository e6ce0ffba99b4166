//! Suggested edits to a given design.
//!
//! [`suggest`] tries every single edit, and keeps those that improve something. [`fix`] makes a
//! design meet one rule. That often takes several moves: C1, for example, breaks rule 1 in both its
//! columns. So it uses a beam search for the fewest moves, and follows only moves that bring the
//! design closer to the rule.

use std::cmp::{Ordering, Reverse};

use itertools::Itertools;
use rayon::prelude::*;

use super::family::ColumnSet;
use super::moves::{Edit, apply, describe, moves, swaps};
use super::objective::{Objective, RoundedThreshold, ScoredDesign, span_score};
use crate::analysis::rules::{self, Rule, Verdict};
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{ColumnForm, DecodingWindow, Ensemble, WindowError};
use crate::support::text::or_none;
use crate::support::{Cancel, Cancelled};

/// The maximum number of suggestions that are kept.
const MAX_KEPT: usize = 200;
/// The edits tried between two reports of progress.
const BATCH: usize = 64;

/// An edit, and what it would change.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Suggestion {
    /// The edit in words, such as `move an edge of p1 from x to x^0`.
    pub description: String,
    /// The design after the edit, with its figures.
    pub result: ScoredDesign,
    /// The new threshold minus the old one, to five decimals.
    pub threshold_change: f64,
    /// The span under BP before the edit.
    pub span_before: Option<usize>,
    /// The span under the window before the edit.
    pub window_span_before: Option<usize>,
    /// The rules that the edit fixes.
    pub fixes: Vec<Rule>,
    /// The rules that were met before it and are not after.
    pub breaks: Vec<Rule>,
    window: DecodingWindow,
    matrix_description: String,
}

impl Suggestion {
    fn new(
        edits: &[Edit],
        current: &ScoredDesign,
        result: ScoredDesign,
        window: DecodingWindow,
    ) -> Self {
        let words = |form| describe(edits, &current.ensemble, &result.ensemble, form);
        Self {
            description: words(ColumnForm::Polynomials),
            matrix_description: words(ColumnForm::Matrices),
            threshold_change: result.rounded().minus(current.rounded()),
            span_before: current.span,
            window_span_before: current.window_span,
            fixes: fixed(current.verdicts, result.verdicts),
            breaks: broken(current.verdicts, result.verdicts),
            window,
            result,
        }
    }

    /// The edit in the terms of `form`.
    pub(crate) fn description_in(&self, form: ColumnForm) -> &str {
        match form {
            ColumnForm::Polynomials => &self.description,
            ColumnForm::Matrices => &self.matrix_description,
        }
    }

    /// Whether nothing gets worse: not the threshold, nor a span, nor a rule.
    pub fn costs_nothing(&self) -> bool {
        self.breaks.is_empty() && self.figures().iter().all(|change| change.is_ge())
    }

    fn helps(&self) -> bool {
        !self.fixes.is_empty() || self.figures().iter().any(|change| change.is_gt())
    }

    fn figures(&self) -> [Ordering; 3] {
        [
            self.threshold_change.total_cmp(&0.0),
            self.result.span_score().cmp(&span_score(self.span_before)),
            span_score(self.result.window_span).cmp(&span_score(self.window_span_before)),
        ]
    }

    /// The effects of the edit in words, such as `threshold +0.43975, span 2 to 4`.
    pub fn effects(&self) -> String {
        let span = |name, before, after| {
            (before != after).then(|| format!("{name} {} to {}", or_none(before), or_none(after)))
        };
        let rules = |verb, rules: &[Rule]| match rules {
            [] => None,
            [rule] => Some(format!("{verb} rule {rule}")),
            _ => Some(format!("{verb} rules {}", rules.iter().join(" and "))),
        };
        let parts = [
            Some(match self.threshold_change {
                0.0 => "same threshold".to_owned(),
                change => format!("threshold {change:+.5}"),
            }),
            span("span", self.span_before, self.result.span),
            span(
                "window span",
                self.window_span_before,
                self.result.window_span,
            )
            .filter(|_| self.window != DecodingWindow::BP),
            rules("fixes", &self.fixes),
            rules("breaks", &self.breaks),
        ];
        parts.into_iter().flatten().join(", ")
    }

    /// Higher is better: first the edits that cost nothing, then by threshold and spans.
    fn merit(&self) -> impl Ord + use<> {
        let result = &self.result;
        let spans = (result.span_score(), span_score(result.window_span));
        (
            self.costs_nothing(),
            result.rounded(),
            spans,
            self.fixes.len(),
        )
    }
}

/// The rules that an edit makes pass. One that merely stops applying is not fixed.
fn fixed(before: [Verdict; 4], after: [Verdict; 4]) -> Vec<Rule> {
    let changes = itertools::izip!(Rule::ALL, before, after);
    let changes = changes.filter(|&(_, before, after)| !before.is_met() && after == Verdict::Pass);
    changes.map(|(rule, ..)| rule).collect()
}

/// The rules that were met before an edit and are not after it.
fn broken(before: [Verdict; 4], after: [Verdict; 4]) -> Vec<Rule> {
    let changes = itertools::izip!(Rule::ALL, before, after);
    let changes = changes.filter(|(_, before, after)| before.is_met() && !after.is_met());
    changes.map(|(rule, ..)| rule).collect()
}

/// The edits that help a design.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Suggestions {
    /// The best 200 at most, of the edits that raise the threshold or a span, or fix a rule.
    /// Those that cost nothing come first, and then the highest thresholds.
    pub helpful: Vec<Suggestion>,
    /// The edits tried so far.
    pub tried: usize,
    /// The total number of edits. It exceeds `tried` while the work is in progress, or if it was
    /// stopped.
    pub total: usize,
}

/// Tries every swap of two columns, and every move of one edge to another check of its column
/// within the memory, on rayon's current pool.
///
/// `progress` gets the suggestions so far. Cancelling keeps them.
pub fn suggest(
    ensemble: &Ensemble,
    query: &ThresholdQuery,
    cancel: &Cancel,
    mut progress: impl FnMut(&Suggestions),
) -> Result<Suggestions, WindowError> {
    let objective = &Objective::new(query, ensemble, cancel)?;
    let depth = (ensemble.memory() + 1) * ensemble.checks_per_step();
    let terms: usize = ensemble
        .polynomials()
        .iter()
        .map(|p| p.terms().count())
        .sum();
    let mut suggestions = Suggestions {
        total: swaps(ensemble).count() + terms * (depth - 1),
        ..Suggestions::default()
    };
    let Ok(current) = objective.assess(ensemble) else {
        return Ok(suggestions);
    };
    let edits = swaps(ensemble).chain(moves(ensemble, 0..ensemble.columns_per_step(), depth));
    for batch in &edits.chunks(BATCH) {
        let batch = batch.collect_vec().into_par_iter();
        let tried: Vec<_> = batch
            .map(|edit| try_edit(edit, &current, objective))
            .collect();
        for suggestion in tried.into_iter().flatten() {
            suggestions.tried += 1;
            suggestions.helpful.extend(suggestion);
        }
        suggestions
            .helpful
            .sort_by_key(|suggestion| Reverse(suggestion.merit()));
        suggestions.helpful.truncate(MAX_KEPT);
        progress(&suggestions);
        if objective.cancel.is_cancelled() {
            break;
        }
    }
    Ok(suggestions)
}

fn try_edit(
    edit: Edit,
    current: &ScoredDesign,
    objective: &Objective,
) -> Result<Option<Suggestion>, Cancelled> {
    objective.cancel.check()?;
    let Some(edited) = apply(&current.ensemble, &[edit]) else {
        return Ok(None);
    };
    let gains_otherwise = !fixed(current.verdicts, rules::verdicts(&edited)).is_empty()
        || span_score(objective.span(&edited)?) > current.span_score()
        || span_score(objective.window_span(&edited)?) > span_score(current.window_span);
    let cutoff = match gains_otherwise {
        true => RoundedThreshold::ZERO,
        false => current.rounded().next(),
    };
    let threshold = match edit {
        Edit::Swap(..) => Some(current.threshold),
        Edit::Move { .. } | Edit::Add { .. } | Edit::Remove { .. } => {
            objective.threshold_if_at_least(&ColumnSet::of(&edited), cutoff)?
        }
    };
    let Some(threshold) = threshold else {
        return Ok(None);
    };
    let result = objective.with_threshold(edited, threshold)?;
    Ok(Some(Suggestion::new(&[edit], current, result, objective.window)).filter(Suggestion::helps))
}

/// The size of the beam, as a total number of coefficients. It is enough for every design of the
/// paper's sizes, and for a few designs of a large protograph.
const COEFFICIENTS_KEPT: usize = 8192;

/// The allowed destinations of an edge. The most restrictive kind that can fix the rule is used.
#[derive(Clone, Copy, PartialEq, Eq)]
enum AllowedMoves {
    /// To the same check of another step, which keeps all degrees, and the memory too.
    SameCheck,
    /// To any check within the memory.
    WithinMemory,
    /// Into one more step of memory too.
    MoreMemory,
}

/// A design in the beam, with the edits that led to it.
struct EditedDesign {
    edits: Vec<Edit>,
    ensemble: Ensemble,
}

/// The best edit, of one move or several, after which `ensemble` passes `rule`.
///
/// Best means, in this order: keeping the degrees and the memory, failing the fewest other rules,
/// the fewest moves, losing no span, and the highest threshold.
/// `None` if the rule is met already, if no moves of edges can meet it, or if cancelled.
pub fn fix(
    ensemble: &Ensemble,
    rule: Rule,
    query: &ThresholdQuery,
    cancel: &Cancel,
) -> Result<Option<Suggestion>, WindowError> {
    let objective = &Objective::new(query, ensemble, cancel)?;
    if rule.verdict(ensemble).is_met() {
        return Ok(None);
    }
    Ok(best_fix(ensemble, rule, objective).unwrap_or(None))
}

fn best_fix(
    ensemble: &Ensemble,
    rule: Rule,
    objective: &Objective,
) -> Result<Option<Suggestion>, Cancelled> {
    for allowed in [
        AllowedMoves::SameCheck,
        AllowedMoves::WithinMemory,
        AllowedMoves::MoreMemory,
    ] {
        let mut paths = shortest_paths(ensemble, rule, allowed, objective)?;
        paths.retain(|path| objective.suits(&path.ensemble));
        if paths.is_empty() {
            continue;
        }
        let current = objective.assess(ensemble)?;
        let assess = |path: &EditedDesign| {
            let result = objective.assess(&path.ensemble)?;
            Ok(Suggestion::new(
                &path.edits,
                &current,
                result,
                objective.window,
            ))
        };
        let fixes: Vec<Suggestion> = paths.par_iter().map(assess).collect::<Result<_, _>>()?;
        return Ok(fixes
            .into_iter()
            .min_by_key(|fix| Reverse(merit(fix, &current))));
    }
    Ok(None)
}

fn merit(fix: &Suggestion, current: &ScoredDesign) -> impl Ord + use<> {
    let keeps_span = fix.result.span_score() >= current.span_score();
    (keeps_span, fix.result.rounded(), fix.result.span_score())
}

/// The number of broken rules, not counting rule 2. That rule is only advice, and conflicts with
/// rule 1 in most designs of low degree.
fn failures(broken: &[Rule]) -> usize {
    broken
        .iter()
        .filter(|&&rule| rule != Rule::StrongStart)
        .count()
}

/// The designs that meet `rule` and fail the fewest others, after the fewest edits that allow
/// that. Empty if there is none.
fn shortest_paths(
    start: &Ensemble,
    rule: Rule,
    allowed: AllowedMoves,
    objective: &Objective,
) -> Result<Vec<EditedDesign>, Cancelled> {
    let steps = start.memory() + 1 + usize::from(allowed == AllowedMoves::MoreMemory);
    let depth = steps * start.checks_per_step();
    let room = (COEFFICIENTS_KEPT / (depth * start.columns_per_step())).max(1);
    let verdicts = rules::verdicts(start);
    let mut open = vec![EditedDesign {
        edits: Vec::new(),
        ensemble: start.clone(),
    }];
    let (mut best, mut min_failed) = (Vec::new(), usize::MAX);
    while !open.is_empty() && min_failed > 0 {
        let mut next = Vec::new();
        for path in
            (open.iter()).flat_map(|path| steps_nearer(path, rule, allowed, depth, objective))
        {
            let design = &path.ensemble;
            let failed = failures(&broken(verdicts, rules::verdicts(design)));
            let distance = rule.shortfall(design).distance;
            if failed < min_failed {
                next.push((
                    (
                        failed,
                        distance,
                        Reverse(span_score(objective.span(design)?)),
                    ),
                    path,
                ));
            }
            if next.len() > 4 * room {
                next = most_promising(next, room);
            }
        }
        objective.cancel.check()?;
        let (fixed, rest): (Vec<_>, Vec<_>) = (most_promising(next, room).into_iter())
            .partition(|&((_, distance, _), _)| distance == 0);
        if let Some(&((failed, ..), _)) = fixed.first() {
            let cleanest = fixed.into_iter().take_while(|(key, _)| key.0 == failed);
            best = cleanest.map(|(_, path)| path).collect();
            min_failed = failed;
        }
        open = rest.into_iter().map(|(_, path)| path).collect();
    }
    Ok(best)
}

/// The `room` different designs with the lowest keys.
fn most_promising<K: Ord + Copy>(
    mut paths: Vec<(K, EditedDesign)>,
    room: usize,
) -> Vec<(K, EditedDesign)> {
    paths.sort_by_key(|(key, _)| *key);
    let distinct = paths
        .into_iter()
        .unique_by(|(_, path)| path.ensemble.clone());
    distinct.take(room).collect()
}

/// Each extension of `path` by one edit that lowers the shortfall from the rule.
fn steps_nearer(
    path: &EditedDesign,
    rule: Rule,
    allowed: AllowedMoves,
    depth: usize,
    objective: &Objective,
) -> impl Iterator<Item = EditedDesign> {
    let design = &path.ensemble;
    let height = design.checks_per_step();
    let shortfall = rule.shortfall(design);
    // Rules 1 and 3 test each column separately, so only the first column that breaks the rule is
    // edited.
    let columns = (shortfall.column).map_or(0..design.columns_per_step(), |at| at..at + 1);
    let is_allowed = move |edit: &Edit| match *edit {
        Edit::Move { from, to, .. } => {
            allowed != AllowedMoves::SameCheck || from % height == to % height
        }
        Edit::Add { .. } | Edit::Remove { .. } => false,
        Edit::Swap(..) => true,
    };
    let swaps = (rule == Rule::LongestSpan).then(|| swaps(design));
    (swaps.into_iter().flatten())
        .chain(moves(design, columns, depth).filter(is_allowed))
        .take_while(|_| !objective.cancel.is_cancelled())
        .filter_map(move |edit| {
            let ensemble = apply(design, &[edit])?;
            let is_nearer = rule.shortfall(&ensemble).distance < shortfall.distance;
            let keeps_shape = match allowed {
                AllowedMoves::SameCheck => ensemble.memory() == design.memory(),
                _ => rule.verdict(&ensemble) != Verdict::NotApplicable,
            };
            (is_nearer && keeps_shape).then(|| EditedDesign {
                edits: path.edits.iter().copied().chain([edit]).collect(),
                ensemble,
            })
        })
}
