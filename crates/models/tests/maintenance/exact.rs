use models::maintenance::{Decision, DecisionPoint, Law, State, Thresholds};
use smdp_core::{Criterion, Solver, Table};

use crate::{assert_close, published, unusual_systems};

/// Computed apart from this code: the best gain when deciding before the vacation, the best when
/// deciding after it, and the optimum of the plain decision process.
const REFERENCE: [[f64; 3]; 14] = [
    [0.0341738, 0.0337725, 0.0341786],
    [0.0759251, 0.0754691, 0.0759351],
    [0.0364607, 0.0362382, 0.0364625],
    [0.0287557, 0.0283711, 0.0287620],
    [0.0261654, 0.0253394, 0.0262820],
    [0.0314327, 0.0310860, 0.0314420],
    [0.0287595, 0.0283748, 0.0287659],
    [0.0574552, 0.0571920, 0.0574600],
    [0.0197216, 0.0196061, 0.0197931],
    [0.0310061, 0.0308825, 0.0310279],
    [0.0315865, 0.0315048, 0.0316135],
    [0.0320208, 0.0319608, 0.0320517],
    [0.0323654, 0.0323186, 0.0323989],
    [0.0326654, 0.0326307, 0.0326869],
];
const SEVEN_DECIMALS: f64 = 5e-8;

#[test]
fn the_optima_match_the_reference_to_seven_decimals() {
    for (number, [before, after, plain]) in (1..).zip(REFERENCE) {
        let exact = published(number).exact().unwrap();
        let later = published(number)
            .to_builder()
            .with_decision_point(DecisionPoint::AfterVacation)
            .build()
            .unwrap();
        assert_close(exact.best_policy().unwrap().value.value, before, SEVEN_DECIMALS);
        assert_close(
            later.exact().unwrap().best_policy().unwrap().value.value,
            after,
            SEVEN_DECIMALS,
        );
        assert_close(
            Solver::new(Criterion::Average)
                .solve(&Table::explore(&exact).unwrap())
                .unwrap()
                .value(),
            plain,
            SEVEN_DECIMALS,
        );
    }
}

#[test]
fn the_thresholds_match_the_reference() {
    for (number, expected) in [
        (2, &[60, 57, 41][..]),
        (8, &[52, 47, 36]),
        (9, &[6, 6, 5]),
        (14, &[5, 5, 5, 5, 5, 5, 5, 5, 6]),
    ] {
        let policy = published(number).exact().unwrap().best_policy().unwrap().policy;
        assert_eq!(
            (1..).map_while(|buffer| policy.threshold(buffer)).collect::<Vec<_>>(),
            expected
        );
    }
}

#[test]
fn age_replacement_never_maintains_the_large_systems() {
    for (number, gain) in (10..).zip([0.0142127, 0.0145366, 0.0147680, 0.0149254, 0.0150289]) {
        assert_eq!(published(number).age_replacement().limit(), None);
        assert_close(
            published(number).exact().unwrap().exact_value(&Thresholds::default()).unwrap().value,
            gain,
            SEVEN_DECIMALS,
        );
    }
}

#[test]
fn age_replacement_matches_closed_forms() {
    let instant = || Law::constant(0.0).unwrap();
    let limit = |life: Law| {
        let system = published(1)
            .to_builder()
            .with_life(life)
            .with_maintenance(instant(), 1.0)
            .with_repair(instant(), 5.0);
        system.build().unwrap().age_replacement().limit()
    };
    // (1 + 4t) / (t - t² / 2) is least where 2t² + t = 1.
    assert_close(limit(Law::uniform(0.0, 1.0).unwrap()).unwrap(), 0.5, 1e-6);
    assert_eq!(limit(Law::constant(30.0).unwrap()), Some(30.0_f64.next_down()));
    assert_eq!(limit(Law::exponential(30.0).unwrap()), None);
}

#[test]
fn no_threshold_policy_beats_the_search_on_a_small_system() {
    let exact = published(5).exact().unwrap();
    let all = (0..1000).map(|code| {
        Thresholds::new(
            [None]
                .into_iter()
                .chain([code % 10, code / 10 % 10, code / 100].map(|digit| Some(digit + 1))),
        )
    });
    let best = all.map(|policy| exact.exact_value(&policy).unwrap().value).fold(f64::MIN, f64::max);
    assert_close(exact.best_policy().unwrap().value.value, best, 1e-14);
}

#[test]
fn no_change_in_one_state_beats_the_search_and_seeing_the_wear_does() {
    for system in unusual_systems() {
        let exact = system.exact().unwrap();
        let best = exact.best_policy().unwrap();
        for flipped in (0..=system.stop_at())
            .flat_map(|buffer| (1..30).map(move |count| State { buffer, count }))
        {
            let policy = |&state: &State| match (best.policy.decision(state), state == flipped) {
                (Decision::Produce, true) | (Decision::Maintain, false) => Decision::Maintain,
                _ => Decision::Produce,
            };
            assert!(
                exact.exact_value(&policy).unwrap().lower <= best.value.upper,
                "{flipped:?} in {system:?}"
            );
        }
        assert!(best.value.upper < exact.gain_with_visible_wear().unwrap().lower);
    }
}

#[test]
fn a_machine_without_memory_is_never_maintained_and_hides_nothing() {
    let exact = published(1)
        .to_builder()
        .with_life(Law::exponential(100.0).unwrap())
        .build()
        .unwrap()
        .exact()
        .unwrap();
    let best = exact.best_policy().unwrap();
    assert!((0..=3).all(|buffer| best.policy.threshold(buffer).is_none()));
    assert!(best.value.contains(exact.gain_with_visible_wear().unwrap().value));
    assert!(best.value.contains(
        Solver::new(Criterion::Average).solve(&Table::explore(&exact).unwrap()).unwrap().value()
    ));
}

#[test]
fn what_cannot_be_analysed_is_refused() {
    let base = || published(1).to_builder();
    for (builder, expected) in [
        (
            base().with_life(Law::weibull(2.0, 100.0).unwrap()),
            "`life` must be exponential, or gamma with a whole shape",
        ),
        (base().with_buffer(1_000_000, 5), "combinations of buffer, wear and production phase"),
        (base().with_life(Law::exponential(1e12).unwrap()), "parts in one life"),
    ] {
        assert!(builder.build().unwrap().exact().unwrap_err().to_string().contains(expected));
    }
}
