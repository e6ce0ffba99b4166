//! The `check` subcommand: the four design rules, for scripts and CI.

use super::console::CommonFlags;
use super::failure::{CommandResult, Status};
use super::source::{BatchErrors, DesignSources};
use crate::analysis::rules::{Finding, Verdict};
use crate::jobs::{self, Context};
use crate::report::ensemble::{describe, rate_warning};
use crate::report::{Cell, Column, Report, Table};

/// With the two columns before it, a reason of this width fits in 80 characters.
const REASON_WIDTH: usize = 60;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  protograph check designs/c2.toml
  protograph check designs --strict --format csv
  protograph check -p '2 + x^2; 2 + x'

Exit status: 0 no rule failed, 1 a rule failed, 2 a design could not be read.")]
pub struct CheckArgs {
    #[command(flatten)]
    designs: DesignSources,
    /// Count advice as a failure too
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    common: CommonFlags,
}

pub fn check(args: CheckArgs, context: &Context) -> CommandResult {
    args.common.start(context)?;
    let fails = |finding: &Finding| {
        finding.verdict == Verdict::Fail || args.strict && finding.verdict == Verdict::Advice
    };
    let mut results = Table::new(["file", "rule", "verdict", "reason", "remedy"].map(Column::data));
    let (mut sections, mut warnings, mut errors) = (Vec::new(), Vec::new(), BatchErrors::default());
    let mut failed = 0;
    for (index, loaded) in args.designs.each(context)?.enumerate() {
        context.check()?;
        let file = loaded.file.as_ref().map(|path| path.display().to_string());
        let design = match loaded.design {
            Ok(design) => design,
            Err(failure) => {
                errors.add(index, loaded.file.as_deref(), &failure);
                continue;
            }
        };
        let label = file.as_ref().unwrap_or(&design.name);
        let findings = jobs::design::check(&design.ensemble, loaded.form);
        failed += usize::from(findings.iter().any(fails));
        sections.push((describe(label, &design.ensemble), for_people(&findings)));
        warnings.extend(rate_warning(label, &design.ensemble));
        warnings.extend((design.validate().err()).map(|error| {
            let (table, key) = (error.setting.table(), error.setting.key());
            format!("Warning: {label}: `{key}` in [{table}]: {error}.")
        }));
        for finding in findings {
            results.push([
                file.clone().into(),
                finding.rule.number().into(),
                finding.verdict.to_string().into(),
                finding.reason.into(),
                finding.remedy.into(),
            ]);
        }
    }

    let (read, unread) = (sections.len(), errors.count());
    let tally = (read + unread > 1).then(|| {
        format!(
            "Designs: {} passed, {failed} failed, {unread} could not be read.",
            read - failed
        )
    });
    let report = (sections.into_iter())
        .fold(Report::new("check", results), |report, (title, table)| {
            report.section(title, table)
        })
        .meta("strict", args.strict)
        .notes(warnings)
        .closing(tally);
    args.common.print(context, errors.added_to(report))?;
    Ok(match (unread, failed) {
        (0, 0) => Status::Done,
        (0, _) => Status::RuleFailed,
        _ => Status::BadInput,
    })
}

/// A rule that is met gets a short summary. Any other gets its whole reason and the remedy.
fn for_people(findings: &[Finding]) -> Table {
    let mut table = Table::new(["", "", ""].map(Column::display));
    for finding in findings {
        let words = match &finding.remedy {
            None => finding.summary.clone(),
            Some(remedy) => format!("{}\nremedy: {remedy}", finding.reason),
        };
        let mut labels = [
            format!("rule {}", finding.rule),
            finding.verdict.to_string().replace("not_applicable", "n/a"),
        ];
        for line in textwrap::wrap(&words, REASON_WIDTH) {
            let [rule, verdict] = std::mem::take(&mut labels).map(Cell::from);
            table.push([rule, verdict, line.as_ref().into()]);
        }
    }
    table
}
