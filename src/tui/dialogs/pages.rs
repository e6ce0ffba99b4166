//! Pages of text to read and scroll: the help, the details of a design, and its bounds.

use itertools::Itertools;

use super::frame;
use crate::analysis::stopping::{MdsGap, SpanStanding};
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::{Polynomial, Window};
use crate::formats::design::Design;
use crate::jobs;
use crate::support::text::or_none;
use crate::tui::action::{Action, Reply};
use crate::tui::command::{BINDINGS, Pane};
use crate::tui::key::Key;
use crate::tui::panes::editor;
use crate::tui::view::{Surface, Tone};
use crate::tui::work::Work;

struct Paragraph {
    /// The term that the text explains. It is drawn in a column of its own.
    term: String,
    text: String,
    tone: Tone,
}

pub struct TextPage {
    title: String,
    paragraphs: Vec<Paragraph>,
    scroll: usize,
}

impl TextPage {
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            paragraphs: Vec::new(),
            scroll: 0,
        }
    }

    pub fn heading(&mut self, text: impl Into<String>) {
        if !self.paragraphs.is_empty() {
            self.line("");
        }
        let (term, text, tone) = (String::new(), text.into(), Tone::Strong);
        self.paragraphs.push(Paragraph { term, text, tone });
    }

    pub fn line(&mut self, text: impl Into<String>) {
        self.define("", text);
    }

    /// Adds a key or a term, with its meaning beside it.
    pub fn define(&mut self, term: impl Into<String>, text: impl Into<String>) {
        let (term, text, tone) = (term.into(), text.into(), Tone::Plain);
        self.paragraphs.push(Paragraph { term, text, tone });
    }

    pub fn press(&mut self, key: Key, scroll_limit: usize) -> Reply {
        let key = if key == Key::Char(' ') {
            Key::PageDown
        } else {
            key
        };
        self.scroll = key
            .moved(self.scroll.min(scroll_limit), scroll_limit + 1)
            .unwrap_or(self.scroll);
        if matches!(key, Key::Enter | Key::Char('q' | '?') | Key::Function(1)) {
            Reply::Close(Action::Nothing)
        } else {
            Reply::Stay
        }
    }

    pub fn draw(&self, surface: &mut Surface) {
        let terms = self
            .paragraphs
            .iter()
            .map(|paragraph| surface.width(&paragraph.term));
        let column = terms.max().unwrap_or(0) + 2;
        let indent = |paragraph: &Paragraph| if paragraph.term.is_empty() { 0 } else { column };
        let widths = (self.paragraphs.iter())
            .map(|paragraph| indent(paragraph) + surface.width(&paragraph.text));
        let width = frame::width(surface, widths.max().unwrap_or(0).clamp(40, 96));
        let mut lines = Vec::new();
        for paragraph in &self.paragraphs {
            let wrapped = surface.wrap(&paragraph.text, width.saturating_sub(indent(paragraph)));
            lines.extend(
                wrapped
                    .into_iter()
                    .enumerate()
                    .map(|(index, line)| (paragraph, index == 0, line)),
            );
        }
        let keys = if lines.len() + 4 > usize::from(surface.area().height) {
            "↑↓ scroll · Space page · Esc close"
        } else {
            "Esc close"
        };
        let inside = frame::open(surface, &self.title, keys, (width, lines.len()));
        surface.drawn.scroll_limit = lines.len().saturating_sub(inside.height.into());
        let first = self.scroll.min(surface.drawn.scroll_limit);
        for (y, (paragraph, is_start, line)) in
            lines[first..].iter().take(inside.height.into()).enumerate()
        {
            if *is_start {
                surface.text(inside, 0, y, &paragraph.term, Tone::Accent);
            }
            surface.text(inside, indent(paragraph), y, line, paragraph.tone);
        }
        surface.scrollbar(inside, first, lines.len());
    }
}

