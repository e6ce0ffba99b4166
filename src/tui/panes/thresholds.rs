//! The pane of thresholds, which shows them as a live table or as a plot.

use itertools::Itertools;
use ratatui::layout::Rect;

use super::frame::{self, PanePosition, Scene};
use crate::analysis::threshold::{CellUpdate, ThresholdChannel, ThresholdQuery};
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::jobs::thresholds::{ThresholdRow, ThresholdSet};
use crate::report::ensemble::tail_biting_note;
use crate::report::thresholds::{
    APPROXIMATION, Against, DECIMALS, ThresholdLimit, ThresholdQuantity, exit_plot_with, plot_with,
};
use crate::report::{Cell, Table};
use crate::support::limits;
use crate::support::text::or_none;
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::view::grid::{Grid, GridColumn};
use crate::tui::view::{BorderSide, ClickTarget, Surface, Tone, below, chart, split_bottom};
use crate::tui::work::{Side, Studied, Study};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ThresholdView {
    #[default]
    Table,
    Plot(Against),
    /// The BP EXIT curve of the uncoupled protograph.
    Exit,
    /// A row for each number of targeted steps of one window, given by its row in the plain table.
    Targets(usize),
}

const PLOTS: [ThresholdView; 4] = [
    ThresholdView::Plot(Against::Window),
    ThresholdView::Plot(Against::Length),
    ThresholdView::Plot(Against::Rate),
    ThresholdView::Exit,
];

const NO_WINDOW: &str = "No window fits this design, so there is nothing to plot against W. Press v \
    for the other plots.";
const NO_LENGTH: &str = "The thresholds and the rate of a stream do not depend on L. Press v for the \
    other plots.";

#[derive(Default)]
pub struct ThresholdsPane {
    pub view: ThresholdView,
    pub position: PanePosition,
    pub channel: ThresholdChannel,
}

/// The rows of the plain table: BP, which the others are compared with, and then the windows that
/// are valid for the design. A stream has no BP row. The list is never empty.
pub fn by_window(design: &Design) -> Vec<ThresholdQuery> {
    let (ensemble, targets) = (&design.ensemble, design.settings.window.targets);
    let listed = [Window::Bp].into_iter().chain(design.listed_windows());
    let mut suited = (listed.filter(|window| window.check(ensemble, targets).is_ok()))
        .unique()
        .collect_vec();
    if suited.is_empty() {
        suited.push(Window::Steps(targets.max(ensemble.memory() + 1)));
    }
    suited
        .into_iter()
        .map(|window| design.query(window))
        .collect()
}

/// The index of the window in `rows` that is nearest to `index`. It is 0 if there is only BP.
fn nearest_window(rows: &[ThresholdQuery], index: usize) -> usize {
    let first = usize::from(rows[0].window == Window::Bp);
    index.max(first).min(rows.len() - 1)
}

impl ThresholdsPane {
    /// The decoder of each row. Never empty.
    pub fn rows(&self, design: &Design) -> Vec<ThresholdQuery> {
        let windows = by_window(design);
        let ThresholdView::Targets(index) = self.view else {
            return windows;
        };
        let base = windows[nearest_window(&windows, index)];
        match base.window {
            Window::Steps(size) => (1..=size.min(limits::LIST_ITEMS.max))
                .map(|targets| base.with_targets(targets))
                .collect(),
            Window::Bp => windows,
        }
    }

    /// The rows of this view and of the plain table, which the other panes also use.
    pub fn needed(&self, design: &Design) -> Vec<ThresholdQuery> {
        self.rows(design)
            .into_iter()
            .chain(by_window(design))
            .unique()
            .collect()
    }

    pub fn chosen(&self, design: &Design) -> ThresholdQuery {
        let rows = self.rows(design);
        rows[self.position.row.min(rows.len() - 1)]
    }

    /// The selected row if it is a window. Otherwise the listed window that is nearest to a typical
    /// one, since an edit that helps the smallest window often harms the larger ones. A block code
    /// keeps BP.
    pub fn chosen_window(&self, design: &Design) -> ThresholdQuery {
        let (chosen, memory) = (self.chosen(design), design.ensemble.memory());
        if chosen.window != Window::Bp || memory == 0 {
            return chosen;
        }
        let distance = |query: &ThresholdQuery| match (query.window, Window::useful(memory)) {
            (Window::Steps(size), Window::Steps(useful)) => (size.abs_diff(useful), size < useful),
            _ => (usize::MAX, true),
        };
        by_window(design)
            .into_iter()
            .min_by_key(distance)
            .unwrap_or(chosen)
    }

