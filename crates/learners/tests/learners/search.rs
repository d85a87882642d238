use std::ops::ControlFlow;
use std::sync::Mutex;

use learners::{
    Annealing, Auto, Automata, Neighbourhood, Optimization, Optimized, Optimizer, Replication,
    RlOpt, Sense, Streams, effects,
};
use proptest::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use smdp_core::{Error, FunctionObjective, Objective, Space};

const METHODS: std::ops::Range<usize> = 0..4;

/// With mean 0 and variance 1. Two points share none of it.
fn noise(point: &[f64], seed: u64) -> f64 {
    let streams = point
        .iter()
        .fold(Streams::new(seed), |streams, value| streams.replication(value.to_bits()));
    12_f64.sqrt() * (streams.stream("noise").uniform() - 0.5)
}

fn integers(count: usize, high: i64) -> Space {
    (0..count)
        .try_fold(Space::new(), |space, number| space.with_integer(&format!("x{number}"), 0, high))
        .unwrap()
}

/// If `broken`, it is saved and read back after its first steps.
fn drive<M: Optimizer + Serialize + DeserializeOwned>(
    method: M,
    objective: &(impl Objective + Sync),
    budget: u64,
    streams: Streams,
    broken: bool,
) -> Optimized {
    let mut run = Optimization::new(method, budget, streams).unwrap();
    for _ in 0..if broken { 40 } else { 0 } {
        let _ = run.search(objective, |_| ControlFlow::Break(()));
        run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
    }
    run.run(objective).unwrap()
}

fn search_or_break(
    method: usize,
    objective: &(impl Objective + Sync),
    budget: u64,
    seed: u64,
    broken: bool,
) -> Optimized {
    let space = objective.space();
    let sense = objective.sense();
    let streams = Streams::new(seed);
    match method {
        0 => drive(Auto::new(space, sense, streams).unwrap(), objective, budget, streams, broken),
        1 => {
            drive(Automata::new(space, sense, streams).unwrap(), objective, budget, streams, broken)
        }
        2 => drive(
            Annealing::new(space, sense, streams).unwrap(),
            objective,
            budget,
            streams,
            broken,
        ),
        _ => drive(RlOpt::new(space, sense, streams).unwrap(), objective, budget, streams, broken),
    }
}

fn search(method: usize, objective: &(impl Objective + Sync), budget: u64, seed: u64) -> Optimized {
    search_or_break(method, objective, budget, seed, false)
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn lemma_1_and_theorem_1_hold(heights in prop::collection::vec(0.0..1.0_f64, 16), step_size in 0.01..0.99, as_printed: bool, seed: u64) {
        let space = integers(2, 3);
        let streams = Streams::new(seed);
        let automata = if as_printed { Automata::published(&space, Sense::Maximize, streams, 0.0, 1.0) } else { Automata::new(&space, Sense::Maximize, streams) };
        let mut automata = automata?.with_step_size(step_size)?.with_replications(1);
        let top = (0..16).max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap();
        let best = [(top / 4) as f64, (top % 4) as f64];
        let of_best = |automata: &Automata| [0, 1].map(|variable| automata.probabilities(variable).nth(best[variable] as usize).unwrap().1);
        let mut since_found = None::<[f64; 2]>;
        for _ in 0..20 {
            let trials = automata.ask(1000);
            if !trials.is_empty() {
                automata.tell(&trials.iter().map(|trial| heights[(4.0 * trial.point[0] + trial.point[1]) as usize]).collect::<Vec<_>>())?;
            }
            for variable in 0..2 {
                prop_assert!(automata.probabilities(variable).all(|(_, share)| share > 0.0 && share < 1.0));
                prop_assert!((automata.probabilities(variable).map(|(_, share)| share).sum::<f64>() - 1.0).abs() < 1e-9);
            }
            let now = of_best(&automata);
            prop_assert!(since_found.is_none_or(|before| now[0] >= before[0] - 1e-11 && now[1] >= before[1] - 1e-11));
            since_found = (automata.best() == best).then_some(now);
        }
    }

    #[test]
    fn no_point_is_outside_the_space_and_the_budget_is_kept(
        method in METHODS, ranges in prop::collection::vec((-5..5_i32, 0..12_i32, any::<bool>()), 1..5), choices in 1..4_usize,
        weights in prop::collection::vec(-3..=3_i32, 4), slack in 0.0..3.0, budget in 4..400_u64,
    ) {
        let names = ["a", "b", "c", "d"];
        let mut space = Space::new().with_category("kind", names[..choices].iter().copied())?;
        for (name, &(low, width, is_real)) in names.iter().zip(&ranges) {
            space = if is_real { space.with_real(name, low.into(), (low + width).into()) } else { space.with_integer(name, low.into(), (low + width).into()) }?;
        }
        let at_low: i32 = ranges.iter().zip(&weights).map(|(range, weight)| range.0 * weight).sum();
        let terms = names.into_iter().zip(weights.iter().map(|&weight| f64::from(weight))).take(ranges.len());
        let space = space.with_constraint(terms, ..=f64::from(at_low) + slack)?;
        let seeds = Mutex::new(Vec::new());
        let objective = FunctionObjective::new(space.clone(), Sense::Maximize, |point, seed| {
            let sum: f64 = point[1..].iter().zip(&weights).map(|(value, &weight)| value * f64::from(weight)).sum();
            assert!(space.contains(point) && sum <= f64::from(at_low) + slack + 1e-9 && seed < 1 << 32);
            seeds.lock().unwrap().push(seed);
            point.iter().sum::<f64>() + noise(point, seed)
        });
        let found = search(method, &objective, budget, 0);
        let seeds = seeds.lock().unwrap().clone();
        let (choosing, judging) = seeds.split_at(seeds.len() - found.value.count() as usize);
        prop_assert!(found.replications == seeds.len() as u64 && found.replications <= budget);
        prop_assert!(judging.iter().all(|seed| !choosing.contains(seed)));
    }

    #[test]
    fn units_change_nothing(method in METHODS, power in -30..=30, stretch in -30..=30, seed in 0..100_u64) {
        let find = |unit: f64, length: f64| {
            let space = Space::new().with_real("x", 0.0, length).unwrap().with_integer("n", 0, 20).unwrap();
            let objective = FunctionObjective::new(space, if unit > 0.0 { Sense::Minimize } else { Sense::Maximize }, |x, seed| {
                unit * ((9.0 * x[0] / length).sin() + (x[1] - 7.0).abs() / 5.0 + noise(&[x[0] / length, x[1]], seed) / 4.0)
            });
            let found = search(method, &objective, 500, seed).point;
            [found[0] / length, found[1]]
        };
        prop_assert_eq!(find(-(2_f64.powi(power)), 2_f64.powi(stretch)), find(1.0, 1.0));
    }
}

