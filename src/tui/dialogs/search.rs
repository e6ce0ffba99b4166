//! The search for a better design: its parameters, the designs that it finds, and the selected one.

use ratatui::layout::Rect;

use super::form::{Finder, InputForm};
use super::frame;
use crate::analysis::threshold::ThresholdQuery;
use crate::ensemble::Window;
use crate::formats::design::Design;
use crate::jobs::search::{
    FoundDesign, SearchField, SearchKind, SearchPlan, SearchRequest, UnfitStart,
};
use crate::report::ensemble::features;
use crate::report::plot::{Axis, Plot, Point, Scale, Series, Style};
use crate::report::search::{
    as_text, conclusions, degrees, describe_goal, listed, notes, span_label,
};
use crate::search::DesignSearch;
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::grid::GridColumn;
use crate::tui::view::{Surface, Tone, below, chart};
use crate::tui::work::{SearchState, Side, Work};

/// The lines of the form, each with what it shows while it is empty. The other fields of the request
/// come from the design.
const LINES: [(SearchField, &str); 24] = {
    use SearchField::*;
    [
        (Rate, ""),
        (Delay, ""),
        (ErasureRates, "none: by threshold"),
        (MaxDegree, "16"),
        (MinDegree, "chosen"),
        (BurstLength, "none"),
        (Channel, "erasures"),
        (Ml, ""),
        (Degrees, "no"),
        (ChecksPerStep, "chosen"),
        (Memory, "chosen"),
        (Window, "chosen"),
        (Length, "default"),
        (MaxIterations, "any"),
        (Require, "none"),
        (MinSpan, "any"),
        (MinThreshold, "any"),
        (MinGrowth, "any"),
        (DegreeTwoCycles, ""),
        (Method, ""),
        (Best, "default"),
        (Budget, "default"),
        (TimeLimit, "none"),
        (Seed, ""),
    ]
};
/// The number of lines that are shown at first.
const FIRST_LINES: usize = 4;
/// The index of the erasure rate in [`LINES`].
const ERASURE_RATE_LINE: usize = 2;

#[derive(Clone)]
pub struct SearchForm {
    pub finder: Finder,
    /// The request that the form started from.
    origin: SearchRequest,
    /// The open design, and the window that was selected in it.
    design: Design,
    window: Window,
    /// The text of the erasure rate, for as long as the designer chooses it and not the user.
    chosen_rate: Option<String>,
}

impl SearchForm {
    pub fn new(design: &Design, query: ThresholdQuery) -> Self {
        let origin = SearchRequest::around(design, query);
        let mut form = InputForm::of_fields(&LINES.map(|(field, _)| field), &origin);
        for (index, (_, unset)) in LINES.into_iter().enumerate() {
            form.set_unset(index, unset);
        }
        form.show_first(FIRST_LINES);
        Self {
            finder: Finder {
                form,
                selected: Some(0),
            },
            chosen_rate: origin.countable_erasure_rate().map(|rate| rate.to_string()),
            origin,
            design: design.clone(),
            window: query.window,
        }
    }

    /// Whether both forms started from the same design.
    pub fn has_origin_of(&self, other: &Self) -> bool {
        (&self.origin, &self.design) == (&other.origin, &other.design)
    }

    fn shows_all(&self) -> bool {
        self.finder.form.len() > FIRST_LINES
    }

    /// The search that the form describes. What was filled in from the design gives way to what the
    /// user has changed.
    pub fn plan(&self) -> Result<SearchPlan, String> {
        let (mut request, own) = (self.origin.clone(), &self.design.ensemble);
        self.finder
            .form
            .read_fields(&LINES.map(|(field, _)| field), &mut request)?;
        if request.erasure_rates.is_none() {
            (request.delay, request.burst_length, request.ml) = (None, None, false);
            if request.memory.is_none_or(|memory| memory == own.memory()) {
                request.window = request.window.or(Some(self.window));
            }
        }
        if request.degrees.is_some() {
            (request.rate, request.start) = (None, None);
            request.memory = request.memory.or(Some(own.memory()));
            // The punctured columns apply only to steps of the design's own size.
            if request.checks_per_step != Some(own.checks_per_step()) {
                request.punctured.clear();
            }
        }
        let plan = request
            .plan()
            .or_else(|error| match error.is::<UnfitStart>() {
                true => SearchRequest {
                    start: None,
                    ..request
                }
                .plan(),
                false => Err(error),
            });
        plan.map_err(|error| error.to_string())
    }

