use des_kernel::{Precision, StatisticsError, Streams, replicate, replicate_until};

fn draw(streams: Streams) -> Result<f64, StatisticsError> {
    Ok(streams.stream("x").exponential(3.0))
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let streams = Streams::new(0);
    let on_threads = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            (
                replicate(streams, 1000, draw),
                replicate_until(streams, Precision::absolute(0.1), draw),
            )
        })
    };
    let (results, estimate) = on_threads(1);
    assert_eq!(results[17], draw(streams.replication(17)));
    for threads in [2, 7] {
        assert_eq!(on_threads(threads), (results.clone(), estimate.clone()));
    }
}

#[test]
fn replication_stops_near_the_count_that_theory_asks_for() {
    let precision = Precision::relative(0.02).with_confidence(0.99);
    let estimate = replicate_until(Streams::new(1), precision, draw).unwrap();
    let needed = (2.576_f64 / 0.02).powi(2);
    assert!(estimate.half_width() <= 0.02 * estimate.mean());
    assert!((0.9..1.2).contains(&(estimate.count() as f64 / needed)), "{}", estimate.count());
}

#[test]
fn missing_the_precision_is_an_error_that_keeps_the_estimate() {
    let precision = Precision::absolute(1e-6).with_max_replications(500);
    let Err(StatisticsError::NotPrecise { reached }) =
        replicate_until(Streams::new(1), precision, draw)
    else {
        panic!("500 replications cannot give six decimals");
    };
    assert_eq!(reached.count(), 500);
}

#[test]
fn bad_settings_and_results_are_errors() {
    let precision = Precision::absolute(0.1);
    for bad in [
        Precision::absolute(0.0),
        Precision::relative(f64::NAN),
        precision.with_confidence(95.0),
        precision.with_min_replications(1),
    ] {
        assert!(matches!(
            replicate_until(Streams::new(1), bad, draw),
            Err(StatisticsError::Setting { .. })
        ));
    }
    assert_eq!(
        replicate_until(Streams::new(1), precision, |_| Ok(f64::NAN)),
        Err(StatisticsError::NotFinite { index: 0 })
    );
}