#[test]
fn each_method_finds_the_minimum_of_eight_variables_and_resumes_to_the_same_bits() {
    let height = |point: &[f64]| {
        point
            .iter()
            .zip(1..)
            .map(|(value, number)| (value - f64::from(2 * number)).powi(2))
            .sum::<f64>()
    };
    let objective = FunctionObjective::new(integers(8, 20), Sense::Minimize, |point, seed| {
        height(point) + noise(point, seed) / 10.0
    });
    for method in METHODS {
        let found = search(method, &objective, 3000, 0);
        assert!(height(&found.point) == 0.0, "{method}: {:?}", found.point);
        assert_eq!(
            search_or_break(method, &objective, 1000, 0, true),
            search(method, &objective, 1000, 0)
        );
    }
}

#[test]
fn auto_prefers_a_deep_narrow_dip_to_a_wide_one_and_keeps_to_a_total() {
    let dip = |x: &[f64], at: f64, width: f64| {
        (-((x[0] - at).powi(2) + (x[1] - at).powi(2)) / (width * width)).exp()
    };
    let two_dips = FunctionObjective::new(integers(2, 100), Sense::Maximize, |x, seed| {
        7.0 * dip(x, 25.0, 25.0) + 10.0 * dip(x, 85.0, 9.0) + noise(x, seed) / 2.0
    });
    let space = integers(3, 30)
        .with_constraint([("x0", 1.0), ("x1", 1.0), ("x2", 1.0)], 18.0..=18.0)
        .unwrap();
    let shares = FunctionObjective::new(space, Sense::Maximize, |x, seed| {
        x[0] * x[1].powi(2) * x[2].powi(3) + 1000.0 * noise(x, seed)
    });
    // About one run in twenty misses the narrow dip.
    let is_found = |&seed: &u64| dip(&search(0, &two_dips, 2000, seed).point, 85.0, 9.0) > 0.95;
    assert!((0..20).filter(is_found).count() >= 17);
    for seed in 0..5 {
        assert_eq!(search(0, &shares, 1000, seed).point, [3.0, 6.0, 9.0]);
    }
}

#[test]
fn intervals_hold_the_true_value_though_the_winner_was_lucky() {
    const RUNS: u32 = 400;
    let flat = FunctionObjective::new(integers(2, 30), Sense::Maximize, noise);
    for method in METHODS {
        let held = (0..RUNS)
            .filter(|&seed| search(method, &flat, 400, seed.into()).value.contains(0.0))
            .count();
        assert!(
            (held as f64 / f64::from(RUNS) - 0.95).abs()
                < 4.0 * (0.95 * 0.05 / f64::from(RUNS)).sqrt(),
            "{method}: {held}"
        );
    }
}