    /// The edit that puts `found` in place of the open design. A design that was simulated brings its
    /// lift, its window and its channel with it, and the designer then chooses the erasure rates.
    fn adoption(&self, found: &FoundDesign) -> Action {
        let simulation = &found.design.settings.simulation;
        if simulation.erasure_rates.is_none()
            && found.design.ensemble.length() == self.design.ensemble.length()
        {
            return Action::Adopt(found.design.ensemble.clone());
        }
        let mut design = self.design.clone();
        design.ensemble = found.design.ensemble.clone();
        if simulation.erasure_rates.is_some() {
            let settings = &mut design.settings;
            settings.lift = found.design.settings.lift.clone();
            settings.window.windows = Some(vec![found.window]);
            let own = &mut settings.simulation;
            (own.windows, own.delay, own.max_iterations) =
                (None, simulation.delay, simulation.max_iterations);
            (own.channel, own.burst_length) = (simulation.channel, simulation.burst_length);
            own.ml = simulation.ml.or(own.ml);
        }
        Action::AdoptWhole(Box::new(design))
    }

    pub fn press(&mut self, key: Key, work: &mut Work) -> Reply {
        let designs = work.search.get().status.designs;
        let chosen = self.finder.selected.and(self.finder.row(designs.len()));
        match (key, chosen) {
            (Key::Ctrl('r') | Key::Function(5), _) if work.search.is_running() => {
                work.search.stop()
            }
            (Key::Ctrl('r') | Key::Function(5), _) => work.search.clear(),
            (Key::Ctrl('t') | Key::Function(6), _) => {
                self.finder.form.show_first(if self.shows_all() {
                    FIRST_LINES
                } else {
                    LINES.len()
                });
                self.finder.selected = self.finder.selected.filter(|_| !self.shows_all());
            }
            (Key::Enter, Some(row)) => return Reply::Close(self.adoption(&designs[row])),
            _ => self.finder.press(key, designs.len()),
        }
        self.choose_erasure_rate();
        Reply::Stay
    }

    /// Makes the erasure rate follow the other fields, until the user changes it.
    fn choose_erasure_rate(&mut self) {
        let form = &mut self.finder.form;
        self.chosen_rate
            .take_if(|chosen| chosen != form.text(ERASURE_RATE_LINE));
        let mut request = self.origin.clone();
        let is_read = form
            .read_fields(&LINES.map(|(field, _)| field), &mut request)
            .is_ok();
        if let Some(chosen) = &mut self.chosen_rate
            && is_read
            && request.rate.and(request.delay).is_some()
            && let Some(rate) = request.countable_erasure_rate()
            && *chosen != rate.to_string()
        {
            *chosen = rate.to_string();
            form.set_text(ERASURE_RATE_LINE, chosen.clone());
        }
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        let (first, tab) = match self.finder.selected {
            Some(_) => ("Enter adopt", "fields"),
            None => ("↑↓ field", "results"),
        };
        let more = if self.shows_all() { "fewer" } else { "more" };
        let run = if scene.work.search.is_running() {
            "stop"
        } else {
            "restart"
        };
        let keys = format!("{first} · Tab {tab} · ^T {more} fields · ^R {run} · Esc close");
        let inside = frame::open(surface, "Search for a better design", &keys, (120, 44));
        let lines = if self.shows_all() { 8 } else { 2 };
        // A small terminal shows the fields only while they have the cursor.
        let is_hidden = usize::from(inside.height) < lines + 10 && self.finder.selected.is_some();
        if !is_hidden {
            self.finder.draw_form(surface, inside, lines as u16);
        }
        let area = below(inside, if is_hidden { 0 } else { lines + 1 });
        match self.plan() {
            Ok(plan) => self.draw_results(surface, area, &plan, scene),
            Err(message) => drop(surface.paragraph(area, 0, &message, Tone::Bad)),
        }
    }

