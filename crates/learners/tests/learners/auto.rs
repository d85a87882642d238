//! `Auto` on problems like other people's: with a start, open ranges, limits, little budget, or rough noise.

use std::ops::ControlFlow;

use learners::{
    Auto, Optimization, Optimized, Optimizer, Replication, SearchMethod, Sense, Streams,
};
use smdp_core::{
    Domain, Error, FunctionObjective, Objective, Outputs, OutputsObjective, Space, Stream, Variable,
};

const INFINITY: f64 = f64::INFINITY;

/// Two points share none of it.
fn own_stream(point: &[f64], seed: u64) -> Stream {
    let streams =
        point.iter().fold(Streams::new(seed), |own, value| own.replication(value.to_bits()));
    streams.stream("noise")
}

fn normal(stream: &mut Stream) -> f64 {
    stream.exponential(2.0).sqrt() * (std::f64::consts::TAU * stream.uniform()).cos()
}

fn noise(point: &[f64], seed: u64) -> f64 {
    normal(&mut own_stream(point, seed))
}

fn reals(count: usize, low: f64, high: f64) -> Space {
    (0..count)
        .try_fold(Space::new(), |own, number| own.with_real(&format!("x{number}"), low, high))
        .unwrap()
}

fn minimize(
    space: &Space,
    budget: u64,
    seed: u64,
    cost: impl Fn(&[f64], u64) -> f64 + Sync,
) -> Optimized {
    let objective = FunctionObjective::new(space.clone(), Sense::Minimize, cost);
    learners::optimize(&objective, budget, Streams::new(seed)).unwrap()
}

fn within_limits(
    space: &Space,
    budget: u64,
    seed: u64,
    outputs: impl Fn(&[f64], u64) -> Outputs + Sync,
) -> Optimized {
    let objective = OutputsObjective::new(space.clone(), Sense::Minimize, outputs);
    learners::optimize(&objective, budget, Streams::new(seed)).unwrap()
}

/// Over seven seeds, of the `gap` at the point found for `gap` plus `noise`.
fn median_gap(
    space: &Space,
    budget: u64,
    gap: impl Fn(&[f64]) -> f64 + Sync,
    noise: impl Fn(&[f64], &mut Stream) -> f64 + Sync,
) -> f64 {
    let cost = |x: &[f64], seed| gap(x) + noise(x, &mut own_stream(x, seed));
    let mut gaps: Vec<f64> =
        (0..7).map(|seed| gap(&minimize(space, budget, seed, cost).point)).collect();
    gaps.sort_by(f64::total_cmp);
    gaps[3]
}

/// Its least value is 0, at (1, -2, 0, ...).
fn bowl(x: &[f64]) -> f64 {
    (x[0] - 1.0).powi(2) + (x[1] + 2.0).powi(2) + x[2..].iter().map(|x| x * x).sum::<f64>()
}

#[test]
fn a_start_leads_to_a_well_that_no_design_would_touch_and_the_gain_is_paired() {
    let space = reals(5, 0.0, 100.0).with_start(&[42.0; 5]).unwrap();
    let mean = |x: &[f64]| -(-x.iter().map(|x| (x - 44.0).powi(2)).sum::<f64>() / 30.0).exp();
    for (budget, seed) in [(200, 0), (1000, 1), (1000, 2)] {
        // Nearly all the noise is common to a seed.
        let found = minimize(&space, budget, seed, |x, seed| {
            mean(x) + 0.1 * noise(&[], seed) + 0.01 * noise(x, seed)
        });
        let start = found.start.unwrap();
        assert!(mean(&found.point) < -0.95 && found.replications <= budget, "{:?}", found.point);
        let gain = mean(&start.point) - mean(&found.point);
        assert!((start.gain.mean() - gain).abs() < 4.0 * start.gain.standard_error());
        assert!(start.gain.half_width() < start.value.half_width() / 3.0);
    }
}

#[test]
fn no_method_ends_clearly_worse_than_its_start() {
    let space = reals(3, 0.0, 1.0).with_start(&[0.3; 3]).unwrap();
    let spike = FunctionObjective::new(space.clone(), Sense::Maximize, |x, seed| {
        10.0 * f64::from(x == [0.3; 3]) + x[0] + 0.1 * noise(x, seed)
    });
    for (&method, budget) in
        SearchMethod::ALL.iter().flat_map(|method| [(method, 6), (method, 40), (method, 500)])
    {
        let search = method.optimizer(&space, Sense::Maximize, Streams::new(0)).unwrap();
        let found =
            Optimization::new(search, budget, Streams::new(0)).unwrap().run(&spike).unwrap();
        assert_eq!(
            (found.point, found.start.unwrap().gain.mean()),
            (vec![0.3; 3], 0.0),
            "{method}"
        );
    }
}

