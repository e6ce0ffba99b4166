//! The simulation job with rare events or several lifts, and the designer's presets.

use std::time::Duration;

use itertools::Itertools;
use serde_json::Value;

use super::{RunLength, SimulateRequest, simulate as job};
use crate::code::{Code, lift};
use crate::ensemble::Ensemble;
use crate::formats::design::{Design, Setting, examples};
use crate::formats::run::{CodeSource, RunFile};
use crate::jobs::Context;
#[cfg(feature = "program")]
use crate::report::{Format, run::report};
use crate::simulation::rare::WithheldReason;
use crate::simulation::tests::{self as fixtures, SMALL, code, design, on_threads, plan, simulate};
use crate::simulation::{Plan, RateMethod, Resumable, RunEnding, Shard, merge_shards};
use crate::support::Cancel;

fn start<'a>(design: &Design, code: &'a Code, plan: Plan) -> SimulateRequest<'a> {
    SimulateRequest::new(code, CodeSource::of_code(code, Some(design.clone())), plan).unwrap()
}

/// The finished run, after it has been written and read again.
fn finish(design: &Design, plan: Plan) -> RunFile {
    let result = job::run(start(design, &code(design), plan), &Context::default()).unwrap();
    assert!(result.ending == RunEnding::Finished && result.file.run.is_finished());
    <RunFile>::from_json(&result.file.to_json()).unwrap()
}

/// C2 with 40 symbols, so that the search for stopping sets takes no time.
fn tiny(settings: &str) -> Design {
    let mut design = design("c2", &format!("{SMALL} lift.size=4 {settings}"));
    design.ensemble = Ensemble::new(design.ensemble.polynomials().to_vec(), 1, 5).unwrap();
    design
}

#[test]
fn estimates_agree_with_counting_where_it_reaches() {
    for channel in [
        "erasure_rates=0.15",
        "channel=gec burst_length=3 erasure_rates=0.01",
    ] {
        let [counted, estimated] = ["frames=4e5", "frames=1 rare_events=true splitting_runs=8"]
            .map(|stop| {
                let design = tiny(&format!("{channel} {stop}"));
                finish(&design, plan(&design)).run
            });
        for (counted, estimated) in counted
            .curves()
            .concat()
            .into_iter()
            .zip(estimated.curves().concat())
        {
            let (counted, estimated) = (counted.rates.unwrap(), estimated.rates.unwrap());
            assert_eq!(
                (counted.method, estimated.method),
                (RateMethod::Counted, RateMethod::Estimated)
            );
            for (counted, estimated) in [(counted.cer, estimated.cer), (counted.ser, estimated.ser)]
            {
                assert!(
                    counted.low < estimated.high && estimated.low < counted.high,
                    "{counted:?} {estimated:?}"
                );
                assert!(counted.high < 2.0 * counted.low && estimated.high < 2.0 * estimated.low);
            }
        }
    }
}

#[test]
fn threads_shards_and_interruptions_change_no_estimate() {
    let design = tiny("frames=200 rare_events=true splitting_runs=4 target_cer=1e-4 lifts=2");
    let whole = on_threads(1, || finish(&design, plan(&design)));
    let expected = whole.run.curves();
    for curve in &expected {
        assert_eq!(curve[0].method(), RateMethod::Estimated);
    }

    // One of the five shards has no run of splitting.
    let shard = |index| {
        finish(
            &design,
            plan(&design)
                .sharded(Shard::new(index, 5).unwrap())
                .unwrap(),
        )
        .run
    };
    let shards = on_threads(3, || (0..5).rev().map(shard).collect_vec());
    let merged = merge_shards(&shards.iter().collect_vec()).unwrap().run;
    assert!(merged.is_finished() && merged.check().is_ok());
    assert_eq!(merged.curves(), expected);

    let code = code(&design);
    let mut saved = start(&design, &code, plan(&design)).file;
    for attempt in 0.. {
        let time_limit = Some(Duration::from_millis(1).mul_f64(1.5f64.powi(attempt)));
        let mut request = start(
            &design,
            &code,
            Plan {
                time_limit,
                ..plan(&design)
            },
        );
        request.file.resume(saved).unwrap();
        let result = job::run(request, &Context::default()).unwrap();
        saved = <RunFile>::from_json(&result.file.to_json()).unwrap();
        #[cfg(feature = "program")]
        assert!(
            report("merge", &saved)
                .render(Format::Table)
                .contains("CER")
        );
        if saved.run.is_finished() {
            break;
        }
    }
    assert_eq!(saved.run.curves(), expected);
}