#[rustfmt::skip]
const NOTATION: &[(&str, &str)] = &[
    ("L, K', J'", "A coupled code is a chain of L equal steps. Each step adds K' variable nodes (the columns) and J' check nodes (the rows)."),
    ("M, n", "The lift makes M copies of each node, so the code has n = L·K'·M symbols."),
    ("polynomial", "One column. The coefficient of x^i is its number of edges to the i-th check from its own step. 2 + x^2 has two edges to the first check and one to the third. 2 0 1 is the same."),
    ("B0, B1, ...", "The same edges as matrices: Bk joins a step's columns to the checks k steps later."),
    ("(J,K)", "Regular: every variable node has J edges and every check node K."),
    ("memory", "How many steps ahead a column reaches. A block code has none."),
    ("○", "A punctured column, which is never sent."),
    ("ε", "The fraction of symbols that the channel erases: independently (bec), in bursts of a mean length (gec, Gilbert-Elliott), or in one solid burst."),
    ("BP", "Belief propagation on the whole chain, once all of it has arrived."),
    ("W, i", "A window decoder works on W steps of checks, decodes the first i steps (the targets), and slides on."),
    ("δ", "The erasure probability that the targets must reach. With 0, the whole window must clear."),
    ("threshold", "The highest ε that an infinitely large lift survives. The Shannon limit is 1 - rate. ~ marks a provisional value, and * one that has a note."),
    ("sliding, stall", "Shown only if they differ from the threshold: the highest ε for a window that keeps its messages as it slides, and the ε at which decoding stops moving along the chain."),
    ("uncoupled, MAP", "The BP threshold of the protograph without coupling, and an upper bound on its threshold under optimal decoding."),
    ("delay", "The symbols that must arrive before a target can be decoded."),
    ("latency, cost", "A window's fraction of the chain, (W + memory)/L, and of BP's work, W/L."),
    ("stopping set", "Columns (V1, V2, ...) that no check (c1, c2, ...) meets with exactly one edge. Erased together, they cannot be recovered. \"hits\" counts those edges."),
    ("span", "The fewest consecutive columns that contain a stopping set. A longer span survives a longer burst."),
    ("growth rate", "The minimum distance, or the size of the smallest stopping set, of a typical large lift, as a fraction of n."),
    ("CER, SER", "The fractions of frames and of symbols that are lost. < and ↓ mark an upper bound, where no error was seen."),
    ("girth", "The length of the shortest cycle of the lifted code."),
];

/// The keys of the `focus` pane come first, and then the notation.
pub fn help(focus: Pane) -> TextPage {
    let mut page = TextPage::new("Help");
    let keys = |page: &mut TextPage, pane: Option<Pane>| {
        page.heading(pane.map_or("Everywhere (^S is Ctrl-S)", Pane::title));
        let moving: &[(&str, &str)] = match pane {
            None => &[
                ("Up Down", "Previous or next line, and on into the [fields]"),
                ("PgUp PgDn", "In a field: the next value up or down"),
                ("Esc", "Close a dialog, leave a field, or zoom out"),
            ],
            Some(Pane::Editor) => &[
                (
                    "arrows 0-9",
                    "In the matrices: move, and set the number of edges",
                ),
                ("^U ^K ^W", "Erase the line, the rest of it, or a word"),
                (
                    "paste",
                    "Polynomials, or MATLAB or NumPy component matrices",
                ),
            ],
            Some(Pane::Stopping) => &[("arrows", "Move along the columns, and scroll the rows")],
            Some(_) => &[],
        };
        let bound = BINDINGS
            .iter()
            .filter(|binding| binding.pane == pane && !binding.keys.is_empty());
        let bound = bound.map(|binding| (binding.keys.iter().join(" "), binding.title));
        for (keys, title) in
            bound.chain(moving.iter().map(|&(keys, title)| (keys.to_owned(), title)))
        {
            page.define(keys, title);
        }
    };
    keys(&mut page, Some(focus));
    page.heading("Notation");
    for &(term, meaning) in NOTATION {
        page.define(term, meaning);
    }
    page.line("");
    page.line("The rules and examples are from \"Windowed Decoding of Protograph-based LDPC Convolutional Codes over Erasure Channels\".");
    keys(&mut page, None);
    for pane in Pane::ALL.into_iter().filter(|&pane| pane != focus) {
        keys(&mut page, Some(pane));
    }
    page
}

