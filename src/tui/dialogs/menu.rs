//! A searchable list of things to do: all commands, the ways to start a design, or the exports.

use itertools::Itertools;
use tui_input::Input;

use super::frame;
use crate::design::examples;
use crate::tui::action::{Action, Construction, Departure, Reply};
use crate::tui::command::{BINDINGS, Command};
use crate::tui::key::Key;
use crate::tui::view::{Surface, Target, Tone, first_visible, line_edit};
use crate::tui::work::export::Export;

struct Item {
    label: String,
    detail: String,
    action: Action,
}

pub struct Menu {
    title: &'static str,
    items: Vec<Item>,
    filter: Input,
    pub selected: usize,
}

impl Menu {
    fn new(title: &'static str, items: impl Iterator<Item = Item>) -> Self {
        Self {
            title,
            items: items.collect(),
            filter: Input::default(),
            selected: 0,
        }
    }

    pub fn commands() -> Self {
        let listed = BINDINGS
            .iter()
            .filter(|binding| binding.command != Command::Palette);
        let items = listed.map(|binding| Item {
            label: binding.title.to_owned(),
            detail: binding.keys.first().map(Key::to_string).unwrap_or_default(),
            action: Action::Run(binding.command),
        });
        Self::new("Commands", items)
    }

    pub fn new_design() -> Self {
        let constructions = [
            (
                Construction::Classical,
                "Classical",
                "the all-ones construction for (J, K)",
            ),
            (
                Construction::Corollary3,
                "Corollary 3",
                "(J, 2J) with the longest span for its memory",
            ),
            (
                Construction::Example9,
                "Example 9 family",
                "(J, K'J) with the longest span for its memory",
            ),
            (
                Construction::Modulo,
                "Modulo polynomials",
                "any (J, K), from one set of polynomials for each check",
            ),
        ];
        let built = constructions.map(|(construction, label, detail)| Item {
            label: label.to_owned(),
            detail: detail.to_owned(),
            action: Action::Construct(construction),
        });
        let bundled = examples().iter().map(|example| Item {
            label: example.design.name.clone(),
            detail: example.design.notes.clone(),
            action: Action::Depart(Departure::Start(Box::new(example.design.clone()))),
        });
        Self::new("New design", built.into_iter().chain(bundled))
    }

    pub fn exports() -> Self {
        let item = |kind: Export| Item {
            label: kind.title().to_owned(),
            detail: format!(".{}", kind.extension()),
            action: Action::NameExport(kind),
        };
        Self::new("Export", Export::ALL.into_iter().map(item))
    }

    pub fn input(&mut self) -> &mut Input {
        self.selected = 0;
        &mut self.filter
    }

    /// The items that hold every word of the filter. Those that start with it come first.
    fn matches(&self) -> Vec<&Item> {
        let filter = self.filter.value().to_lowercase();
        let matches = |item: &&Item| {
            let text = format!("{} {}", item.label, item.detail).to_lowercase();
            filter.split_whitespace().all(|word| text.contains(word))
        };
        self.items
            .iter()
            .filter(matches)
            .sorted_by_key(|item| !item.label.to_lowercase().starts_with(&filter))
            .collect()
    }

    pub fn press(&mut self, key: Key) -> Reply {
        let matches = self.matches();
        if key == Key::Enter {
            return matches
                .get(self.selected)
                .map_or(Reply::Stay, |item| Reply::Close(item.action.clone()));
        }
        match key.moved(self.selected, matches.len()) {
            Some(selected) => self.selected = selected,
            None => _ = line_edit::edit(self.input(), key),
        }
        Reply::Stay
    }

    pub fn draw(&self, surface: &mut Surface) {
        let widest = |part: fn(&Item) -> &String| {
            self.items
                .iter()
                .map(|item| surface.width(part(item)))
                .max()
                .unwrap_or(0)
        };
        let (labels, details) = (widest(|item| &item.label), widest(|item| &item.detail));
        let size = (
            (labels + details + 4).clamp(44, 110),
            self.items.len().min(20) + 1,
        );
        let inside = frame::open(
            surface,
            self.title,
            "type to search · Enter choose · Esc close",
            size,
        );
        let x = surface.text(inside, 0, 0, "› ", Tone::Accent);
        frame::typing(&self.filter).draw(surface, inside, x, 0);
        let (matches, list) = (self.matches(), frame::below(inside, 1));
        if matches.is_empty() {
            surface.text(list, 2, 0, "nothing matches", Tone::Faint);
        }
        let first = first_visible(self.selected, matches.len(), list.height.into());
        for (y, (index, item)) in matches.iter().enumerate().skip(first).enumerate() {
            let (mark, tone) = if index == self.selected {
                ("▸", Tone::Accent)
            } else {
                (" ", Tone::Plain)
            };
            surface.text(list, 0, y, &format!("{mark} {}", item.label), tone);
            surface.text(list, labels + 4, y, &item.detail, Tone::Faint);
            surface.target(list, (0, y), list.width.into(), Target::Item(index));
        }
    }
}
