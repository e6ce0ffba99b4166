//! The full-screen designer.

mod action;
mod app;
mod command;
mod dialogs;
mod event;
mod key;
mod launch;
mod panes;
mod runtime;
mod state;
mod system;
mod view;
mod work;

pub use launch::{Options, run};