pub fn details(design: &Design, work: &Work) -> TextPage {
    let ensemble = &design.ensemble;
    let mut page = TextPage::new("Details");
    page.heading("Design");
    design.notes.lines().for_each(|line| page.line(line));
    editor::facts(design)
        .into_iter()
        .chain(ensemble.rate_warning())
        .for_each(|fact| page.line(fact));
    if let Some(lift) = work.runs.lift() {
        page.heading(format!(
            "Lift: {}, M = {}, seed {}",
            design.settings.lift.method, design.settings.lift.size, design.settings.lift.seed
        ));
        page.line(format!(
            "{} symbols, {} checks",
            lift.code().symbols(),
            lift.code().checks()
        ));
        let count = lift.shortest_cycles().map_or(String::new(), |count| {
            format!(", with {count} shortest cycles")
        });
        page.line(lift.girth().map_or("no cycle".to_owned(), |girth| {
            format!("girth {girth}{count}")
        }));
        lift.notes()
            .iter()
            .for_each(|note| page.line(note.to_string()));
    }
    page.heading("Modulo polynomials");
    for (residue, set) in ensemble.modulo_polynomials().iter().enumerate() {
        let parts = set
            .iter()
            .map(|part| part.as_ref().map_or("0".to_owned(), Polynomial::to_string));
        page.line(format!("P{residue} = {}", parts.format(";  ")));
    }
    page.heading("Component matrices");
    let components = ensemble.components();
    let width = components
        .iter()
        .flatten()
        .flatten()
        .max()
        .map_or(1, |most| most.to_string().len());
    for (index, matrix) in components.iter().enumerate() {
        let name = format!("B{index} = ");
        for (row, entries) in matrix.iter().enumerate() {
            let label = if row == 0 {
                name.clone()
            } else {
                " ".repeat(name.len())
            };
            page.line(format!(
                "{label}[{}]",
                entries
                    .iter()
                    .map(|entry| format!("{entry:>width$}"))
                    .join(" ")
            ));
        }
    }
    page
}

pub fn bounds(design: &Design, work: &Work, decoder: ThresholdQuery) -> TextPage {
    const PENDING: &str = "not known yet";
    let (ensemble, sets, lift_size) = (
        &design.ensemble,
        work.analysis.sets.get(),
        design.settings.lift.size,
    );
    let mut page = TextPage::new(format!(
        "Stopping sets and bursts · {}",
        decoder.window.label()
    ));
    page.heading("Stopping sets");
    let span = sets.span.iter().flatten().next();
    match &sets.span {
        Some(None) => page.line("No stopping set blocks this decoder."),
        _ => {
            page.line(format!(
                "Shortest: {}",
                span.map_or(PENDING.to_owned(), ToString::to_string)
            ));
            page.line(format!(
                "Smallest: {}",
                sets.size
                    .iter()
                    .flatten()
                    .next()
                    .map_or(PENDING.to_owned(), ToString::to_string)
            ));
        }
    }
    let full = sets.full_span_window.map(or_none);
    let widest = if ensemble.is_stream() {
        "an unlimited window"
    } else {
        "BP"
    };
    page.line(format!(
        "Smallest W with the span of {widest}: {}",
        full.as_deref().unwrap_or(PENDING)
    ));
    page.heading(format!("Bounds under {widest}"));
    jobs::stopping::span_bounds(ensemble)
        .iter()
        .for_each(|bound| page.line(bound.to_string()));
    if let Some(standing) = span
        .filter(|_| decoder.window == Window::Bp)
        .and_then(|span| SpanStanding::of(ensemble, span.span()))
    {
        page.line(format!("This design: {standing}"));
    }
    page.heading(format!(
        "Longest burst that is always corrected, at M = {lift_size}"
    ));
    if let Some(bounds) = span.and_then(|span| span.burst_bounds(lift_size)) {
        page.line(format!("Any lift: {bounds} (Propositions 7 and 9)"));
    }
    if let Some((burst, lift)) = work.runs.burst().zip(work.runs.lift()) {
        let fraction = (burst.share_of_redundancy(lift.code())).map_or(String::new(), |fraction| {
            format!(", {:.1}% of n - k", 100.0 * fraction)
        });
        let worst = burst.worst_start.map_or(String::new(), |start| {
            format!("; a longer burst fails at symbol {}", start + 1)
        });
        page.line(format!(
            "This lift: {} symbols{fraction}{worst}",
            burst.length
        ));
    }
    MdsGap::of(ensemble, lift_size)
        .iter()
        .for_each(|gap| page.line(gap.to_string()));
    page
}
