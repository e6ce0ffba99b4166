//! Rendering of the cases that no subcommand's own test reaches.

use super::plot::{
    Axis, FigureFormat, Plot, Point, Position, Reference, Scale, Series, Style, without_false_floor,
};
use super::{Cell, Column, Format, Report, Table};

fn report() -> Report {
    let mut table = Table::new([
        Column::new("name", "name"),
        Column::new("rate", "rate"),
        Column::data("set"),
        Column::display("ok"),
    ]);
    table.push([
        "符号".into(),
        Cell::scientific(0.0, 1).shown_as("<3.7e-4"),
        Cell::list([1, 4]),
        true.into(),
    ]);
    table.push([
        "[a,b".into(),
        Cell::fixed(f64::NAN, 2),
        Cell::list(["x", "y"]),
        false.into(),
    ]);
    Report::new("test", table).heading("Title").note("Note.")
}

#[test]
fn each_reader_gets_its_own_columns_and_forms() {
    assert_eq!(
        report().render(Format::Table),
        "Title\n\nname     rate  ok\n符号  <3.7e-4  yes\n[a,b        -  no\n\nNote.\n"
    );
    assert_eq!(
        report().render(Format::Csv),
        "name,rate,set\n符号,0.0,1 4\n\"[a,b\",,x; y\n"
    );
    let latex = report().render(Format::Latex);
    assert!(
        latex.contains("符号 & $<3.7 \\times 10^{-4}$ & yes \\\\\n{[}a,b & -- & no"),
        "{latex}"
    );
    let json: serde_json::Value = serde_json::from_str(&report().render(Format::Json)).unwrap();
    assert_eq!(
        json["results"][1],
        serde_json::json!({ "name": "[a,b", "rate": null, "set": ["x", "y"] })
    );
}

#[test]
fn a_small_fraction_is_not_shown_as_none() {
    let shown = [0.0, 3e-4, 6e-4].map(|fraction| Cell::percent(fraction, 1).shown().to_owned());
    assert_eq!(shown, ["0.0%", "<0.1%", "0.1%"]);
}

fn plot(points: Vec<Point>) -> Plot {
    let mut plot = Plot::new(
        "",
        Axis::new("x", Scale::Linear),
        Axis::new("y", Scale::Log),
    );
    let style = Some(Style::default());
    plot.series.push(Series {
        label: "curve".into(),
        points,
        style,
    });
    plot
}

/// The outlines drawn inside the groups of this class.
fn outlines(plot: &Plot, class: &str) -> Vec<String> {
    let text = plot.to_svg();
    let figure = roxmltree::Document::parse(&text).unwrap();
    let groups = figure
        .descendants()
        .filter(|node| node.attribute("class") == Some(class));
    let paths = groups
        .flat_map(|group| group.descendants())
        .filter_map(|node| node.attribute("d"));
    paths.map(str::to_owned).collect()
}

#[test]
fn an_upper_bound_is_drawn_but_not_joined() {
    let plot = plot(vec![
        Point::upper_bound(0.1, 1e-4),
        Point::exact(0.2, 1e-2),
        Point::exact(0.3, 1.0),
    ]);
    let drawn = outlines(&plot, "series");
    assert_eq!(
        drawn[0].matches('L').count(),
        1,
        "the line has two ends and no more"
    );
    assert_eq!(
        drawn
            .iter()
            .filter(|outline| outline.ends_with('Z'))
            .count(),
        3,
        "each point has its marker"
    );
    assert!(plot.to_svg().contains("upper bound"));
}

#[test]
fn invalid_values_never_reach_the_file() {
    for points in [
        vec![],
        vec![
            Point::exact(0.5, 0.0),
            Point::exact(f64::NAN, 1.0),
            Point::exact(0.1, f64::INFINITY),
        ],
        vec![Point::within(0.5, 0.1, 0.0, f64::NAN)],
        vec![Point::exact(0.0, 1e-300), Point::exact(1e-300, 1.0)],
    ] {
        let text = plot(points).to_svg();
        assert!(
            !text.contains("NaN") && !text.contains("inf") && text.len() < 20_000,
            "{text}"
        );
    }
}

#[test]
fn a_horizontal_line_never_lies_on_the_frame() {
    for height in [0.45, 0.55] {
        let mut plot = plot(vec![Point::exact(3.0, 0.46), Point::exact(4.0, 0.48)]);
        plot.y.scale = Scale::Linear;
        let position = Position::Horizontal(height);
        plot.references.push(Reference {
            label: "limit".into(),
            position,
            owner: None,
            tag: String::new(),
        });
        let fraction = plot.rulers([10.0; 2])[1].fraction(height).unwrap();
        assert!((0.01..0.99).contains(&fraction), "{fraction}");
    }
}

