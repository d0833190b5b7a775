//! The rigs of Watras et al. 2018, against values from an independent brute-force computation.

use lapstitch::plan::{Method::*, Objective::*};

use super::{assert_sound, edited, plan, shipped, try_plan};

#[test]
fn areas_and_upper_bounds_match() {
    for (rig, method, objective, area_cm2, bound_cm2) in [
        ("paper-trocar", Naive, Area, 577.53, 18_213.7),
        ("paper-trocar", Symmetric, Area, 954.75, 18_213.7),
        ("paper-trocar", Greedy, Roi, 11_219.75, 18_213.7),
        ("paper-trocar", Exhaustive, Area, 11_219.75, 18_213.7),
        ("paper-trocar", Exact, Area, 11_219.75, 18_213.7),
        ("paper-grid", Naive, Area, 390.31, 1_513.86),
        ("paper-grid", Symmetric, Area, 949.61, 1_513.86),
    ] {
        let plan = plan(&shipped(rig), method, objective);
        assert_sound(&plan);
        assert!((plan.coverage.area_cm2 - area_cm2).abs() < 0.006, "{rig} {method}: {plan}");
        assert!((plan.upper_bound_cm2 - bound_cm2).abs() < 0.05, "{rig} {method}: {plan}");
        assert_eq!(plan.optimal, matches!(method, Exhaustive | Exact));
    }
}

#[test]
fn the_grids_optimum_is_proved_where_exhaustive_refuses() {
    let best = plan(&shipped("paper-grid"), Exact, Area);
    assert_sound(&best);
    assert!(best.optimal && best.coverage.area_cm2 >= 1_449.0);
    let refusal = try_plan(&shipped("paper-grid"), Exhaustive, Area).unwrap_err().to_string();
    assert!(refusal.contains("2.5e14") && refusal.contains("exact"), "{refusal}");
}

#[test]
fn convex_regions_reach_the_known_lower_bounds() {
    for (method, least_cm2) in [(Naive, 438.7), (Symmetric, 659.4), (Exact, 4_861.6)] {
        let plan = plan(&shipped("paper-trocar"), method, Convex);
        assert_sound(&plan);
        assert!((1.0..1.005).contains(&(plan.coverage.convex_cm2 / least_cm2)), "{plan}");
    }
}

#[test]
fn with_the_true_lens_no_method_returns_the_array_with_a_hole() {
    let rig = edited(&shipped("paper-trocar"), "[48.938544, 39.158702]", "[54.14, 41.67]");
    assert!((plan(&rig, Exact, Area).coverage.area_cm2 - 18_160.97).abs() < 0.006);
    for objective in [Area, Roi] {
        let greedy = plan(&rig, Greedy, objective);
        assert_sound(&greedy);
        assert!(greedy.coverage.area_cm2 < 18_160.98);
    }
}