#[test]
fn open_ranges_are_followed_far_from_the_start() {
    let space = [
        Variable::new("up", Domain::Real(0.0, INFINITY)).with_start(1.0),
        Variable::new("any", Domain::Real(-INFINITY, INFINITY)).with_start(1.0),
        Variable::new("count", Domain::Integer(i64::MIN, 0)).with_start(-5000.0),
    ];
    let space = space.into_iter().try_fold(Space::new(), Space::with_variable).unwrap();
    let gap = |x: &[f64]| {
        ((x[0] - 300.0) / 100.0).powi(2)
            + ((x[1] + 20.0) / 10.0).powi(2)
            + ((1.0 - x[2]) / 8.0).ln().powi(2)
    };
    assert!(median_gap(&space, 1500, gap, |_, stream| 0.05 * normal(stream)) < 0.01);
    let refusal =
        SearchMethod::Annealing.optimizer(&space, Sense::Minimize, Streams::new(0)).unwrap_err();
    assert!(refusal.to_string().contains("\"up\" has an open range"));
}

#[test]
fn a_logarithmic_scale_finds_a_tiny_value_and_a_pole_needs_no_telling() {
    let rate = Variable::new("rate", Domain::Real(1e-9, 1.0)).with_log_scale();
    let small = |_: &[f64], stream: &mut Stream| 0.1 * normal(stream);
    let gap = |x: &[f64]| (x[0].log10() + 7.0).powi(2);
    assert!(median_gap(&Space::new().with_variable(rate).unwrap(), 40, gap, small) < 0.05);

    // The cost at 0 is not finite, which would end the run.
    let lot_sizes = |x: &[f64]| x.iter().map(|x| x + x.recip() - 2.0).sum();
    for (low, budget) in [(0.0, 120), (0.0, 1000), (0.001, 1000)] {
        assert!(
            median_gap(&reals(3, low, 100.0), budget, lot_sizes, small) < 0.1,
            "{low}, {budget}"
        );
    }
    let on_bound =
        minimize(&reals(2, 0.0, 1.0), 500, 0, |x, seed| x[0] - x[1] + 0.01 * noise(x, seed));
    assert_eq!(on_bound.point, [0.0, 1.0]);
}

#[test]
fn thirty_replications_find_a_minimum_of_branin_in_batches_that_fill_the_workers() {
    let branin = |x: &[f64]| {
        let (a, b) = (15.0 * x[0] - 5.0, 15.0 * x[1]);
        (b - 0.129_184_5 * a * a + 1.591_549_4 * a - 6.0).powi(2)
            + 9.602_112_6 * a.cos()
            + 9.602_113
    };
    let space = reals(2, 0.0, 1.0);
    assert!(median_gap(&space, 30, branin, |_, stream| normal(stream)) < 0.5);
    for (batch, budget) in [(None, 60), (Some(16), 200), (Some(16), 1000)] {
        let auto = Auto::new(&space, Sense::Minimize, Streams::new(0)).unwrap();
        let mut auto = batch.into_iter().try_fold(auto, Auto::with_batch).unwrap();
        let mut sizes = Vec::new();
        while let trials @ [_, ..] = &auto.ask(budget - sizes.iter().sum::<u64>())[..] {
            auto.tell(
                &trials
                    .iter()
                    .map(|own| branin(&own.point) + noise(&own.point, own.seed))
                    .collect::<Vec<_>>(),
            )
            .unwrap();
            sizes.push(trials.len() as u64);
        }
        let workers = batch.unwrap_or(4);
        let slots: u64 = sizes.iter().map(|size| size.next_multiple_of(workers)).sum();
        assert!(10 * budget >= 9 * slots, "{sizes:?}");
    }
}