    pub fn toggle_plot(&mut self) {
        if let ThresholdView::Targets(_) = self.view {
            self.toggle_targets();
        }
        self.view = match self.view {
            ThresholdView::Table => PLOTS[0],
            _ => ThresholdView::Table,
        };
    }

    /// Moves `steps` plots forward, wrapping around. From a table, counting starts at the plot
    /// against W.
    pub fn next_plot(&mut self, steps: usize) {
        if let ThresholdView::Targets(_) = self.view {
            self.toggle_targets();
        }
        let index = PLOTS.iter().position(|&view| view == self.view);
        self.view = PLOTS[(index.unwrap_or(0) + steps) % PLOTS.len()];
    }

    pub fn toggle_channel(&mut self) {
        self.channel = match self.channel {
            ThresholdChannel::Bec => ThresholdChannel::Awgn,
            ThresholdChannel::Awgn => ThresholdChannel::Bec,
        };
    }

    /// What the view needs besides the table.
    pub fn study(&self) -> Option<Study> {
        match self.view {
            ThresholdView::Plot(Against::Length | Against::Rate) => {
                Some(Study::Lengths(self.channel))
            }
            ThresholdView::Exit => Some(Study::Exit),
            _ => None,
        }
    }

    pub fn toggle_targets(&mut self) {
        (self.view, self.position.row) = match self.view {
            ThresholdView::Targets(index) => (ThresholdView::Table, index),
            _ => (ThresholdView::Targets(self.position.row), 0),
        };
    }

    pub fn press(&mut self, key: Key, design: &Design, fields: usize) {
        let rows = by_window(design);
        let moved = |index, step| {
            let next = nearest_window(&rows, index).saturating_add_signed(step);
            ThresholdView::Targets(nearest_window(&rows, next))
        };
        match (self.view, key) {
            (ThresholdView::Targets(index), Key::Left) => self.view = moved(index, -1),
            (ThresholdView::Targets(index), Key::Right) => self.view = moved(index, 1),
            (ThresholdView::Plot(_) | ThresholdView::Exit, Key::Left) => {
                self.next_plot(PLOTS.len() - 1)
            }
            (ThresholdView::Plot(_) | ThresholdView::Exit, Key::Right) => self.next_plot(1),
            _ => {
                self.position.step(key, self.rows(design).len(), fields);
            }
        }
    }

    pub fn draw(&self, surface: &mut Surface, area: Rect, scene: &Scene) {
        let (design, analysis) = (scene.design(), &scene.work.analysis);
        let is_awgn =
            analysis.channel() == ThresholdChannel::Awgn && self.view != ThresholdView::Exit;
        let max_iterations =
            (design.settings.window.max_iterations).filter(|_| self.view != ThresholdView::Exit);
        let subject = [
            is_awgn.then(|| "AWGN (RCA)".to_owned()),
            max_iterations.map(|limit| format!("{limit} iterations")),
            match self.view {
                ThresholdView::Table => None,
                ThresholdView::Targets(_) => {
                    Some(format!("◂ {} ▸", self.chosen(design).window.label()))
                }
                ThresholdView::Plot(against) => Some(format!("◂ against {} ▸", against.symbol())),
                ThresholdView::Exit => Some("◂ uncoupled EXIT ▸".to_owned()),
            },
        ];
        let subject = subject.iter().flatten().join(" ");
        let title = (Pane::Thresholds, subject.as_str());
        frame::results(surface, area, scene, title, |surface, inside| {
            match self.view {
                ThresholdView::Plot(_) | ThresholdView::Exit => {
                    self.draw_plot(surface, inside, scene)
                }
                ThresholdView::Table | ThresholdView::Targets(_) => {
                    self.draw_table(surface, inside, scene)
                }
            }
            if is_awgn {
                let wordings = [
                    format!("RCA: {APPROXIMATION}"),
                    APPROXIMATION.to_owned(),
                    "approximate".to_owned(),
                ];
                surface.caption(BorderSide::Bottom, &wordings, Tone::Faint);
            }
        });
    }

