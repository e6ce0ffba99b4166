//! The explanation of each verdict: a summary, a full reason and a remedy.

use itertools::Itertools;

use super::notation::Notation;
use super::rule::{
    EndDegrees, Exemption, PairShape, Rule, Verdict, enters_with_one_edge, thinnest_term,
};
use crate::ensemble::{ColumnForm, Ensemble, Polynomial};

/// The maximum number of columns that one reason describes in full.
const MAX_DESCRIBED: usize = 4;
/// The maximum length of a summary, which must fit beside the widest editor on an 80-column screen.
const MAX_SUMMARY_LENGTH: usize = 32;

/// A rule's verdict on a design, with the reason.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule.
    pub rule: Rule,
    /// Whether the design meets the rule.
    pub verdict: Verdict,
    /// The reason in at most 32 characters.
    pub summary: String,
    /// The full reason, which names the polynomials and coefficients that break the rule.
    pub reason: String,
    /// The change that would meet the rule, unless it is met or does not apply.
    pub remedy: Option<String>,
}

/// The summary, the reason and the remedy.
struct Explanation(String, String, Option<String>);

impl Explanation {
    fn met(summary: impl Into<String>, reason: impl Into<String>) -> Self {
        Self(summary.into(), reason.into(), None)
    }
}

impl Rule {
    /// Judges `ensemble`, and says why.
    pub fn check(self, ensemble: &Ensemble) -> Finding {
        self.check_in(ensemble, ColumnForm::Polynomials)
    }

    /// As [`Self::check`], in the terms of `form`.
    pub(crate) fn check_in(self, ensemble: &Ensemble, form: ColumnForm) -> Finding {
        let (verdict, names) = (self.verdict(ensemble), Notation::new(ensemble, form));
        let Explanation(summary, reason, remedy) = match (self.exemption(ensemble), self) {
            (Some(exemption), _) => not_applicable(exemption, ensemble),
            (None, Self::DoubleFirstEdge) => double_first_edge(ensemble, names),
            (None, Self::StrongStart) => strong_start(ensemble, names),
            (None, Self::SingleEdge) => single_edge(ensemble, names),
            (None, Self::LongestSpan) => longest_span(ensemble, names),
        };
        Finding {
            rule: self,
            verdict,
            summary,
            reason,
            remedy,
        }
    }
}

fn not_applicable(exemption: Exemption, ensemble: &Ensemble) -> Explanation {
    match exemption {
        Exemption::Block => Explanation::met(
            "does not apply to a block code",
            "the memory is 0, so this is a block code, with no coupling and no termination",
        ),
        Exemption::SingleStep => Explanation::met(
            "does not apply to a block code",
            "the rule is about windows and the start of a chain, and with L = 1 this is a block \
             code, which has neither",
        ),
        Exemption::TailBiting => Explanation::met(
            "does not apply to tail-biting",
            "the rule is about windows and the start of the chain, and a tail-biting chain has \
             neither until as many consecutive steps as its memory are known",
        ),
        Exemption::Shape => Explanation::met(
            "applies only if J' = 1, K' = 2",
            format!(
                "the rule is for J' = 1 and K' = 2, and this design has J' = {} and K' = {}",
                ensemble.checks_per_step(),
                ensemble.columns_per_step()
            ),
        ),
        Exemption::Punctured => Explanation::met(
            "does not apply with puncturing",
            "the rule is about the span of two sent columns, and one of them is punctured",
        ),
    }
}

fn double_first_edge(ensemble: &Ensemble, names: Notation) -> Explanation {
    let height = ensemble.checks_per_step();
    let extended = match height {
        1 => "",
        _ => " (the rule is extended to J' > 1 as in the paper's Example 10)",
    };
    let breaks = |column: &Polynomial| enters_with_one_edge(column, height);
    let Some(violations) = Violations::among(ensemble, names, breaks) else {
        let reason = match (names.form, height) {
            (ColumnForm::Polynomials, 1) => {
                "the lowest term of every polynomial has a coefficient of 2 or more"
            }
            (ColumnForm::Polynomials, _) => {
                "every polynomial has 2 or more edges to the first step that it is connected to"
            }
            (ColumnForm::Matrices, _) => {
                "every column has 2 or more edges in the first matrix in which it has any"
            }
        };
        return Explanation::met(
            "no degree-1 column in a window",
            format!("{reason}{extended}"),
        );
    };
    let start = |column: &Polynomial| names.matrix(column.min_degree() / height);
    let problems = violations.describe(|column| match (names.form, height) {
        (ColumnForm::Polynomials, 1) => {
            format!("has coefficient 1 on its lowest term, {}", start(column))
        }
        _ => format!("starts with only one edge, in {}", start(column)),
    });
    let (name, first) = violations.first();
    let remedy = match first.terms().nth(1) {
        Some((power, _)) => {
            format!(
                "move an edge of {name} from {} to {}",
                names.row(power),
                start(first)
            )
        }
        None => format!(
            "{name} has a single edge: add a second one to {}",
            start(first)
        ),
    };
    Explanation(
        violations.summary(["starts", "start"], "with one edge"),
        format!("{problems}; such a column has degree 1 as it enters a window{extended}"),
        Some(remedy + violations.likewise()),
    )
}