#[test]
fn the_cheapest_staff_within_a_limit_is_that_of_erlang() {
    // The mean wait of M/M/c with a load of 10, which is 0.22 with 12 servers and 0.095 with 13.
    let wait = |servers: f64| {
        let blocking = (1..=servers as u32)
            .fold(1.0, |own, count| 10.0 * own / (f64::from(count) + 10.0 * own));
        (blocking / (1.0 - 10.0 / servers * (1.0 - blocking)) / (servers - 10.0)).min(50.0)
    };
    let space =
        Space::new().with_integer("servers", 11, 60).unwrap().with_limit("wait", ..=0.15).unwrap();
    for (budget, seed) in [(200, 0), (2000, 1), (2000, 2)] {
        let found = within_limits(&space, budget, seed, |x, seed| {
            Outputs::new(x[0])
                .with("wait", wait(x[0]) * (0.5 + own_stream(x, seed).exponential(0.5)))
                .with("idle", x[0] - 10.0)
        });
        assert_eq!((&found.point[..], found.feasible), (&[13.0][..], Some(true)));
        let [(_, measured), (_, idle)] = &found.outputs[..] else { panic!("{:?}", found.outputs) };
        assert!(
            (measured.mean() - wait(13.0)).abs() < 4.0 * measured.standard_error()
                && idle.mean() == 3.0
        );
    }
}

#[test]
fn a_limit_that_binds_is_approached_from_inside_and_one_that_cannot_be_met_is_reported() {
    // On the plane where the sum is 2, the least cost is 9 / 4.
    let space = reals(4, -5.0, 5.0).with_limit("sum", 2.0..).unwrap();
    let outputs = |x: &[f64], seed| {
        let mut stream = own_stream(x, seed);
        Outputs::new(bowl(x) + normal(&mut stream))
            .with("sum", x.iter().sum::<f64>() + normal(&mut stream))
    };
    for seed in 0..4 {
        let found = within_limits(&space, 2000, seed, outputs);
        assert!(
            found.point.iter().sum::<f64>() >= 2.0 && bowl(&found.point) < 2.25 + 0.6,
            "{:?}",
            found.point
        );
    }
    let space = reals(2, -5.0, 5.0).with_limit("bowl", ..=-1.0).unwrap();
    for budget in [100, 1000] {
        let found = within_limits(&space, budget, 0, |x, seed| {
            Outputs::new(x[0]).with("bowl", bowl(x) + 0.3 * noise(x, seed))
        });
        assert!(found.feasible == Some(false) && bowl(&found.point) < 0.3, "{:?}", found.point);
    }
    let lacking =
        OutputsObjective::new(space, Sense::Minimize, |_, _| Outputs::new(0.0).with("bowls", 0.0));
    let refusal = learners::optimize(&lacking, 100, Streams::new(0)).unwrap_err().to_string();
    assert!(
        refusal.contains("the limit on \"bowl\" names none of the outputs [\"bowls\"]"),
        "{refusal}"
    );
}

#[test]
fn a_limit_on_a_rare_event_is_kept_and_never_confirmed_by_a_few_zeros() {
    let space = reals(1, 0.0, 20.0).with_limit("out", ..=0.01).unwrap();
    let outputs = |x: &[f64], seed| {
        Outputs::new(x[0]).with("out", f64::from(own_stream(&[], seed).exponential(1.0) > x[0]))
    };
    let found = (0..20).map(|seed| within_limits(&space, 2000, seed, outputs).point[0]);
    let mut points: Vec<f64> = found.collect();
    points.sort_by(f64::total_cmp);
    // The limit is met from ln 100 on. With so few events the margin is wide, but not most of the range.
    assert!(points[2] >= 100_f64.ln() && points[10] < 2.0 * 100_f64.ln(), "{points:?}");
    let unseen = within_limits(&space, 30, 0, |x, _| Outputs::new(x[0]).with("out", 0.0));
    assert_eq!(unseen.feasible, None);
}

#[test]
fn a_start_gives_its_size_to_generous_bounds_and_to_none() {
    let gap = |x: &[f64]| ((x[0] - 30.0) / 10.0).powi(2) + ((x[1] - 70.0) / 10.0).powi(2);
    let generous =
        reals(1, 0.0, 1e6).with_real("y", -1e6, 1e6).unwrap().with_start(&[10.0, 20.0]).unwrap();
    assert!(median_gap(&generous, 60, gap, |_, stream| 0.1 * normal(stream)) < 0.2);
    let any = Variable::new("any", Domain::Real(-INFINITY, INFINITY)).with_start(0.0);
    let space = Space::new().with_variable(any).unwrap();
    assert!(median_gap(&space, 200, |x| (x[0] - 5000.0).abs(), |_, _| 0.0) < 0.1);
}

