//! `reproduce`.

use std::fs;

use super::{assert_near, results};
use crate::common::{protograph, protograph_in};

#[test]
fn every_published_value_is_met_or_differs_as_documented() {
    let found = results(&["reproduce"]);
    assert_eq!(
        found
            .iter()
            .filter(|result| result["source"].as_str().unwrap().starts_with("Table"))
            .count(),
        68
    );
    for result in &found {
        let [published, computed] =
            ["published", "computed"].map(|name| result[name].as_f64().unwrap());
        assert_near(&result["difference"], computed - published, 2e-6);
        let allowed = match result["quantity"].as_str().unwrap() {
            "threshold" if result["window"] == "bp" => -1e-4..=3e-3,
            "threshold" => -1.5e-4..=3.1e-4,
            "max_burst" => -2.0..=f64::INFINITY,
            _ => 0.0..=0.0,
        };
        assert!(allowed.contains(&(computed - published)), "{result}");
    }
}

#[test]
fn the_published_thresholds_come_from_10000_iterations() {
    for result in results(&[
        "reproduce",
        "examples",
        "table-3",
        "table-4",
        "--max-iterations",
        "10000",
    ]) {
        if result["quantity"] == "threshold" && result["delta"] != 0.0 {
            assert_near(&result["difference"], 0.0, 2e-4);
        }
    }
}

#[test]
fn figures_are_drawn_with_a_curve_for_each_design_and_decoder() {
    let folder = tempfile::tempdir().unwrap();
    let arguments = [
        "reproduce",
        "figure-3",
        "figure-7",
        "--figures",
        "out",
        "--max-frames",
        "64",
    ];
    protograph_in(folder.path(), &arguments).ok();
    for (file, labels) in [
        (
            "figure-3.svg",
            ["C1, δ = 1e-6", "C3, δ = 1e-12", "Shannon limit"],
        ),
        ("figure-7.svg", ["C1, W = 3", "C2, BP", "Singleton bound"]),
    ] {
        let text = fs::read_to_string(folder.path().join("out").join(file)).unwrap();
        let figure = roxmltree::Document::parse(&text).unwrap();
        for label in labels {
            assert!(
                figure
                    .descendants()
                    .any(|node| node.text().map(str::trim) == Some(label)),
                "{label}"
            );
        }
    }
    protograph(&["reproduce", "figure-5"]).refused("add --figures");
}