fn strong_start(ensemble: &Ensemble, names: Notation) -> Explanation {
    let ends = EndDegrees::of(ensemble);
    let (needed, start, end) = (
        ends.needed,
        names.matrix(0),
        names.matrix(ensemble.memory()),
    );
    let [first, last] = [&ends.start, &ends.end].map(|degrees| degrees.iter().sum::<u32>());
    let degrees = format!(
        "the checks have degree {} at the start and {} at the end",
        degree_range(&ends.start),
        degree_range(&ends.end)
    );
    let (mut summaries, mut problems, mut remedies) = (Vec::new(), Vec::new(), Vec::new());
    if ends.crowding() > 0 {
        let index = ends.start.iter().position_max().unwrap_or(0);
        let (degree, row) = (ends.start[index], names.row(index));
        summaries.push(first_fitting([
            format!("{row} has {degree} edges; {needed} are enough"),
            "too many edges at the start".to_owned(),
        ]));
        problems.push(format!(
            "the chain starts with too many edges: {row} has {degree}, and rule 1 needs only {needed}"
        ));
        remedies.push(format!(
            "move {} out of {}",
            edges(ends.crowding()),
            match ends.start.len() {
                1 => start.clone(),
                _ => format!(
                    "the {} {start} that have more than {needed}",
                    names.choose("powers in", "rows of")
                ),
            }
        ));
    }
    if ends.imbalance() > 0 {
        summaries.push(first_fitting([
            format!("{start} has {first} edges, {end} only {last}"),
            "more edges at start than at end".to_owned(),
        ]));
        problems.push(format!(
            "the chain has more edges at its start than at its end: {start} has {first}, and {end} \
             has {last}"
        ));
        remedies.push(format!(
            "close the gap of {} by moving edges out of {start} or into {end}",
            edges(ends.imbalance())
        ));
    }
    match summaries.into_iter().next() {
        Some(summary) => Explanation(
            summary,
            format!("{}; {degrees}", problems.join("; ")),
            Some(remedies.join(", and ")),
        ),
        None => Explanation::met(
            "the first checks have low degree",
            format!(
                "{start} has no more edges than rule 1 needs, and no more than {end}: {degrees}"
            ),
        ),
    }
}

fn single_edge(ensemble: &Ensemble, names: Notation) -> Explanation {
    let value = names.choose("coefficient", "entry");
    let breaks = |column: &Polynomial| thinnest_term(column).1 > 1;
    let Some(violations) = Violations::among(ensemble, names, breaks) else {
        return Explanation::met(
            "no one-column stopping set",
            format!(
                "every {} of exactly 1, so no column is a stopping set by itself",
                names.choose("polynomial has a coefficient", "column has an entry")
            ),
        );
    };
    let problems = violations.describe(|column| {
        let (power, smallest) = thinnest_term(column);
        format!(
            "has no {value} of 1 (its smallest is {smallest}, in {})",
            names.row(power)
        )
    });
    let (name, first) = violations.first();
    let (power, smallest) = thinnest_term(first);
    let (from, empty) = (
        names.row(power),
        names.choose("a power that it lacks", "an empty entry"),
    );
    let remedy = match first.terms().find(|&(other, _)| other != power) {
        Some((other, _)) => format!(
            "move {} of {name} from {from} to {}, or one edge to {empty}",
            edges(smallest - 1),
            names.row(other)
        ),
        None => format!("move one edge of {name} from {from} to {empty}"),
    };
    let mut indices = violations.columns.iter().map(|&(index, _)| index);
    let never_decoded = (indices.find(|index| ensemble.punctured().contains(index))).map_or(
        String::new(),
        |index| {
            format!(
                ", and since {} is punctured, no frame is ever decoded",
                names.column(index)
            )
        },
    );
    Explanation(
        violations.summary(["has", "have"], &format!("no {value} of 1")),
        format!("{problems}; such a column is a stopping set by itself{never_decoded}"),
        Some(remedy + violations.likewise()),
    )
}

