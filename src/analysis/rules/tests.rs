use super::Verdict::{Advice, Fail, NotApplicable, Pass};
use super::*;
use crate::analysis::stopping::samples::{C8, ensemble, general_ensembles, random_ensembles};

fn check(design: &Ensemble) -> [Finding; 4] {
    super::check(design, ColumnForm::Polynomials)
}

#[test]
fn the_papers_designs_get_their_verdicts() {
    for (polynomials, checks, expected) in [
        ("1+x+x^2; 1+x+x^2", 1, [Fail, Pass, Pass, Pass]),
        ("2+x^2; 2+x", 1, [Pass, Advice, Pass, Pass]),
        ("2+x; 2+x", 1, [Pass, Advice, Pass, Pass]),
        ("3+3x; 3+3x", 1, [Pass, Advice, Fail, Pass]),
        ("2+2x; 2+2x", 1, [Pass, Pass, Fail, Pass]),
        (C8, 2, [Pass, Advice, Pass, NotApplicable]),
        ("3; 3", 1, [Pass, NotApplicable, Fail, NotApplicable]),
        ("2+x; 2+x^2", 1, [Pass, Advice, Pass, Fail]),
        ("2+x^2; 2x+x^2", 1, [Pass, Pass, Pass, Fail]),
        ("1+x^2; x+x^2+x^3", 2, [Fail, Pass, Pass, NotApplicable]),
        ("1+x; x^2+x^3", 2, [Pass, Pass, Pass, NotApplicable]),
    ] {
        let design = ensemble(polynomials, checks, 20);
        assert_eq!(verdicts(&design), expected, "{polynomials}");
    }
}

#[test]
fn rules_say_where_they_do_not_apply() {
    let c2 = ensemble("2+x^2; 2+x", 1, 20);
    let tail_biting = c2.with_tail_biting(true).unwrap();
    let known = |steps| tail_biting.with_known_steps(steps).unwrap();
    for unbroken in [known(&[]), known(&[3, 5])] {
        assert_eq!(
            verdicts(&unbroken),
            [NotApplicable, NotApplicable, Pass, Pass]
        );
        assert!(check(&unbroken)[1].reason.contains("tail-biting"));
    }
    assert_eq!(verdicts(&known(&[0, 19])), verdicts(&c2));
    let punctured = ensemble("2+x^2; 2+2x", 1, 20).with_punctured(&[1]).unwrap();
    assert_eq!(verdicts(&punctured), [Pass, Advice, Fail, NotApplicable]);
    assert!(
        check(&punctured)[2]
            .reason
            .ends_with("p2 is punctured, no frame is ever decoded")
    );
}

#[test]
fn the_rules_on_windows_and_termination_never_apply_to_a_single_step() {
    let mut failed_in_a_chain = 0;
    for design in random_ensembles(23, 100) {
        let [block, chain] = [1, 20].map(|length| verdicts(&design.with_length(length).unwrap()));
        assert_eq!(block, [NotApplicable, NotApplicable, chain[2], chain[3]]);
        failed_in_a_chain += usize::from(chain[0] == Fail);
    }
    assert!(failed_in_a_chain > 10);
}

#[test]
fn reasons_name_what_is_wrong() {
    #[rustfmt::skip]
    let cases = [
        ("2+x; x+2x^2", 1, 1, ["p2 = x + 2x^2", "coefficient 1", "from x^2"]),
        ("1+x; x+x^2", 2, 1, ["p2 = x + x^2", "Example 10", "to x^0..x"]),
        ("2+x; 1", 1, 1, ["p2 = 1", "x^0", "add a second"]),
        ("2+x^2; 2+x", 1, 2, ["more edges at its start", "4 at the start and 1 at the end", "3 edges"]),
        ("3+3x; 3+3x", 1, 2, ["too many edges", "6 at the start and 6 at the end", "2 edges"]),
        (C8, 2, 2, ["x^6..x^7 has 4", "3 at the start and 1 to 3 at the end", "2 edges"]),
        ("2+x; 3+2x", 1, 3, ["p2 = 3 + 2x", "smallest is 2, in x", "1 edge of p2"]),
        ("2+x; 2+x^2", 1, 4, ["p1 ends at x, not x^2", "memory 2", "swap"]),
        ("2+x^2; 2x", 1, 4, ["p2 starts at x", "p2 in x^0", "p2 to x^0"]),
    ];
    for (polynomials, checks, rule, parts) in cases {
        let finding = &check(&ensemble(polynomials, checks, 20))[rule - 1];
        let text = format!("{} | {}", finding.reason, finding.remedy.as_ref().unwrap());
        for part in parts {
            assert!(text.contains(part), "{text}\nlacks: {part}");
        }
    }
}

#[test]
fn words_agree_with_verdicts_use_the_terms_of_their_form_and_fit_the_screen() {
    let wide = format!("255+255x^1023{}", "; x^1022+255x^1023".repeat(255));
    let late = format!("{}x^1022; x^1023", "2+x; ".repeat(254));
    let heavy = format!("255+x{}", "; 255+2x".repeat(255));
    let extremes = [wide, late, heavy].map(|text| ensemble(&text, 1, 2));
    for design in random_ensembles(1, 2000)
        .chain(general_ensembles(1, 500))
        .chain(extremes)
    {
        let in_matrices = super::check(&design, ColumnForm::Matrices);
        let text = |finding: &Finding| {
            format!(
                "{finding:?} {}",
                finding.rule.statement_in(ColumnForm::Matrices)
            )
        };
        for text in in_matrices.iter().map(text) {
            let foreign = [
                "x^",
                " x ",
                "p1",
                "p2",
                "polynomial",
                "coefficient",
                "power",
            ];
            assert!(!foreign.iter().any(|word| text.contains(word)), "{text}");
        }
        for finding in check(&design) {
            assert!(!format!("{finding:?}").contains("B0"), "{finding:?}");
        }
        for finding in check(&design).into_iter().chain(in_matrices) {
            assert_eq!(
                finding.remedy.is_none(),
                finding.verdict.is_met(),
                "{finding:?}"
            );
            assert!(finding.summary.len() <= 32, "{finding:?}");
            assert!(finding.summary.is_ascii() && finding.reason.is_ascii());
        }
    }
}

#[test]
fn rules_parse_as_they_print() {
    for rule in Rule::ALL {
        assert_eq!(rule.to_string().parse(), Ok(rule));
    }
    for text in ["0", "5", "", "one"] {
        assert_eq!(text.parse::<Rule>(), Err(UnknownRule));
    }
}
