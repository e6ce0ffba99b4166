//! The designer's export menu: each entry writes something on the screen to a file.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::analysis::threshold::{ThresholdChannel, ThresholdQuery};
use crate::code::Lift;
use crate::ensemble::Window;
use crate::formats::FileError;
use crate::formats::design::Design;
use crate::formats::matrix::MatrixFormat;
use crate::formats::run::{AnyRunFile, StoredRun};
use crate::jobs::Context;
use crate::jobs::code::lift;
use crate::jobs::export::{CodeExport, ExportRequest, ExportSource, export};
use crate::jobs::run::{StreamSummary, guides};
use crate::jobs::sketch::Sketch;
use crate::jobs::thresholds::{
    ThresholdRequest, ThresholdSet, exit_curve, length_sweep, solve_all, under_first_settings,
};
use crate::report::design::base_matrix;
use crate::report::drawing::Drawing;
use crate::report::merge::any_report;
use crate::report::plot::{FigureFormat, Plot};
use crate::report::run::{self, Measure};
use crate::report::stream::{self, StreamQuantity};
use crate::report::thresholds::{self, Against, DECIMALS};
use crate::report::{Format, TableWidth};
use crate::simulation::Run;
use crate::simulation::stream::StreamRun;
use crate::support::files::write_text;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Export {
    Code(CodeExport),
    BaseMatrix(Format),
    Thresholds(Format),
    Plot(PlotExport, FigureFormat),
    DrawingSvg,
    DrawingTikz,
    ErrorRates(Format),
    Run,
}

/// A plot that can be exported in any [`FigureFormat`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlotExport {
    Thresholds(Against),
    Exit,
    ErrorRate(Measure),
    Delay,
}

impl PlotExport {
    /// Its title in the menu, and the suffix that it adds to the design's name.
    #[rustfmt::skip]
    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Thresholds(Against::Window) => ("Plot of threshold against W", "-thresholds"),
            Self::Thresholds(Against::Targets) => ("Plot of threshold against targeted steps", "-targets"),
            Self::Thresholds(Against::Length) => ("Plot of threshold against length L", "-lengths"),
            Self::Thresholds(Against::Rate) => ("Plot of threshold against rate", "-rates"),
            Self::Exit => ("Plot of the BP EXIT curve and MAP bound", "-exit"),
            Self::ErrorRate(Measure::Cer) => ("Plot of CER against ε", "-cer"),
            Self::ErrorRate(Measure::Ser) => ("Plot of SER against ε", "-ser"),
            Self::Delay => ("Plot of a stream's delay distribution", "-delay"),
        }
    }

    fn draw(self, results: &ExportInputs, context: &Context) -> Result<Plot, Box<dyn Error>> {
        Ok(match self {
            Self::Thresholds(against) => {
                thresholds::plot(&results.plotted(against, context)?, against)
            }
            Self::Exit => {
                let curve = exit_curve(&results.design.ensemble, context)?;
                thresholds::exit_plot(&results.design.name, &curve)
            }
            Self::ErrorRate(_) | Self::Delay => match (self, results.own_run()?) {
                (Self::ErrorRate(measure), AnyRunFile::Frames(_)) => {
                    let files: Vec<_> = results.runs.iter().cloned().flat_map(Run::take).collect();
                    let bounded = files.iter().filter(|_| results.has_bounds);
                    let guides = bounded.map(|file| guides(file, context));
                    let guides = guides.collect::<Result<Vec<_>, _>>()?;
                    run::figure(&files, &guides, measure, None)
                }
                (_, AnyRunFile::Frames(_)) => {
                    return Err("only a stream has a distribution of the delay".into());
                }
                (Self::ErrorRate(Measure::Cer), _) => {
                    return Err("a stream has no codewords: plot its SER".into());
                }
                (Self::Delay, _) => results.stream_figure(StreamQuantity::Delay),
                _ => results.stream_figure(StreamQuantity::Ser),
            },
        })
    }
}

/// How the threshold table is laid out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TableLayout {
    ByWindow,
    ByTargets,
}

/// The results at the moment of the export.
pub struct ExportInputs {
    pub design: Design,
    /// The lift, if it has already been built.
    pub lift: Option<Arc<Lift>>,
    pub by_window: Vec<ThresholdSet>,
    /// The table as it is shown.
    pub table: (TableLayout, Vec<ThresholdSet>),
    pub runs: Vec<AnyRunFile>,
    pub reference: Option<Design>,
    pub channel: ThresholdChannel,
    /// The decoder of the stopping-set viewer, and the columns that it shows.
    pub chosen: ThresholdQuery,
    pub marked: Vec<usize>,
    /// That decoder if it is a window, or else the first window.
    pub chosen_window: Window,
    /// Whether plots show their bounds, limits and threshold lines.
    pub has_bounds: bool,
}