#[test]
fn greek_letters_and_scripts_become_ascii_in_latex() {
    let letters = ('α'..='ω').chain('Α'..='Ρ').chain('Σ'..='Ω');
    let scripts = ('₀'..='₎').chain('ₕ'..='ₜ').chain('⁴'..='ⁿ');
    for character in letters.chain(scripts) {
        let spelling = super::latex::escape(&character.to_string());
        assert!(spelling.is_ascii() && !spelling.is_empty(), "{character}");
    }
    assert_eq!(super::latex::escape("C₂ λ²"), r"C$_{2}$ $\lambda$$^{2}$");
}

#[test]
fn an_estimate_is_hollow_dotted_and_named() {
    let counted = vec![Point::exact(0.3, 1e-3), Point::exact(0.4, 1.0)];
    let estimated = [
        vec![Point::estimated(0.2, 1e-9, 5e-10, 2e-9)],
        counted.clone(),
    ]
    .concat();
    for (points, expected) in [(counted, false), (estimated, true)] {
        let text = plot(points).to_svg();
        let series = text.split("class=\"series\"").nth(1).unwrap();
        let series = series.split("class=\"legend\"").next().unwrap();
        assert_eq!(series.contains("fill=\"#fff\""), expected);
        assert_eq!(series.contains("1.4 2.4"), expected);
        assert_eq!(text.contains("estimated, not counted"), expected);
    }
}

#[test]
fn a_range_is_a_bar_with_no_marker_and_no_line() {
    let plot = plot(vec![Point::exact(1.0, 0.4), Point::range(2.0, 0.1, 0.9)]);
    let drawn = outlines(&plot, "series");
    let markers = drawn.iter().filter(|outline| outline.ends_with('Z'));
    assert_eq!((drawn.len(), markers.count()), (2, 1));
}

#[test]
fn no_two_guides_share_a_swatch() {
    let mut plot = plot(Vec::new());
    let guide = Series {
        label: "bound".into(),
        points: Vec::new(),
        style: None,
    };
    plot.series = vec![guide; 8];
    let text = plot.to_svg();
    let figure = roxmltree::Document::parse(&text).unwrap();
    let swatches = (figure.descendants())
        .filter(|node| node.attribute("stroke-width") == Some("3"))
        .map(|node| (node.attribute("stroke"), node.attribute("stroke-dasharray")));
    assert_eq!(swatches.collect::<std::collections::HashSet<_>>().len(), 8);
}

#[test]
fn the_estimates_of_two_runs_can_be_told_apart() {
    let mut plot = plot(
        [0.2, 0.3]
            .map(|x| Point::estimated(x, 1e-9, 5e-10, 2e-9))
            .to_vec(),
    );
    let style = Some(Style { marker: 0, line: 1 });
    plot.series.push(Series {
        style,
        ..plot.series[0].clone()
    });
    let text = plot.to_svg();
    let curves = text.split("class=\"legend\"").next().unwrap();
    assert_eq!(curves.matches("\"1.4 2.4\"").count(), 1);
}

#[test]
fn one_or_two_errors_draw_no_floor_beyond_a_point_with_none() {
    let one_error = |x, y: f64| Point::within(x, y, y / 40.0, y * 5.6);
    let precise = |x, y: f64| Point::within(x, y, y * 0.8, y * 1.2);
    let bound = Point::upper_bound;
    let kept = |points: &[Point]| {
        Vec::from_iter(
            without_false_floor(points.to_vec())
                .iter()
                .map(|point| point.x),
        )
    };
    let slope = [one_error(4.0, 1e-4), precise(5.0, 1e-2)];
    let before = |points: &[Point]| kept(&[points, &slope].concat());
    assert_eq!(
        before(&[bound(1.0, 3.7e-4), one_error(2.0, 1e-4), bound(3.0, 3.7e-4)]),
        [3.0, 4.0, 5.0]
    );
    // A floor that was measured stays, and so does a point that lowers the bound.
    assert_eq!(
        before(&[precise(2.0, 1e-6), bound(3.0, 3.7e-4)]),
        [2.0, 3.0, 4.0, 5.0]
    );
    assert_eq!(
        before(&[one_error(2.0, 1e-6), bound(3.0, 3.7e-4)]),
        [2.0, 3.0, 4.0, 5.0]
    );
    // A bound from few frames says less than the point after it.
    assert_eq!(before(&[bound(3.0, 1e-2)]), [4.0, 5.0]);
}

#[test]
fn equal_curves_are_printed_once_under_all_their_names() {
    let mut plot = Plot::new(
        "",
        Axis::new("x", Scale::Linear),
        Axis::new("y", Scale::Log),
    );
    for (marker, (label, y)) in [("BP", 0.1), ("other", 0.2), ("ML", 0.1)]
        .into_iter()
        .enumerate()
    {
        plot.series.push(Series {
            label: label.to_owned(),
            points: vec![Point::exact(1.0, y), Point::exact(2.0, 1.0)],
            style: Some(Style { marker, line: 0 }),
        });
    }
    for text in FigureFormat::ALL.map(|format| plot.render(format)) {
        assert!(
            text.contains("BP and ML") && !text.contains("and other"),
            "{text}"
        );
    }
}
