//! A combination that makes no sense is refused with its reason, and the rest pass.

use std::time::Duration;

use taquin_board::{Algorithm, Heuristic, Options, OptionsErrorKind as Kind, Solutions, Weight};

fn options(algorithm: &str, heuristic: &str, weight: &str, solutions: Option<&str>) -> Options {
    let mut options = Options::default();
    options.algorithm = algorithm.parse().unwrap();
    options.heuristic = heuristic.parse().unwrap();
    options.weight = weight.parse().unwrap();
    options.solutions = solutions.map(|text| text.parse().unwrap());
    options
}

#[test]
fn a_refusal_has_a_kind_and_names_no_flag() {
    for (options, kind) in [
        (options("beam", "auto", "2", None), Kind::BeamWithWeight),
        (options("beam", "pdb", "1", None), Kind::BeamWithHeuristic),
        (options("beam", "auto", "1", Some("all")), Kind::SolutionsWithoutIda),
        (options("astar", "auto", "1", Some("3")), Kind::SolutionsWithoutIda),
        (options("ida", "auto", "1.5", Some("all")), Kind::SolutionsWithWeight),
        (options("astar", "none", "2", None), Kind::WeightWithoutHeuristic),
        (options("ida", "pdb", "1", None), Kind::HeuristicSize),
    ] {
        let error = options.check_size("6x6".parse().unwrap()).unwrap_err();
        assert_eq!(error.kind(), kind);
        assert!(!error.to_string().contains("--"), "{error}");
    }
}

#[test]
fn every_other_combination_passes() {
    for heuristic in Heuristic::ALL.iter().map(|heuristic| heuristic.name()) {
        let weight = if heuristic == "none" { "1" } else { "1.5" };
        assert_eq!(options("ida", heuristic, weight, None).check(), Ok(()));
        assert_eq!(options("astar", heuristic, weight, None).check(), Ok(()));
        assert_eq!(options("ida", heuristic, "1", Some("all")).check(), Ok(()));
    }
    assert_eq!(options("beam", "auto", "1", None).check(), Ok(()));
}

#[test]
fn a_heuristic_is_refused_on_sizes_that_it_does_not_cover() {
    for (heuristic, covered, beyond) in
        [("pdb", "5x5", "13x2"), ("walking", "4x4", "5x4"), ("walking", "3x5", "6x2")]
    {
        let options = options("ida", heuristic, "1", None);
        assert_eq!(options.check_size(covered.parse().unwrap()), Ok(()));
        let reason = options.check_size(beyond.parse().unwrap()).unwrap_err().to_string();
        assert!(reason.contains(heuristic) && reason.contains(beyond), "{reason}");
    }
}

#[test]
fn values_out_of_range_are_refused() {
    for text in ["0.999", "100.1", "-2", "nan", "inf", "two", ""] {
        assert_eq!(text.parse::<Weight>().unwrap_err().kind(), Kind::WeightRange, "{text}");
    }
    for text in ["0", "10001", "-1", "1.5", ""] {
        assert_eq!(text.parse::<Solutions>().unwrap_err().kind(), Kind::SolutionsRange, "{text}");
    }
    assert!("bfs".parse::<Algorithm>().unwrap_err().to_string().contains("ida, astar, beam"));

    let (mut no_time, mut no_nodes) = (Options::default(), Options::default());
    (no_time.timeout, no_nodes.max_nodes) = (Some(Duration::ZERO), Some(0));
    let kinds = [no_time, no_nodes].map(|options| options.check().unwrap_err().kind());
    assert_eq!(kinds, [Kind::ZeroTimeout, Kind::ZeroMaxNodes]);
}

#[test]
fn a_weight_is_never_rounded_up() {
    for thousandths in 1000..=100_000 {
        let text = format!("{}.{:03}", thousandths / 1000, thousandths % 1000);
        assert_eq!(text.parse::<Weight>().unwrap().thousandths(), thousandths);
    }
    assert_eq!("1.0019".parse::<Weight>().unwrap().thousandths(), 1001);
}

#[test]
fn every_option_is_read_back_from_its_text() {
    let texts = [
        ("algorithm", "astar"),
        ("heuristic", "linear-conflict"),
        ("weight", "1.001"),
        ("solutions", "all"),
        ("metric", "mtm"),
        ("first_moves", "true"),
        ("grade", "true"),
        ("timeout", "1s 500ms 1ns"),
        ("max_nodes", "18446744073709551615"),
        ("max_length", "0"),
    ];
    let mut options = Options::default();
    for (done, (name, text)) in texts.into_iter().enumerate() {
        assert_eq!(options.values().len(), done);
        assert!(options.set(name, "-1").is_err(), "{name}");
        options.set(name, text).unwrap();
        assert_eq!(options.has_limit(), Options::SETTINGS[done].is_limit);
    }
    assert_eq!(options.values(), texts.map(|(name, text)| (name, text.to_owned())));
    assert!(options.set("time_out", "1").is_err());
}