/// The best points fail, and so does one seed in twenty.
struct Fragile(Space);

impl Objective for Fragile {
    fn space(&self) -> &Space {
        &self.0
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        if point[0] > 14.0 || (seed + point[1] as u64).is_multiple_of(20) {
            return Err(Error::Lost("it crashed".to_owned()));
        }
        Ok(point[0] - (point[1] - 5.0).abs() + noise(point, seed) / 10.0)
    }
}

#[test]
fn a_lost_replication_is_never_ranked() {
    for method in METHODS {
        let found = search(method, &Fragile(integers(2, 20)), 2000, 0);
        assert!(found.point[0] <= 14.0 && found.value.mean() > 11.5, "{method}: {:?}", found.point);
    }
}

#[test]
fn the_automata_stop_by_their_rule_and_the_printed_annealing_cannot_go_back() {
    let space = integers(2, 9);
    let streams = Streams::new(0);
    let objective = FunctionObjective::new(space.clone(), Sense::Maximize, |x, _| {
        -(x[0] - 2.0).abs() - (x[1] - 3.0).abs()
    });
    let mut run =
        Optimization::new(Automata::new(&space, Sense::Maximize, streams).unwrap(), 2000, streams)
            .unwrap();
    assert_eq!(run.run(&objective).unwrap().point, [2.0, 3.0]);
    assert!(
        run.searched() <= 100
            && run.method().probabilities(0).any(|(value, share)| value == 2.0 && share > 0.95)
    );

    let printed = Annealing::published(&space, Sense::Maximize, streams, &[5.0, 5.0], 1.0).unwrap();
    assert_eq!(drive(printed.clone(), &objective, 500, streams, false).point, [5.0, 5.0]);
    assert_eq!(
        drive(printed.with_neighbourhood(Neighbourhood::Adjacent), &objective, 500, streams, false)
            .point,
        [2.0, 3.0]
    );
}

#[test]
fn effects_are_those_of_the_function() {
    let space = integers(1, 20).with_category("kind", ["a", "b"]).unwrap();
    let mut stream = Streams::new(0).stream("points");
    let height = |x: &[f64]| (x[0] - 8.0).powi(2) / 4.0 + 3.0 * x[1];
    let replication = |seed| {
        let point = vec![stream.index(21) as f64, stream.index(2) as f64];
        Replication::new(point.clone(), seed, height(&point) + noise(&point, seed))
    };
    let found =
        effects(&space, &(0..1000).map(replication).collect::<Vec<_>>(), &[8.0, 0.0]).unwrap();
    assert!(
        found[0].len() > 10
            && found[0].iter().all(|effect| (effect.change - height(&[effect.at, 0.0])).abs()
                <= 2.0 * effect.half_width)
    );
    assert!(
        (found[1][1].change - 3.0).abs() < 2.0 * found[1][1].half_width
            && found[1][1].half_width < 0.5
    );
}

/// Runs it once by the driver, and once by hand, saving it and reading it back before each `tell`.
fn assert_stepwise_equals_run<M: Optimizer + Clone + Serialize + DeserializeOwned>(
    method: M,
    objective: &(impl Objective + Sync),
) {
    let fresh = Optimization::new(method, 400, Streams::new(3)).unwrap();
    let mut run = fresh.clone().stepwise(objective.space().clone());
    assert!(run.result().is_err() && run.tell(&[1.0]).is_err());
    while let trials @ [_, ..] = run.ask().unwrap() {
        let value =
            |trial: &learners::Trial| objective.replicate(&trial.point, trial.seed).unwrap();
        let values: Vec<_> = trials.iter().map(value).collect();
        run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
        assert!(run.tell(&values[1..]).is_err());
        run.tell(&values).unwrap();
    }
    assert_eq!(run.result().unwrap(), fresh.clone().run(objective).unwrap());
}

#[test]
fn a_run_by_ask_and_tell_ends_in_the_same_bits_as_the_driver() {
    let space = integers(2, 30);
    let sense = Sense::Minimize;
    let streams = Streams::new(3);
    let bowl = FunctionObjective::new(space.clone(), sense, |point, seed| {
        (point[0] - 7.0).abs() + (point[1] - 20.0).abs() + noise(point, seed)
    });
    assert_stepwise_equals_run(Auto::new(&space, sense, streams).unwrap(), &bowl);
    assert_stepwise_equals_run(Automata::new(&space, sense, streams).unwrap(), &bowl);
    assert_stepwise_equals_run(Annealing::new(&space, sense, streams).unwrap(), &bowl);
    assert_stepwise_equals_run(RlOpt::new(&space, sense, streams).unwrap(), &bowl);
    assert_stepwise_equals_run(learners::Spsa::new(&space, sense, streams).unwrap(), &bowl);
}
