//! From a link budget to a code: the budget as a form, and the designs that meet it.

use super::files::expand_home;
use super::form::{Finder, InputForm};
use super::frame;
use super::trace::describe;
use crate::formats::fields::FieldKey;
use crate::formats::trace::{TraceField, TraceOptions};
use crate::jobs::recommend::{CodeKind, LinkBudget, RecommendField, RecommendRequest};
use crate::jobs::run::open_trace;
use crate::report::recommend::{caveats, table, titled, verdict};
use crate::simulation::Trace;
use crate::tui::action::{Action, Reply};
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::grid::GridColumn;
use crate::tui::view::{Surface, Tone, below};
use crate::tui::work::Work;

/// The lines of the form. The name of a trace file follows them. Once a file has been read, the
/// fields that say how to read it follow that.
const FIELDS: [RecommendField; 5] = {
    use RecommendField::*;
    [Loss, BurstLength, Delay, TargetSer, Seed]
};

#[derive(Clone)]
pub struct RecommendForm {
    pub finder: Finder,
    /// The name of the trace file that was last read, and the options that it was read with.
    trace_source: (String, TraceOptions),
    /// That trace and a description of how it was read, or the error from reading it.
    trace: Result<(Trace, String), String>,
}

impl RecommendForm {
    /// A form that is filled in with an example.
    pub fn new() -> Self {
        let example = RecommendRequest {
            loss: "5%".parse().ok(),
            burst_length: Some(20.0),
            ..RecommendRequest::default()
        };
        let mut form = InputForm::of_fields(&FIELDS, &example);
        form.push("or loss trace", "file name");
        Self {
            finder: Finder {
                form,
                selected: None,
            },
            trace_source: Default::default(),
            trace: Err(String::new()),
        }
    }

    /// The trace file and the options that the form gives.
    fn typed_trace(&self) -> Result<(String, TraceOptions), String> {
        let (form, mut options) = (&self.finder.form, TraceOptions::default());
        for (line, field) in (FIELDS.len() + 1..form.len()).zip(TraceField::FIELDS) {
            form.read(line, |text| field.set(&mut options, text))?;
        }
        Ok((form.text(FIELDS.len()).to_owned(), options))
    }

    fn budget(&self) -> Result<LinkBudget, String> {
        let mut request = RecommendRequest::default();
        self.finder.form.read_fields(&FIELDS, &mut request)?;
        request.trace = match self.typed_trace()? {
            (file, _) if file.is_empty() => None,
            source if source == self.trace_source => Some(self.trace.clone()?.0),
            _ => {
                return Err("Enter reads the trace, in place of the loss and the burst.".to_owned());
            }
        };
        let kinds = CodeKind::ALL.to_vec();
        let budget = request.budget().map_err(|error| error.to_string())?;
        Ok(LinkBudget { kinds, ..budget })
    }

    /// Reads the file that the form names.
    fn read_trace(&mut self) {
        let Some((file, options)) = self.typed_trace().ok().filter(|(file, _)| !file.is_empty())
        else {
            return;
        };
        let reading = open_trace(&expand_home(&file), &options);
        self.trace = describe(&reading).and_then(|description| {
            Ok((
                reading.map_err(|error| error.to_string())?.trace,
                description,
            ))
        });
        self.trace_source = (file, options);
        if self.finder.form.len() == FIELDS.len() + 1 {
            for spec in TraceField::FIELDS.iter().map(|field| field.spec()) {
                self.finder.form.push(spec.label, spec.unset);
            }
        }
    }

    pub fn press(&mut self, key: Key, work: &mut Work) -> Reply {
        if key == Key::Enter && self.finder.selected.is_none() {
            self.read_trace();
        }
        let budget = self.budget().ok();
        let is_current = budget.is_some() && budget.as_ref() == work.recommend.inputs();
        let found = work.recommend.get().filter(|_| is_current);
        let designs = found.map(|found| found.designs).unwrap_or_default();
        let is_restart = matches!(key, Key::Ctrl('r') | Key::Function(5));
        let starts =
            is_restart || key == Key::Enter && (self.finder.selected.is_none() || !is_current);
        match (key, self.finder.selected, budget) {
            _ if is_restart && work.recommend.is_running() => work.recommend.stop(),
            (_, _, Some(budget)) if starts => {
                if is_restart {
                    work.recommend.clear();
                }
                work.want_recommendations(budget);
                self.finder.selected = Some(0);
            }
            (Key::Enter, Some(_), Some(budget))
                if let Some(row) = self.finder.row(designs.len()) =>
            {
                let design = Box::new(titled(&budget, &designs[row]));
                return Reply::Close(Action::AdoptWhole(design));
            }
            // The cursor stays in the form until its error is fixed.
            (Key::Enter, None, None) => {}
            _ => self.finder.press(key, designs.len()),
        }
        Reply::Stay
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        let keys = match self.finder.selected {
            Some(_) => "Enter adopt · Tab change the budget · ^R stop or restart · Esc close",
            None => "Enter find codes · ↑↓ field · Tab results · Esc close",
        };
        let inside = frame::open(surface, "Recommend a code for a link", keys, (78, 22));
        let lines = self.finder.form.len() / 2;
        self.finder.draw_form(surface, inside, lines as u16);
        let (area, slot) = (below(inside, lines + 1), &scene.work.recommend);
        let budget = match self.budget() {
            Ok(budget) => budget,
            Err(message) => {
                surface.paragraph(area, 0, &message, Tone::Bad);
                return;
            }
        };
        let Some(found) = slot.get().filter(|_| slot.inputs() == Some(&budget)) else {
            let about = "Enter looks for the streams, block codes and coupled codes of highest rate \
                         that meet this budget, and confirms each by simulation. The first result \
                         usually takes a few seconds, and all of them about a minute.";
            surface.paragraph(area, 0, about, Tone::Faint);
            return;
        };
        let mut y = 0;
        if let (Some(_), Ok((_, description))) = (&budget.trace, &self.trace) {
            y = surface.paragraph(area, 0, description, Tone::Faint);
        }
        if let Some(row) = self.finder.row(found.designs.len()) {
            y += 1 + self.finder.draw_list(
                surface,
                below(area, y),
                GridColumn::of_table(&table(&budget, &found)),
                row,
            );
        }
        if slot.is_running() {
            let (done, count) = (100.0 * found.progress, found.simulated);
            let progress = format!("Searching: {done:.0}% done; designs simulated: {count}.");
            surface.paragraph(area, y, &progress, Tone::Plain);
        } else {
            y = surface.paragraph(area, y, &verdict(&budget, &found).join(" "), Tone::Plain);
            surface.paragraph(area, y, &caveats(&budget, &found).join(" "), Tone::Faint);
        }
    }
}
