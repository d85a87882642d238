use learners::Schedule;

#[test]
fn schedules_follow_their_formulas() {
    let cases = [
        (Schedule::constant(0.3), 1_000_000, 0.3),
        (Schedule::harmonic(0.1, 20.0), 60, 0.025),
        (Schedule::polynomial(0.8, 10.0, 0.5), 30, 0.4),
        (Schedule::polynomial(0.8, 1.0, 0.75), 15, 0.1),
        (Schedule::darken_moody(0.5, 90.0), 0, 0.5),
        (Schedule::darken_moody(0.5, 90.0), 10, 0.25),
        (Schedule::harmonic(0.1, 1.0).and_then(|schedule| schedule.with_floor(0.02)), 99, 0.02),
    ];
    for (schedule, count, expected) in cases {
        assert!((schedule.unwrap().at(count) - expected).abs() < 1e-15, "{count}: {expected}");
    }
}

#[test]
fn bad_schedules_are_refused() {
    let bad = [
        Schedule::constant(1.5),
        Schedule::constant(f64::NAN),
        Schedule::harmonic(0.1, 0.0),
        Schedule::polynomial(0.1, 1.0, -1.0),
        Schedule::darken_moody(0.1, f64::INFINITY),
        Schedule::constant(0.1).and_then(|schedule| schedule.with_floor(0.2)),
    ];
    let saved = serde_json::to_string(&Schedule::harmonic(0.1, 20.0).unwrap()).unwrap();
    assert!(serde_json::from_str::<Schedule>(&saved.replace("20.0", "-3.0")).is_err());
    assert!(bad.iter().all(Result::is_err));
}