/// Every point just breaks the limit, which is the worst case.
#[test]
fn feasible_is_seldom_wrongly_true_even_for_rare_events_and_long_tails() {
    const RUNS: u32 = 200;
    type Law = fn(&mut Stream) -> f64;
    let laws: [(Law, f64); 3] = [
        (normal, -1e-9),
        (|stream| f64::from(stream.chance(0.05)), 0.0499),
        (|stream| stream.exponential(1.0).powi(2), 1.999),
    ];
    for (law, most) in laws {
        let space =
            Space::new().with_integer("x", 0, 1).unwrap().with_limit("own", ..=most).unwrap();
        let is_true = |&seed: &u32| {
            let outputs =
                |x: &[f64], seed| Outputs::new(x[0]).with("own", law(&mut own_stream(x, seed)));
            within_limits(&space, 400, seed.into(), outputs).feasible == Some(true)
        };
        let share = (0..RUNS).filter(is_true).count() as f64 / f64::from(RUNS);
        assert!(share <= 0.025 + 3.0 * (0.025 * 0.975 / f64::from(RUNS)).sqrt(), "{most}: {share}");
    }
}

#[test]
fn a_heavy_tail_costs_little_and_counts_in_full_where_it_depends_on_the_point() {
    let space = reals(2, -5.0, 5.0);
    let spikes =
        |_: &[f64], stream: &mut Stream| normal(stream) + 1000.0 * f64::from(stream.chance(0.01));
    assert!(median_gap(&space, 1000, bowl, spikes) < 0.02);
    // Without its tail this is least at x = 4, where the gap is 9.
    let leaning = |x: &[f64], stream: &mut Stream| {
        let chance = 0.02 * (x[0] + 5.0);
        normal(stream) + 300.0 * (f64::from(stream.chance(chance)) - chance)
    };
    assert!(median_gap(&space, 3000, bowl, leaning) < 1.0);
}

struct Failing<F>(Space, F);

impl<F: Fn(&[f64]) -> bool> Objective for Failing<F> {
    fn space(&self) -> &Space {
        &self.0
    }

    fn replicate(&self, point: &[f64], seed: u64) -> Result<f64, Error> {
        if self.1(point) {
            Err(Error::Lost("it crashed".to_owned()))
        } else {
            Ok(noise(point, seed) - bowl(point))
        }
    }
}

#[test]
fn a_penalty_does_not_disturb_and_an_edge_of_failures_is_approached() {
    let space = reals(2, -5.0, 5.0);
    let plain = |_: &[f64], stream: &mut Stream| normal(stream);
    assert!(median_gap(&space, 2000, |x| if x[0] > 2.0 { 1e9 } else { bowl(x) }, plain) < 0.02);
    assert!(
        median_gap(&space, 2000, |x| if x[0] + x[1] < 0.0 { 1e9 } else { bowl(x) - 0.5 }, plain)
            < 0.1
    );
    let edged = Failing(space, |x: &[f64]| x[0] + x[1] < 0.0);
    let gap =
        |seed| bowl(&learners::optimize(&edged, 2000, Streams::new(seed)).unwrap().point) - 0.5;
    assert!((0..7).filter(|&seed| (0.0..0.1).contains(&gap(seed))).count() >= 4);
}

#[test]
fn without_noise_rosenbrock_is_finished() {
    let rosenbrock = |x: &[f64]| {
        x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
    };
    for (count, budget) in [(2, 300), (6, 2000)] {
        assert!(median_gap(&reals(count, -2.0, 2.0), budget, rosenbrock, |_, _| 0.0) < 1e-6);
    }
}