    fn draw_results(&self, surface: &mut Surface, area: Rect, plan: &SearchPlan, scene: &Scene) {
        let SearchState { status, outcome } = scene.work.search.get();
        let percent = (100.0 * status.fraction).floor();
        let (state, remarks) = match (outcome, &plan.kind) {
            (Some(Ok(result)), SearchKind::Regular(_)) => (result.outcome.to_string(), Vec::new()),
            (Some(Ok(result)), SearchKind::Optimised(_, request)) => (
                describe_goal(request, result.designs.first()),
                conclusions(request, &result),
            ),
            (Some(Err(message)), _) => (message, Vec::new()),
            (None, _) if !scene.work.search.is_running() => {
                ("Stopped before it began.".to_owned(), Vec::new())
            }
            (None, _) if status.designs.is_empty() => (
                format!("{percent}% done: no design to show yet."),
                Vec::new(),
            ),
            (None, _) if status.is_measuring => (
                format!("{percent}% done: measuring the error rates of the finalists."),
                Vec::new(),
            ),
            (None, _) => (
                format!(
                    "{percent}% done: these are the best of {} candidates so far.",
                    status.examined
                ),
                Vec::new(),
            ),
        };
        let y = surface.paragraph(area, 0, &state, Tone::Plain);
        let rest = below(area, y);
        let Some(selected) = self.finder.row(status.designs.len()) else {
            surface.paragraph(rest, 0, &remarks.join(" "), Tone::Plain);
            return;
        };
        let list = Rect {
            height: rest.height.min(5).max(rest.height * 2 / 5),
            ..rest
        };
        let columns = GridColumn::of_table(&listed(plan, &status.designs));
        let mut y = self.finder.draw_list(surface, list, columns, selected);

        let chosen = &status.designs[selected];
        let ensemble = &chosen.design.ensemble;
        let features: String = features(ensemble)
            .map(|feature| format!(", {feature}"))
            .collect();
        let text = format!(
            "rate {:.3}, degrees {}{features}: {}",
            ensemble.rate(),
            degrees(ensemble),
            as_text(ensemble)
        );
        // A large design is cut off, to leave room for the notes.
        let room = Rect {
            height: rest.height.min(y as u16 + (rest.height / 4).max(2)),
            ..rest
        };
        y = surface
            .paragraph(room, y, &text, Tone::Strong)
            .min(room.height.into());
        if let Some(words) = notes(&chosen.scored)
            .words()
            .filter(|_| chosen.design.settings.simulation.erasure_rates.is_none())
        {
            y = surface.paragraph(rest, y, &format!("* {words}"), Tone::Warning);
        }
        match &plan.kind {
            SearchKind::Regular(request) => {
                let area = below(rest, y + usize::from(rest.height > 16));
                chart::draw(
                    surface,
                    area,
                    &plot(&status.designs, chosen, request, scene),
                );
            }
            // The warnings come last in a report, and first here, where the end may be cut off.
            SearchKind::Optimised(..) => {
                let remarks: Vec<_> = remarks.into_iter().rev().collect();
                surface.paragraph(rest, y, &remarks.join(" "), Tone::Faint);
            }
        }
    }
}

fn plot(
    designs: &[FoundDesign],
    chosen: &FoundDesign,
    request: &DesignSearch,
    scene: &Scene,
) -> Plot {
    let point = |FoundDesign { scored, .. }: &FoundDesign| {
        Some(Point::exact(scored.span? as f64, scored.threshold.value()))
    };
    let series = |label: &str, marker, points: Vec<Point>| Series {
        label: label.to_owned(),
        points,
        style: Some(Style { marker, line: 0 }),
    };
    let mut plot = Plot::new(
        "",
        Axis::new(span_label(chosen.design.ensemble.is_stream()), Scale::Whole),
        Axis::new("threshold", Scale::Linear),
    );
    plot.series
        .push(series("selected", 0, point(chosen).into_iter().collect()));
    plot.series.push(series(
        "found",
        1,
        designs.iter().filter_map(point).collect(),
    ));
    let analysis = &scene.work.analysis;
    let mut bp = request.query;
    bp.window = Window::Bp;
    if let Some((threshold, span)) = analysis
        .threshold(Side::Own, request.query)
        .zip(analysis.span(Side::Own, bp).flatten())
    {
        plot.series.insert(
            1,
            series(
                "yours",
                2,
                vec![Point::exact(span as f64, threshold.value())],
            ),
        );
    }
    plot
}
