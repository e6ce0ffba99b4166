//! What all panes share: the scene that they draw from, the border with its title, and the row of
//! editable fields.

use itertools::Itertools;
use ratatui::layout::{Margin, Rect};

use crate::analysis::rules::Finding;
use crate::ensemble::{ColumnForm, Window};
use crate::formats::design::{Design, Setting};
use crate::formats::fields::FieldKey;
use crate::simulation::{ChannelKind, Plan};
use crate::tui::command::Pane;
use crate::tui::key::Key;
use crate::tui::state::{DraftError, Field, Session};
use crate::tui::view::line_edit::ShownLine;
use crate::tui::view::{Border, BorderSide, ClickTarget, Surface, Tone, split_bottom};
use crate::tui::work::Work;

/// Everything that the panes draw from.
pub struct Scene<'a> {
    pub session: &'a Session,
    pub work: &'a Work,
    /// The pinned design.
    pub reference: Option<&'a Design>,
    pub focus: Pane,
    /// The editor's view, whose terms the other panes use.
    pub form: ColumnForm,
    /// Whether a dialog is open and receives the keys.
    pub is_covered: bool,
    /// The field that is being typed in, and the cursor's index in it.
    pub cursor: Option<(Field, usize)>,
    /// The error in the draft that is shown to the user.
    pub problem: Option<DraftError>,
}

impl Scene<'_> {
    pub fn design(&self) -> &Design {
        self.session.design()
    }

    /// The findings of the four design rules, in the terms of the editor's view.
    pub fn findings(&self) -> &[Finding] {
        self.session.findings(self.form)
    }

    /// Whether keys go to `pane`.
    pub fn is_active(&self, pane: Pane) -> bool {
        self.focus == pane && !self.is_covered
    }

    /// The tone of a pane's selection mark.
    pub fn mark(&self, pane: Pane) -> Tone {
        if self.focus == pane {
            Tone::Accent
        } else {
            Tone::Faint
        }
    }

    /// A field of the draft as it is to be drawn.
    pub fn shown(&self, field: Field, tone: Tone) -> ShownLine<'_> {
        ShownLine {
            text: self.session.draft().text(field),
            tone,
            cursor: self
                .cursor
                .filter(|(own, _)| *own == field)
                .map(|(_, at)| at),
            error: self
                .problem
                .as_ref()
                .filter(|error| error.field == field)
                .map(|error| error.position.clone()),
        }
    }
}

/// A pane of results with fewer lines than this has its fields in the bottom border.
const MIN_LINES_FOR_FIELD_ROW: u16 = 10;

/// Draws the border and the fields of `pane`, and returns the room that is left.
pub fn open(surface: &mut Surface, area: Rect, scene: &Scene, pane: Pane, title: &str) -> Rect {
    surface.drawn.targets.push((area, ClickTarget::Pane(pane)));
    let border = if scene.focus == pane {
        Border::Focused
    } else {
        Border::Quiet
    };
    let inside = surface.frame(area, title, border);
    if pane_fields(pane, scene.design(), scene.work).is_empty() {
        return inside;
    }
    if pane != Pane::Editor && inside.height < MIN_LINES_FOR_FIELD_ROW {
        draw_fields(surface, surface.edge(BorderSide::Bottom), scene, pane);
        return inside;
    }
    let (rest, row) = split_bottom(inside, 1);
    draw_fields(surface, row, scene, pane);
    rest
}

/// Draws a pane of results about `subject`. While the draft has an error, they are faded and marked.
pub fn results(
    surface: &mut Surface,
    area: Rect,
    scene: &Scene,
    (pane, subject): (Pane, &str),
    draw: impl FnOnce(&mut Surface, Rect),
) {
    let is_outdated = scene.session.error().is_some();
    let title = match subject {
        _ if is_outdated => format!("{} · out of date", pane.title()),
        "" => pane.title().to_owned(),
        subject => format!("{} · {subject}", pane.title()),
    };
    let inside = open(surface, area, scene, pane, &title);
    draw(surface, inside);
    if is_outdated {
        surface.fade(inside);
    }
}

/// `area` with a free column on either side.
pub fn padded(area: Rect) -> Rect {
    area.inner(Margin::new(1, 0))
}

/// The fields of `pane`, from left to right.
pub fn pane_fields(pane: Pane, design: &Design, work: &Work) -> Vec<Field> {
    use Setting::*;
    let settings: &[Setting] = match pane {
        Pane::Editor => {
            return vec![
                Field::ChecksPerStep,
                Field::Length,
                Field::Setting(LiftSize),
            ];
        }
        Pane::Thresholds => &[Delta, Windows, Targets],
        Pane::Simulation if design.ensemble.is_stream() => {
            let settings = &design.settings.simulation;
            let is_modelled = work.runs.trace().is_none();
            let fields = [
                (Channel, is_modelled),
                (
                    BurstLength,
                    is_modelled && settings.channel != ChannelKind::Bec,
                ),
                (ErasureRates, is_modelled),
                (Delay, true),
                (Ml, true),
            ];
            let shown = fields.into_iter().filter(|&(_, is_shown)| is_shown);
            return shown.map(|(setting, _)| Field::Setting(setting)).collect();
        }
        Pane::Simulation if work.runs.trace().is_some() => &[SimulatedWindows],
        Pane::Simulation if design.settings.simulation.channel == ChannelKind::Bec => {
            &[Channel, ErasureRates, SimulatedWindows]
        }
        Pane::Simulation => &[Channel, BurstLength, ErasureRates, SimulatedWindows],
        Pane::Rules | Pane::Stopping => &[],
    };
    settings.iter().copied().map(Field::Setting).collect()
}

