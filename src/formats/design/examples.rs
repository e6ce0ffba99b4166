//! The designs that are built into the program.

use std::path::Path;
use std::sync::LazyLock;

use super::model::Design;
use crate::ensemble::ColumnForm;

/// A bundled design. Its `name` and one-line `notes` are those of [`Self::design`].
#[derive(Clone, Debug)]
pub struct Example {
    /// What users ask for it by: its file's name in `designs/`, without `.toml`.
    pub id: &'static str,
    /// The design itself.
    pub design: Design,
    /// How its file gives the columns.
    pub form: ColumnForm,
}

macro_rules! bundle {
    ($($id:literal),* $(,)?) => {
        [$(($id, include_str!(concat!("../../../designs/", $id, ".toml")))),*]
    };
}

static EXAMPLES: LazyLock<Vec<Example>> = LazyLock::new(|| {
    let files = bundle![
        "c1",
        "c2",
        "c3",
        "c4",
        "c5",
        "c6",
        "c7",
        "c8",
        "block-3-6",
        "example-1",
        "example-9",
        "found-4-6",
        "found-4-6-span-18",
        "found-block",
        "found-coupled",
        "ar4ja-1-2",
        "ar4ja-2-3",
        "ar4ja-4-5",
        "coupled-arja",
        "doped-ring",
        "stream",
    ];
    let example = |(id, text): (_, &str)| Example {
        id,
        design: Design::from_toml(text).expect("a test reads every bundled design"),
        form: match text.contains("\ncomponents") {
            true => ColumnForm::Matrices,
            false => ColumnForm::Polynomials,
        },
    };
    files.into_iter().map(example).collect()
});

/// Every bundled design, in the order of a menu.
pub fn examples() -> &'static [Example] {
    &EXAMPLES
}

/// The bundled design with this id, in either case.
pub fn example(id: &str) -> Option<&'static Example> {
    (examples().iter()).find(|example| example.id.eq_ignore_ascii_case(id))
}

/// The bundled design that `path` names, unless a file has that name.
pub fn example_at(path: &Path) -> Option<&'static Example> {
    path.to_str().and_then(example).filter(|_| !path.exists())
}