impl ExportInputs {
    /// The thresholds that a plot needs, for the design and the pinned one.
    fn plotted(
        &self,
        against: Against,
        context: &Context,
    ) -> Result<Vec<ThresholdSet>, Box<dyn Error>> {
        let designs = under_first_settings([&self.design].into_iter().chain(&self.reference));
        let window = self.chosen_window;
        Ok(match against {
            Against::Window | Against::Targets if window == Window::Bp => {
                return Err("no window fits this design".into());
            }
            Against::Window => self.by_window.clone(),
            Against::Targets => {
                let suited = designs
                    .into_iter()
                    .filter(|design| window.check(&design.ensemble, 1).is_ok());
                let requests = suited
                    .map(|design| ThresholdRequest::by_targets(design, &[window]).on(self.channel));
                solve_all(&requests.collect::<Vec<_>>(), &context.unwatched())?
            }
            Against::Length | Against::Rate => length_sweep(&designs, self.channel, context)?,
        })
    }

    /// The figure of the runs, which are on streams.
    fn stream_figure(&self, quantity: StreamQuantity) -> Plot {
        let files = self.runs.iter().cloned().flat_map(StreamRun::take);
        let summaries: Vec<_> = files.map(|file| StreamSummary::new(file, None)).collect();
        stream::figure(&summaries.iter().collect::<Vec<_>>(), quantity)
    }

    fn own_run(&self) -> Result<&AnyRunFile, &'static str> {
        let own = self.runs.first().filter(|file| file.has_counts());
        own.ok_or("nothing has been simulated yet")
    }

    fn drawing(&self) -> Result<Drawing, Box<dyn Error>> {
        let mut design = self.design.clone();
        design.settings.window.targets = self.chosen.targets;
        let sketch = Sketch::new(&design, self.chosen.window, self.marked.clone(), None)?;
        if sketch.marked != self.marked {
            return Err("the columns in the viewer are not a stopping set of this decoder: in that pane, n shows one and c clears them".into());
        }
        Ok(Drawing::new(&sketch))
    }
}

impl Export {
    /// The plots are listed as SVG. The menu ends with the same plots as PGFPlots.
    const ALL: [Self; 21] = [
        Self::Code(CodeExport::Matrix(MatrixFormat::Alist)),
        Self::Code(CodeExport::Matrix(MatrixFormat::Qc)),
        Self::Code(CodeExport::Systematic(MatrixFormat::Alist)),
        Self::BaseMatrix(Format::Csv),
        Self::BaseMatrix(Format::Latex),
        Self::Thresholds(Format::Csv),
        Self::Thresholds(Format::Latex),
        Self::Plot(PlotExport::Thresholds(Against::Window), FigureFormat::Svg),
        Self::Plot(PlotExport::Thresholds(Against::Targets), FigureFormat::Svg),
        Self::Plot(PlotExport::Thresholds(Against::Length), FigureFormat::Svg),
        Self::Plot(PlotExport::Thresholds(Against::Rate), FigureFormat::Svg),
        Self::Plot(PlotExport::Exit, FigureFormat::Svg),
        Self::ErrorRates(Format::Csv),
        Self::ErrorRates(Format::Latex),
        Self::Plot(PlotExport::ErrorRate(Measure::Cer), FigureFormat::Svg),
        Self::Plot(PlotExport::ErrorRate(Measure::Ser), FigureFormat::Svg),
        Self::Plot(PlotExport::Delay, FigureFormat::Svg),
        Self::Run,
        Self::DrawingSvg,
        Self::DrawingTikz,
        Self::Code(CodeExport::Codec),
    ];

    /// The exports that have a meaning for a stream, or for a code with frames.
    pub fn offered(is_stream: bool) -> impl Iterator<Item = Self> {
        let suited = Self::ALL.into_iter().filter(move |kind| match kind {
            Self::Plot(PlotExport::Delay, _) => is_stream,
            Self::Plot(
                PlotExport::ErrorRate(Measure::Cer)
                | PlotExport::Thresholds(Against::Length | Against::Rate),
                _,
            ) => !is_stream,
            _ => true,
        });
        let pgfplots = suited.clone().filter_map(|kind| match kind {
            Self::Plot(plot, _) => Some(Self::Plot(plot, FigureFormat::Pgfplots)),
            _ => None,
        });
        suited.chain(pgfplots)
    }