    fn draw_table(&self, surface: &mut Surface, inside: Rect, scene: &Scene) {
        let (design, analysis) = (scene.design(), &scene.work.analysis);
        let sets = analysis.finished(design, scene.reference, &self.needed(design));
        let (rows, chosen) = (self.rows(design), self.chosen(design));
        let notes = finished_row(&sets[0], chosen).map(|row| sets[0].notes(row).clauses());
        let wordings = match (notes.filter(|notes| !notes.is_empty()), analysis.error()) {
            (Some(notes), _) => shortened("* ", &notes),
            (None, Some(error)) => vec![error],
            (None, None) => (tail_biting_note(&design.ensemble))
                .map_or(Vec::new(), |note| shortened("", &[note])),
        };
        let room = usize::from(inside.height) / 2;
        let lines = |text: &String| surface.wrap(text, inside.width.into()).len();
        let note = wordings.iter().find_or_last(|text| lines(text) <= room);
        let (mut inside, foot) = split_bottom(inside, note.map_or(0, lines).min(room));
        surface.paragraph(foot, 0, note.map_or("", String::as_str), Tone::Warning);
        let is_last_part = analysis.is_sliding_pending();
        if is_last_part {
            let wordings = ["~ computing the sliding thresholds", "~ sliding"].map(str::to_owned);
            surface.caption(BorderSide::Bottom, &wordings, Tone::Faint);
        }
        draw_limits(
            surface,
            &sets[0],
            analysis.is_table_running() && !is_last_part,
        );

        let by_targets = matches!(
            (self.view, rows[0].window),
            (ThresholdView::Targets(_), Window::Steps(_))
        );
        let grid = Grid {
            columns: table_columns(scene, &sets, &rows, by_targets),
            selected: self.position.row.min(rows.len() - 1),
            mark: scene.mark(Pane::Thresholds),
        };
        inside.width = inside.width.saturating_sub(1);
        let used = grid.draw(surface, inside, |row| {
            ClickTarget::Row(Pane::Thresholds, row)
        });
        let rest = below(inside, used + 1);
        if rest.height >= 8 {
            self.draw_plot(surface, rest, scene);
        }
    }

    /// The plot of this view, or the one that goes with its table.
    fn draw_plot(&self, surface: &mut Surface, area: Rect, scene: &Scene) {
        let (design, analysis) = (scene.session.titled(), &scene.work.analysis);
        let (area, rows) = (frame::padded(area), self.rows(&design));
        let against = match self.view {
            ThresholdView::Plot(against) => against,
            ThresholdView::Targets(_) => Against::Targets,
            ThresholdView::Table | ThresholdView::Exit => Against::Window,
        };
        // In a small plot, distant limits would flatten the curves. The Shannon limit is left out,
        // and so is the uncoupled threshold if there is a MAP bound to show instead.
        let is_small = area.height < 9;
        let limits = |has_map_bound: bool| match (is_small, has_map_bound) {
            (false, _) => &ThresholdLimit::ALL[..],
            (true, true) => &[ThresholdLimit::Bp, ThresholdLimit::MapBound],
            (true, false) => &[ThresholdLimit::Bp, ThresholdLimit::UncoupledBp],
        };
        let plot_of = |sets: &[ThresholdSet]| {
            let mut blocks = sets.iter().filter_map(|set| set.uncoupled);
            plot_with(
                sets,
                against,
                limits(blocks.any(|block| block.map_bound.is_some())),
            )
        };
        let plot = match (self.study(), analysis.study.get()) {
            (None, _) if rows.iter().all(|row| row.window == Window::Bp) => {
                Err(NO_WINDOW.to_owned())
            }
            (None, _) => Ok(plot_of(&analysis.finished(&design, scene.reference, &rows))),
            (_, Studied::Lengths(_)) if design.ensemble.is_stream() => Err(NO_LENGTH.to_owned()),
            (_, Studied::Pending) => Err("Computing…".to_owned()),
            (_, Studied::Lengths(sets)) if sets.is_empty() => {
                Err("The rate is 0 or less at every L.".to_owned())
            }
            (_, Studied::Lengths(sets)) => Ok(plot_of(&sets)),
            (_, Studied::Exit(curve)) => Ok(exit_plot_with(&design.name, &curve, limits(true))),
            (_, Studied::Refused(reason)) => Err(reason),
        };
        match plot {
            Ok(mut plot) => {
                if is_small {
                    plot.y.include.clear();
                }
                chart::draw(surface, area, &plot);
            }
            Err(reason) => _ = surface.paragraph(area, 0, &reason, Tone::Faint),
        }
    }
}