#[test]
fn estimates_that_counting_contradicts_are_withheld() {
    let design =
        tiny("windows=bp erasure_rates=0.01,0.15 frame_errors=8 rare_events=true splitting_runs=4");
    let honest = finish(&design, plan(&design));
    assert!(
        honest
            .run
            .readings(0)
            .iter()
            .all(|reading| reading.method() == RateMethod::Estimated)
    );
    // As if the runs had missed the failures that matter.
    let mut json: Value = serde_json::from_str(&honest.to_json()).unwrap();
    for run in json["run"]["curves"]["0"]["runs"]
        .as_object_mut()
        .unwrap()
        .values_mut()
    {
        run[0]["cer"] = (run[0]["cer"].as_f64().unwrap() / 100.0).into();
    }
    let misled = <RunFile>::from_json(&json.to_string()).unwrap();
    for reading in misled.run.readings(0) {
        assert_eq!(
            (reading.method(), reading.withheld),
            (RateMethod::Counted, Some(WithheldReason::Contradicted))
        );
    }
    #[cfg(feature = "program")]
    assert!(
        report("merge", &misled)
            .render(Format::Table)
            .contains("contradict")
    );
}

#[cfg(feature = "program")]
#[test]
fn an_average_is_that_of_the_single_lifts_and_includes_their_spread() {
    let common = format!("{SMALL} windows=bp erasure_rates=0.15 frames=20000");
    let single = |lift| {
        simulate(
            "c2",
            &format!("{common} lift.seed={} seed={}", 5 + lift, 1 + lift),
        )
        .readings(0)[0]
            .rates
            .unwrap()
            .cer
    };
    let singles = (0..4).map(single).collect_vec();
    let design = design("c2", &format!("{common} lift.seed=5 lifts=4"));
    let file = finish(&design, plan(&design));
    let average = file.run.readings(0)[0].rates.unwrap().cer;
    let mean = singles.iter().map(|cer| cer.value).sum::<f64>() / 4.0;
    assert!((average.value / mean - 1.0).abs() < 1e-12);
    assert!(
        singles
            .iter()
            .all(|cer| cer.high - cer.low < average.high - average.low)
    );
    let best = singles
        .iter()
        .position_min_by(|a, b| a.value.total_cmp(&b.value));
    let json: Value = serde_json::from_str(&report("merge", &file).render(Format::Json)).unwrap();
    assert_eq!(json["best_lift_seed"], 5 + best.unwrap());
}

#[test]
fn the_presets_fit_every_bundled_design_and_their_own_settings() {
    for example in examples() {
        let mut design = example.design.clone();
        if design.ensemble.is_stream() {
            assert!(
                RunLength::Short
                    .stream_plan(&design, None)
                    .unwrap()
                    .time_limit
                    .is_some()
            );
            let long = RunLength::Long.stream_plan(&design, None).unwrap();
            design.settings.simulation = long.settings();
            assert_eq!(RunLength::Long.stream_plan(&design, None), Ok(long));
            continue;
        }
        let entries = design.ensemble.components().concat().concat();
        let size = entries.into_iter().fold(8, u32::max);
        design.set(Setting::LiftSize, &size.to_string()).unwrap();
        let lifted = lift(&design.ensemble, &design.settings().lift, &Cancel::new()).unwrap();
        let code = code(&design);
        let short = RunLength::Short.plan(&design, None).unwrap();
        assert!(short.time_limit.is_some() && short.decoders.len() <= 4);
        let long = RunLength::Long.plan(&design, None).unwrap();
        let file = SimulateRequest::of_lift(&design, &lifted, long.clone())
            .unwrap()
            .file;
        assert_eq!(
            RunLength::Long.plan(&file.source.design.unwrap(), None),
            Ok(long)
        );
        fixtures::finish(
            Plan {
                time_limit: None,
                ..short
            },
            &code,
        );
    }
}

#[test]
fn the_number_of_windows_times_erasure_rates_is_limited() {
    let mut design = Design::new(Ensemble::new(vec!["2 + x".parse().unwrap()], 1, 600).unwrap());
    let rates = (1..=500).map(|index| (f64::from(index) / 1000.0).try_into().unwrap());
    design.settings.simulation.erasure_rates = Some(rates.collect());
    for (largest, is_accepted) in [(501, true), (502, false)] {
        design.settings.simulation.windows =
            Some((2..=largest).map(crate::Window::Steps).collect());
        let plan = job::plan(&design.settings.simulation, Some(&design), None);
        assert_eq!(plan.is_ok(), is_accepted);
    }
}