    /// Its title in the menu, the suffix that it adds to the design's name, and its extension.
    #[rustfmt::skip]
    fn names(self) -> (&'static str, &'static str, &'static str) {
        let table = |format| if format == Format::Latex { "tex" } else { "csv" };
        match self {
            Self::Code(CodeExport::Matrix(MatrixFormat::Qc)) => ("Parity-check matrix as circulants", "", "qc"),
            Self::Code(CodeExport::Systematic(_)) => ("Systematic matrix, with its .order", "-systematic", "alist"),
            Self::Code(CodeExport::Codec) => ("Codec's data positions and test vector", "-codec", "json"),
            Self::Code(_) => ("Parity-check matrix", "", "alist"),
            Self::BaseMatrix(format) => ("Base matrix", "-base", table(format)),
            Self::Thresholds(format) => ("Threshold table", "-thresholds", table(format)),
            Self::Plot(plot, format) => (plot.names().0, plot.names().1, format.extension()),
            Self::DrawingSvg => ("Drawing of the protograph", "-protograph", "svg"),
            Self::DrawingTikz => ("Drawing of the protograph in TikZ", "-protograph", "tex"),
            Self::ErrorRates(format) => ("Error-rate table", "-errors", table(format)),
            Self::Run => ("Simulation run, to open or resume", "-run", "json"),
        }
    }

    pub fn title(self) -> &'static str {
        self.names().0
    }

    pub fn file_name(self, stem: &str) -> String {
        // A table in LaTeX has the same extension, and may have the same suffix.
        let is_pgfplots = matches!(self, Self::Plot(_, FigureFormat::Pgfplots));
        let mark = if is_pgfplots { "-plot" } else { "" };
        format!("{stem}{}{mark}.{}", self.names().1, self.extension())
    }

    /// The format as the menu shows it.
    pub fn format_name(self) -> String {
        match self {
            Self::Plot(_, FigureFormat::Pgfplots) => ".tex, PGFPlots".to_owned(),
            _ => format!(".{}", self.extension()),
        }
    }

    pub fn extension(self) -> &'static str {
        self.names().2
    }

    /// Every file that an export to `path` writes.
    pub fn paths(self, path: &Path) -> Vec<PathBuf> {
        let path = path.to_owned();
        match self {
            Self::Code(contents) => ExportRequest { contents, path }.paths().collect(),
            _ => vec![path],
        }
    }

    /// Writes the file.
    pub fn write(
        self,
        results: &ExportInputs,
        path: &Path,
        context: &Context,
    ) -> Result<(), FileError> {
        let Self::Code(contents) = self else {
            // The name that was typed for a plot decides its format, as on the command line.
            let kind = match (self, FigureFormat::of(path)) {
                (Self::Plot(plot, _), Some(format)) => Self::Plot(plot, format),
                _ => self,
            };
            let text = kind
                .text(results, context)
                .map_err(|error| FileError::new(path, error))?;
            return write_text(path, &text).map_err(|error| FileError::new(path, error));
        };
        let lifted = match &results.lift {
            Some(lifted) => Arc::clone(lifted),
            None => Arc::new(
                lift(&results.design, context).map_err(|error| FileError::new(path, error))?,
            ),
        };
        let path = path.to_owned();
        let contents = contents.for_design(&results.design);
        let request = ExportRequest { contents, path };
        export(
            &[request],
            ExportSource::Lifted(&lifted),
            &context.unwatched(),
        )
        .map(drop)
    }

    /// A table, a plot or a run as text.
    pub fn text(self, results: &ExportInputs, context: &Context) -> Result<String, Box<dyn Error>> {
        Ok(match self {
            Self::Code(_) => {
                return Err("a parity-check matrix goes to a file".into());
            }
            Self::BaseMatrix(format) => base_matrix(
                &results.design.name,
                &results.design.ensemble,
                format,
                TableWidth::default(),
            )?,
            Self::Thresholds(format) => match &results.table {
                (TableLayout::ByWindow, sets) => {
                    thresholds::by_window(sets, DECIMALS).render(format)
                }
                (TableLayout::ByTargets, sets) => {
                    thresholds::by_targets(sets, DECIMALS).render(format)
                }
            },
            Self::Plot(plot, format) => {
                let mut plot = plot.draw(results, context)?;
                if !results.has_bounds {
                    plot.remove_bounds();
                }
                plot.render(format)
            }
            Self::DrawingSvg => results.drawing()?.to_svg(),
            Self::DrawingTikz => results.drawing()?.to_tikz(),
            Self::ErrorRates(format) => any_report("simulate", results.own_run()?).render(format),
            Self::Run => results.own_run()?.to_json(),
        })
    }
}