/// Wordings of some `notes`, from the longest to the shortest. The part of a note before its colon
/// states the fact, and the rest explains it.
fn shortened(mark: &str, notes: &[String]) -> Vec<String> {
    let facts = notes
        .iter()
        .filter_map(|note| note.split(": ").next())
        .collect_vec();
    let brief = (1..=facts.len())
        .rev()
        .map(|count| format!("{mark}{} (^F explains)", facts[..count].join("; ")));
    [format!("{mark}{}", notes.join("; "))]
        .into_iter()
        .chain(brief)
        .collect()
}

/// The finished row for `query`.
fn finished_row(set: &ThresholdSet, query: ThresholdQuery) -> Option<&ThresholdRow> {
    (set.rows.iter()).find(|row| (row.window, row.targets) == (query.window, query.targets))
}

/// Whether the row of `query` has its threshold, and still lacks its sliding threshold.
fn is_sliding_pending(set: &ThresholdSet, query: ThresholdQuery) -> bool {
    finished_row(set, query).is_some_and(|row| row.window != Window::Bp && row.sliding.is_none())
}

fn shown(quantity: ThresholdQuantity, set: &ThresholdSet, query: ThresholdQuery) -> Option<String> {
    let cell = quantity.cell(set, query.window, query.targets, DECIMALS)?;
    Some(cell.shown().to_owned())
}

/// The columns for `rows`. `sets` has the finished results of the design, and then those of the
/// pinned design. Headings and priorities come from the report's column definitions.
fn table_columns(
    scene: &Scene,
    sets: &[ThresholdSet],
    rows: &[ThresholdQuery],
    by_targets: bool,
) -> Vec<GridColumn> {
    let (own, analysis) = (&sets[0], &scene.work.analysis);
    let or_pending = |text: Option<String>| {
        text.map_or_else(|| ("·".to_owned(), Tone::Faint), |text| (text, Tone::Plain))
    };
    let column = |heading: &str, cell: &dyn Fn(ThresholdQuery) -> Option<String>| {
        GridColumn::new(heading, rows.iter().map(|&row| or_pending(cell(row))))
    };
    let cell = |quantity, query| match quantity {
        ThresholdQuantity::Threshold | ThresholdQuantity::EbN0 => {
            headline_cell(quantity, own, query, analysis.cell(Side::Own, query))
        }
        // A span is often known before the threshold of its row.
        ThresholdQuantity::Span => or_pending(analysis.span(Side::Own, query).map(or_none)),
        _ if quantity.needs_sliding() && is_sliding_pending(own, query) => or_pending(None),
        _ => or_pending(shown(quantity, own, query)),
    };
    // Bars show the lower bound.
    let bars = |quantity: ThresholdQuantity| {
        let lower = |query: &ThresholdQuery| {
            let cell = quantity.cell(own, query.window, query.targets, DECIMALS)?;
            cell.value().as_f64()
        };
        GridColumn::bars(&rows.iter().map(lower).collect_vec())
    };

    let mut columns = vec![match by_targets {
        true => column("i", &|row| Some(row.targets.to_string())),
        false => column("W", &|row| Some(row.window.to_string().to_uppercase())),
    }];
    let quantities = ThresholdQuantity::shown(&sets[..1]).collect_vec();
    for &quantity in &quantities {
        for (heading, rank, _) in Table::new([quantity.column()]).screen_columns() {
            let cells = rows.iter().map(|&query| cell(quantity, query));
            columns.push(GridColumn::new(heading, cells).optional(rank));
        }
    }
    // The columns of the sliding decoder stay beside the threshold, so the bars follow them.
    let sliding = quantities
        .iter()
        .filter(|quantity| quantity.needs_sliding())
        .count();
    match own.channel {
        ThresholdChannel::Bec => {
            columns.insert(2 + sliding, bars(ThresholdQuantity::Low).optional(1))
        }
        ThresholdChannel::Awgn => {
            // On the screen, Eb/N0 comes before σ.
            columns.swap(1, 2);
            columns.insert(3 + sliding, bars(ThresholdQuantity::SigmaLow).optional(2));
        }
    }
    if let Some(pinned) = sets.get(1) {
        let gain = |query| {
            let [own_value, other] =
                [own, pinned].map(|set| set.headline(finished_row(set, query)?));
            let cell = (own_value?.minus(other?)).signed_cell(own.headline_decimals(DECIMALS));
            Some(cell.shown().to_owned())
        };
        let longer = |row| {
            let change = analysis.span(Side::Own, row)?? as f64
                - analysis.span(Side::Reference, row)?? as f64;
            Some(Cell::signed(change, 0).shown().to_owned())
        };
        columns.insert(2, column("vs pin", &gain));
        if own.channel == ThresholdChannel::Bec {
            columns.push(column("vs pin", &longer));
        }
    }
    columns
}