#[test]
fn an_equality_with_unlike_weights_is_searched_to_the_optimum_of_enumeration() {
    let weights = [("a", 6.0), ("b", 10.0), ("c", 15.0), ("d", 7.0)];
    let space = weights
        .iter()
        .try_fold(Space::new(), |own, (name, _)| own.with_integer(name, 0, 20))
        .unwrap();
    let space = space.with_constraint(weights, 211.0..=211.0).unwrap();
    let cost = |x: &[f64]| {
        x.iter().zip([9.3, 2.2, 4.6, 8.1]).map(|(x, best)| (x - best).powi(2)).sum::<f64>()
    };
    let points = (0..21_u32.pow(4))
        .map(|code| [0, 1, 2, 3].map(|place| f64::from(code / 21_u32.pow(place) % 21)));
    let least = points
        .filter(|point| space.contains(point))
        .map(|point| cost(&point))
        .fold(INFINITY, f64::min);
    assert_eq!(
        median_gap(&space, 1000, |x| cost(x) - least, |_, stream| 0.3 * normal(stream)),
        0.0
    );
}

#[test]
fn a_history_is_built_on_and_judged_on_new_seeds() {
    let space = reals(6, -5.0, 5.0);
    let history = std::sync::Mutex::new(Vec::new());
    let objective = FunctionObjective::new(space.clone(), Sense::Minimize, |x, seed| {
        let value = bowl(x) + noise(x, seed);
        history.lock().unwrap().push(Replication::new(x.to_vec(), seed, value));
        value
    });
    learners::optimize(&objective, 1500, Streams::new(0)).unwrap();
    let earlier = std::mem::take(&mut *history.lock().unwrap());
    let auto = Auto::with_history(&space, Sense::Minimize, Streams::new(0), &earlier).unwrap();
    assert!(bowl(&auto.best()) < 0.2);
    let found = Optimization::new(auto, 20, Streams::new(0)).unwrap().run(&objective).unwrap();
    assert!(bowl(&found.point) < 0.2 && found.replications <= 20, "{:?}", found.point);
    assert!(
        history.lock().unwrap().iter().all(|new| earlier.iter().all(|old| old.seed != new.seed))
    );
}

#[test]
fn a_budget_can_be_cut_or_raised_on_the_way() {
    let space = reals(2, -5.0, 5.0);
    let objective =
        FunctionObjective::new(space.clone(), Sense::Minimize, |x, seed| bowl(x) + noise(x, seed));
    for (first, until, second, used) in [(1000, 400, 4, 400..600), (60, 30, 1000, 950..1001)] {
        let auto = Auto::new(&space, Sense::Minimize, Streams::new(0)).unwrap();
        let mut run = Optimization::new(auto, first, Streams::new(0)).unwrap();
        let adjust = |run: &mut Optimization<Auto>| {
            run.set_budget(if run.searched() < until { first } else { second }).unwrap();
            ControlFlow::Continue(())
        };
        run.search_adjusting(&objective, adjust).unwrap();
        let found = run.finish(&objective).unwrap();
        assert!(used.contains(&found.replications) && bowl(&found.point) < 0.3, "{found:?}");
    }
}

#[test]
fn every_part_resumes_to_the_same_bits_on_any_number_of_threads() {
    let open = Variable::new("open", Domain::Real(0.0, INFINITY)).with_start(3.0);
    let space = reals(2, -5.0, 5.0).with_start(&[3.0, 3.0]).unwrap().with_variable(open).unwrap();
    let limited = space.clone().with_limit("sum", 1.0..=4.0).unwrap();
    for (space, budget, deviation) in
        [(&space, 60, 1.0), (&space, 400, 0.0), (&limited, 60, 1.0), (&limited, 600, 1.0)]
    {
        let objective = OutputsObjective::new(space.clone(), Sense::Minimize, |x, seed| {
            let penalty = 1e9 * f64::from(x[0] < -3.0);
            Outputs::new(bowl(x) + 0.1 / x[2] + penalty + deviation * noise(x, seed))
                .with("sum", x[0] + x[1] + noise(&x[1..], seed) * deviation)
        });
        let auto = Auto::new(space, Sense::Minimize, Streams::new(0)).unwrap();
        let fresh = Optimization::new(auto, budget, Streams::new(0)).unwrap();
        let mut run = fresh.clone().stepwise(space.clone());
        while let trials @ [_, ..] = run.ask().unwrap() {
            let outcomes: Vec<_> = trials
                .iter()
                .map(|own| objective.replicate_outputs(&own.point, own.seed).ok())
                .collect();
            run = serde_json::from_str(&serde_json::to_string(&run).unwrap()).unwrap();
            run.tell_outputs(&outcomes).unwrap();
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap();
        assert_eq!(run.result().unwrap(), pool.install(|| fresh.clone().run(&objective).unwrap()));
    }
}
