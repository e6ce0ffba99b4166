//! The open dialog.

use tui_input::Input;

use super::advice::AdviceList;
use super::construct::ConstructionForm;
use super::files::Files;
use super::menu::Menu;
use super::question::Question;
use super::reader::Reader;
use super::recommend::RecommendForm;
use super::search::SearchForm;
use super::settings::SettingsList;
use super::wave::Wave;
use crate::support::limits::OverLimit;
use crate::tui::action::Reply;
use crate::tui::key::Key;
use crate::tui::panes::Scene;
use crate::tui::view::{Surface, line_edit};
use crate::tui::work::Work;

pub enum Dialog {
    Menu(Menu),
    Reader(Reader),
    Question(Question),
    Files(Files),
    Construction(ConstructionForm),
    Settings(SettingsList),
    Search(SearchForm),
    Recommend(RecommendForm),
    Advice(AdviceList),
    Wave(Wave),
}

impl Dialog {
    /// `scroll_limit` is how far the last frame could scroll.
    pub fn press(&mut self, key: Key, work: &mut Work, scroll_limit: usize) -> Reply {
        match self {
            Self::Menu(menu) => menu.press(key),
            Self::Reader(reader) => reader.press(key, scroll_limit),
            Self::Question(question) => question.press(key),
            Self::Files(files) => files.press(key),
            Self::Construction(form) => form.press(key),
            Self::Settings(list) => list.press(key),
            Self::Search(form) => form.press(key, work),
            Self::Recommend(form) => form.press(key, work),
            Self::Advice(list) => list.press(key, work),
            Self::Wave(wave) => wave.press(key, work),
        }
    }

    pub fn paste(&mut self, text: &str) -> Result<(), OverLimit> {
        if let Some(input) = self.input() {
            line_edit::insert(input, text)?;
        }
        if let Self::Files(files) = self {
            files.list();
        }
        Ok(())
    }

    fn input(&mut self) -> Option<&mut Input> {
        match self {
            Self::Menu(menu) => Some(menu.input()),
            Self::Files(files) => Some(&mut files.path),
            Self::Construction(form) => Some(form.form.input()),
            Self::Search(form) => form.finder.input(),
            Self::Recommend(form) => form.finder.input(),
            Self::Wave(wave) => Some(&mut wave.rate),
            Self::Reader(_) | Self::Question(_) | Self::Settings(_) | Self::Advice(_) => None,
        }
    }

    /// Selects an item, and returns whether the click also stands for Enter.
    pub fn click(&mut self, item: usize) -> bool {
        match self {
            Self::Menu(menu) => menu.selected = item,
            Self::Question(question) => question.selected = item,
            Self::Files(files) => files.selected = Some(item),
            Self::Construction(form) => form.form.selected = item,
            Self::Settings(list) => list.selected = item,
            Self::Search(form) => form.finder.select(item),
            Self::Recommend(form) => form.finder.select(item),
            Self::Advice(list) => list.selected = item,
            Self::Reader(_) | Self::Wave(_) => {}
        }
        matches!(self, Self::Menu(_) | Self::Question(_) | Self::Files(_))
    }

    pub fn draw(&self, surface: &mut Surface, scene: &Scene) {
        match self {
            Self::Menu(menu) => menu.draw(surface),
            Self::Reader(reader) => reader.draw(surface),
            Self::Question(question) => question.draw(surface),
            Self::Files(files) => files.draw(surface),
            Self::Construction(form) => form.draw(surface),
            Self::Settings(list) => list.draw(surface, scene),
            Self::Search(form) => form.draw(surface, scene),
            Self::Recommend(form) => form.draw(surface, scene),
            Self::Advice(list) => list.draw(surface, scene),
            Self::Wave(wave) => wave.draw(surface, scene),
        }
    }
}