fn longest_span(ensemble: &Ensemble, names: Notation) -> Explanation {
    let (memory, shape) = (ensemble.memory(), PairShape::of(ensemble));
    let [first, second] = [0, 1].map(|index| &ensemble.polynomials()[index]);
    let [one, two] = [0, 1].map(|index| names.column(index));
    let [bottom, top] = [0, memory].map(|power| names.row(power));
    let short = format!("{one} ends at {}, not {top}", names.row(first.degree()));
    let late = format!(
        "{two} starts at {}, not {bottom}",
        names.row(second.min_degree())
    );
    let condition = format!(
        "the longest span for memory {memory} is {}, and it needs an edge of {one} in {top} and an \
         edge of {two} in {bottom}",
        2 * memory
    );
    let (summary, problem, remedy) = match (shape.first_is_short, shape.second_is_late) {
        (false, false) => {
            return Explanation::met(
                names.choose(
                    format!("p1 has {top} and p2 has {bottom}"),
                    format!("{top}(1,1) and B0(1,2) are not 0"),
                ),
                format!("{condition}; the design has both, but its span can still be shorter"),
            );
        }
        (true, false) => (
            first_fitting([short.clone(), format!("{one} ends before {top}")]),
            short,
            format!("move an edge of {one} to {top}"),
        ),
        (false, true) => (
            late.clone(),
            late,
            format!("move an edge of {two} to {bottom}"),
        ),
        (true, true) => (
            names.choose(
                "p1 ends early and p2 starts late".to_owned(),
                format!("{top}(1,1) and B0(1,2) are 0"),
            ),
            format!("{short}, and {late}"),
            format!("move an edge of {one} to {top} and one of {two} to {bottom}"),
        ),
    };
    // After a swap, the rule is met if p1 now starts at x^0 and p2 now has the full degree.
    let remedy = match first.min_degree() == 0 && second.degree() == memory {
        true => format!("swap {one} and {two}, which keeps every threshold"),
        false => remedy,
    };
    Explanation(summary, format!("{problem}; {condition}"), Some(remedy))
}

/// The columns that break a rule.
struct Violations<'a> {
    /// Each column with its index. Never empty.
    columns: Vec<(usize, &'a Polynomial)>,
    names: Notation,
}

impl<'a> Violations<'a> {
    fn among(
        ensemble: &'a Ensemble,
        names: Notation,
        breaks: impl Fn(&Polynomial) -> bool,
    ) -> Option<Self> {
        let all = ensemble.polynomials().iter().enumerate();
        let columns = all.filter(|(_, column)| breaks(column)).collect_vec();
        (!columns.is_empty()).then_some(Self { columns, names })
    }

    /// The first of them, with its name.
    fn first(&self) -> (String, &'a Polynomial) {
        let (index, column) = self.columns[0];
        (self.names.column(index), column)
    }

    /// The names of `columns`: `p1, p4` or `columns 1, 4`.
    fn list(&self, columns: &[(usize, &Polynomial)]) -> String {
        let indices = columns.iter().map(|&(index, _)| index);
        match (self.names.form, columns.len()) {
            (ColumnForm::Matrices, 2..) => {
                format!("columns {}", indices.map(|index| index + 1).format(", "))
            }
            _ => indices.map(|index| self.names.column(index)).join(", "),
        }
    }

    /// Says that the columns have a `problem`, after a verb in the singular or the plural. The
    /// columns are named if there is room, and otherwise counted.
    fn summary(&self, [singular, plural]: [&str; 2], problem: &str) -> String {
        let (names, count) = (self.list(&self.columns), self.columns.len());
        match count {
            1 => format!("{names} {singular} {problem}"),
            _ => first_fitting([
                format!("{names} {plural} {problem}"),
                format!("{count} columns {plural} {problem}"),
                format!("{count} columns break the rule"),
            ]),
        }
    }

    fn describe(&self, problem: impl Fn(&Polynomial) -> String) -> String {
        let (described, rest) = self.columns.split_at(self.columns.len().min(MAX_DESCRIBED));
        let mut parts = described.iter().map(|&(index, column)| {
            let name = self.names.column(index);
            // A long polynomial is left out, because it would make the reason hard to read.
            match (self.names.form, column.terms().count()) {
                (ColumnForm::Polynomials, ..=6) => format!("{name} = {column} {}", problem(column)),
                _ => format!("{name} {}", problem(column)),
            }
        });
        let mut text = parts.join("; ");
        if !rest.is_empty() {
            text += &format!("; the same is true of {}", self.list(rest));
        }
        text
    }

    fn likewise(&self) -> &'static str {
        match self.columns.len() {
            1 => "",
            2 => (self.names).choose(
                "; likewise for the other polynomial",
                "; likewise for the other column",
            ),
            _ => "; likewise for the others",
        }
    }
}

/// The first of `wordings` that is short enough for a summary, or else the last.
fn first_fitting<const N: usize>(wordings: [String; N]) -> String {
    let fits = |wording: &String| wording.len() <= MAX_SUMMARY_LENGTH;
    wordings.into_iter().find_or_last(fits).unwrap_or_default()
}

fn edges(count: u32) -> String {
    format!("{count} edge{}", if count == 1 { "" } else { "s" })
}

/// The degrees of the checks that have an edge: `4`, or `1 to 3`.
fn degree_range(degrees: &[u32]) -> String {
    let used = degrees.iter().filter(|&&degree| degree > 0);
    match used.minmax().into_option() {
        Some((least, most)) if least < most => format!("{least} to {most}"),
        range => range.map_or(0, |(degree, _)| *degree).to_string(),
    }
}