/// The threshold of one row. A `*` marks a threshold that has a note, and a `~` marks one that is
/// still being computed.
fn headline_cell(
    quantity: ThresholdQuantity,
    set: &ThresholdSet,
    query: ThresholdQuery,
    progress: Option<CellUpdate>,
) -> (String, Tone) {
    match (finished_row(set, query), progress) {
        (Some(row), _) => {
            let mark = set.remark(row).map_or("", |_| "*");
            let value = shown(quantity, set, query).unwrap_or_default();
            (format!("{mark}{value}"), Tone::Strong)
        }
        (_, Some(CellUpdate::Narrowed(value)))
            if set.channel == ThresholdChannel::Bec && value.decimals(DECIMALS).is_some() =>
        {
            (format!("~{value:.DECIMALS$}"), Tone::Faint)
        }
        _ => ("~".to_owned(), Tone::Faint),
    }
}

/// Writes the reference values in the border: the uncoupled threshold, its MAP bound, and the
/// Shannon limit.
fn draw_limits(surface: &mut Surface, set: &ThresholdSet, is_running: bool) {
    let figure =
        |quantity| shown(quantity, set, ThresholdQuery::new(Window::Bp)).filter(|text| text != "-");
    let (decimals, limit) = (
        set.headline_decimals(DECIMALS),
        set.shannon_limit_at(set.ensemble.rate()),
    );
    let block = figure(ThresholdQuantity::UncoupledThreshold);
    let top = match (set.channel, block, figure(ThresholdQuantity::MapBound)) {
        _ if is_running => vec!["~ provisional".to_owned(), "~".to_owned()],
        (ThresholdChannel::Bec, Some(block), Some(bound)) => vec![
            format!("uncoupled {block} · MAP bound {bound}"),
            format!("uncoupled {block} MAP {bound}"),
            format!("MAP {bound}"),
        ],
        (ThresholdChannel::Bec, block, _) => {
            Vec::from_iter(block.map(|block| format!("uncoupled {block}")))
        }
        (ThresholdChannel::Awgn, ..) => {
            let block =
                figure(ThresholdQuantity::UncoupledEbN0).map(|block| format!("uncoupled {block}"));
            let both = (block.as_ref().zip(limit))
                .map(|(block, limit)| format!("{block} dB · Shannon limit {limit:.decimals$} dB"));
            let with_unit = block.as_ref().map(|block| format!("{block} dB"));
            [both, with_unit, block].into_iter().flatten().collect()
        }
    };
    surface.caption(BorderSide::Top, &top, Tone::Faint);
    if let Some(limit) = limit.filter(|_| set.channel == ThresholdChannel::Bec) {
        let rate = set.ensemble.rate();
        let wordings = [
            format!(
                "Shannon limit {limit:.4} at rate {rate:.3} (L = {})",
                set.ensemble.length()
            ),
            format!("Shannon limit {limit:.4} at rate {rate:.3}"),
            format!("Shannon limit {limit:.4}"),
            format!("Shannon {limit:.4}"),
            format!("Shannon {limit:.3}"),
        ];
        surface.caption(BorderSide::Bottom, &wordings, Tone::Faint);
    }
}
