//! The flags for output files: whether to replace them, and how to label a figure.

use std::path::{Path, PathBuf};

use super::failure::Failure;
use crate::formats::{FileError, numbers};
use crate::report::plot::{FigureFormat, Plot, Scale};
use crate::support::files;

/// Reads the value of a flag that names a figure to write.
pub fn figure_path(text: &str) -> Result<PathBuf, &'static str> {
    let path = Path::new(text);
    match path.extension() {
        Some(_) if FigureFormat::of(path).is_none() => {
            Err("plots are SVG or PGFPlots, so end the name in .svg or .tex")
        }
        _ => Ok(path.to_owned()),
    }
}

#[derive(clap::Args, Clone, Copy, Debug)]
pub struct Overwrite {
    /// Replace output files that already exist
    #[arg(long, help_heading = "General options")]
    pub force: bool,
}

impl Overwrite {
    /// Rejects a path that may not or cannot be written. Call it before any long work.
    pub fn check(self, path: &Path) -> Result<(), Failure> {
        let folder = path.parent().filter(|folder| *folder != Path::new(""));
        if path.is_dir() {
            Err(Failure::in_file(
                path,
                "this is a folder; name a file in it",
            ))
        } else if path.is_file() && !self.force && !files::is_stream(path) {
            Err(Failure::in_file(
                path,
                "the file exists; add --force to replace it",
            ))
        } else if folder.is_some_and(|folder| !folder.is_dir()) {
            Err(Failure::in_file(path, "its folder does not exist"))
        } else {
            files::check_writable(path).map_err(|error| Failure::io("write", path, &error))
        }
    }

    /// Writes a whole file, or leaves the old one as it was.
    pub fn write(self, path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Failure> {
        self.check(path)?;
        let written = files::write_atomic(path, |file| file.write_all(contents.as_ref()));
        Ok(FileError::check_written(path, written)?)
    }
}

/// The title of a figure, the labels and ranges of its axes, and whether it has bounds.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
pub struct FigureFlags {
    /// The line above the figure; '' leaves it out
    #[arg(long, value_name = "TEXT", help_heading = "Figure")]
    title: Option<String>,
    /// The label of the horizontal axis
    #[arg(long, value_name = "TEXT", help_heading = "Figure")]
    x_label: Option<String>,
    /// The label of the vertical axis
    #[arg(long, value_name = "TEXT", help_heading = "Figure")]
    y_label: Option<String>,
    /// The range of the horizontal axis, such as 0.4..0.5
    #[arg(long, value_name = "A..B", value_parser = range, allow_hyphen_values = true, help_heading = "Figure")]
    pub x_range: Option<(f64, f64)>,
    /// The range of the vertical axis, such as 1e-6..1
    #[arg(long, value_name = "A..B", value_parser = range, allow_hyphen_values = true, help_heading = "Figure")]
    y_range: Option<(f64, f64)>,
    /// Leave out the bounds, limits and threshold lines
    #[arg(long, help_heading = "Figure")]
    pub no_bounds: bool,
}

fn range(text: &str) -> Result<(f64, f64), String> {
    let ends = text
        .split_once("..")
        .or_else(|| text.split_once([':', ',']));
    let (low, high) = ends.ok_or("give both ends, as in 0.4..0.5")?;
    let end = |text| numbers::real(text).map_err(|error| error.to_string());
    let (low, high) = (end(low)?, end(high)?);
    let size = low.abs().max(high.abs());
    if size > 1e9 || text.contains("...") {
        Err("each end must be a number of at most 1e9, with two dots between them".to_owned())
    } else if high - low <= 1e-5 * size {
        Err("the second end must be clearly above the first".to_owned())
    } else {
        Ok((low, high))
    }
}

impl FigureFlags {
    /// Rejects flags that the figure's vertical `scale` cannot show, before any long work. If there
    /// is no figure, `scale` is `None` and every flag is an error.
    pub fn check(&self, scale: Option<Scale>) -> Result<(), Failure> {
        match scale {
            None if *self != Self::default() => Err(Failure::new(
                "--title, --no-bounds and the flags for the axes need a figure: add --plot FILE.svg",
            )),
            Some(Scale::Log) if self.y_range.is_some_and(|(low, _)| low <= 0.0) => {
                Err(Failure::new(
                    "--y-range must start above 0, since error rates have a logarithmic axis",
                ))
            }
            _ => Ok(()),
        }
    }

    /// `plot` with these flags applied, as the text of the file at `path`.
    pub fn render(&self, mut plot: Plot, path: &Path) -> String {
        plot.title = self.title.clone().unwrap_or(plot.title);
        plot.x.label = self.x_label.clone().unwrap_or(plot.x.label);
        plot.y.label = self.y_label.clone().unwrap_or(plot.y.label);
        plot.x.range = self.x_range.or(plot.x.range);
        plot.y.range = self.y_range.or(plot.y.range);
        if self.no_bounds {
            plot.remove_bounds();
        }
        plot.render(FigureFormat::of(path).unwrap_or(FigureFormat::Svg))
    }
}