/// A short description of the value that `design` gets while `field` is empty.
pub fn default_text(field: Field, design: &Design) -> String {
    let Field::Setting(setting) = field else {
        return String::new();
    };
    let plan = || Plan::new(&design.settings.simulation, Some(design.into())).ok();
    match setting {
        Setting::Windows => {
            match Window::defaults(&design.ensemble, design.settings.window.targets)[..] {
                [first, .., last, Window::Bp] | [first, _, .., last @ Window::Steps(_)] => {
                    format!("{first}..{last}")
                }
                ref few => few.iter().join(","),
            }
        }
        Setting::SimulatedWindows if let Some(plan) = plan() => plan
            .decoders
            .iter()
            .map(|decoder| decoder.window())
            .unique()
            .join(","),
        Setting::ErasureRates | Setting::SimulatedWindows | Setting::Delay => "auto".to_owned(),
        Setting::BurstLength if design.settings.simulation.channel == ChannelKind::Burst => {
            "ε·n".to_owned()
        }
        Setting::BurstLength => setting.default_text().replace(" for gec", ""),
        _ => setting.default_text(),
    }
}

/// The user's position in a pane. The row stays selected while a field is edited.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PanePosition {
    pub row: usize,
    pub field: Option<usize>,
}

impl PanePosition {
    /// Moves as `key` says among `rows` rows and then `fields` fields.
    pub fn step(&mut self, key: Key, rows: usize, fields: usize) {
        let row = self.row.min(rows.saturating_sub(1));
        match (self.field, key) {
            (None, Key::Down) if row + 1 >= rows => self.field = Some(0),
            (None, _) => self.row = key.moved(row, rows).unwrap_or(self.row),
            (Some(field), Key::Up) => self.field = field.checked_sub(1),
            (Some(field), Key::Down) => self.field = Some((field + 1).min(fields - 1)),
            (Some(_), Key::Enter | Key::Escape) => self.field = None,
            (Some(_), _) => {}
        }
    }
}

/// Draws the fields of `pane` along the line `row`, under their full names if those fit.
fn draw_fields(surface: &mut Surface, row: Rect, scene: &Scene, pane: Pane) {
    let (fields, room) = (
        pane_fields(pane, scene.design(), scene.work),
        usize::from(row.width),
    );
    let value = |field: Field| match scene.session.draft().text(field) {
        "" => default_text(field, scene.design()),
        typed => typed.to_owned(),
    };
    let mut widths: Vec<usize> = (fields.iter())
        .map(|&field| surface.width(&value(field)).max(1))
        .collect();
    let needed = |labels: &[String], gap: usize| {
        let labels = labels.iter().map(|label| surface.width(label) + gap + 3);
        labels.sum::<usize>() + widths.iter().sum::<usize>() + 1 - gap
    };
    // Fields on a border may use only half of it, which leaves room for the pane's captions.
    let is_border = row == surface.edge(BorderSide::Bottom);
    let mut labels = fields.iter().map(|field| field.name()).collect_vec();
    if needed(&labels, 2) > if is_border { room / 2 } else { room } {
        labels = fields.iter().map(|field| field.label()).collect();
    }
    let is_tight = needed(&labels, 2) >= room || is_border && room < 50;
    let gap = if is_tight { 1 } else { 2 };
    // The longest value is shortened first, and then scrolls. On a long border, some room is also
    // reserved for the progress caption.
    let (reserved, min_width) = if is_border && room > 70 {
        (22, 9)
    } else {
        (0, 3)
    };
    for _ in room - reserved..needed(&labels, gap) {
        if let Some(widest) = widths
            .iter_mut()
            .max()
            .filter(|widest| **widest > min_width)
        {
            *widest -= 1;
        }
    }

    let mut x = 0;
    for (index, (&field, width)) in fields.iter().zip(widths).enumerate() {
        let (start, line) = (x, scene.shown(field, Tone::Field));
        let tone = line.cursor.map_or(Tone::Plain, |_| Tone::Accent);
        let indent = if index == 0 { 1 } else { gap };
        x = surface.text(
            row,
            x,
            0,
            &format!("{:indent$}{} ", "", labels[index]),
            tone,
        );
        x = line.draw_field(surface, row, (x, 0), width, &value(field));
        surface.target(row, (start, 0), x - start, ClickTarget::Field(pane, index));
    }
    surface.text(row, x, 0, " ", Tone::Plain);
}
