//! What opens over the panes. One dialog is open at a time, and Esc closes it.

mod advice;
mod construct;
mod dialog;
mod files;
mod finder;
mod form;
mod frame;
mod menu;
pub mod pages;
mod preview;
mod question;
mod reader;
mod recommend;
mod search;
mod settings;
mod wave;

pub use advice::AdviceList;
pub use construct::ConstructionForm;
pub use dialog::Dialog;
pub use files::{Files, Purpose};
pub use menu::Menu;
pub use question::Question;
pub use reader::Reader;
pub use recommend::RecommendForm;
pub use search::SearchForm;
pub use settings::SettingsList;
pub use wave::Wave;
