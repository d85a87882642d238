use std::collections::HashSet;

use des_kernel::{Estimate, Stream, Streams};
use rand::Rng;

use crate::{assert_close, assert_rate, round_trip};

#[test]
fn the_first_draws_of_a_seed_are_pinned() {
    let mut stream = Streams::new(0).replication(1).stream("demand");
    assert_eq!([stream.next_u64(), stream.next_u64()], [5789276155060351577, 11029861810801752002]);
}

#[test]
fn different_addresses_give_different_streams() {
    let mut first_draws = HashSet::new();
    for (seed, number) in (0..30).flat_map(|seed| (0..30).map(move |number| (seed, number))) {
        let streams = Streams::new(seed).replication(number);
        let purposes = [
            streams.stream(""),
            streams.stream("ab"),
            streams.scope("a").stream("b"),
            streams.scope("ab").stream(""),
        ];
        for mut stream in purposes {
            assert!(first_draws.insert(stream.next_u64()));
        }
    }
}

#[test]
fn neighbouring_addresses_are_uncorrelated() {
    let centred = |mut stream: Stream| stream.uniform() - 0.5;
    let neighbours: [fn(u64) -> [Stream; 2]; 3] = [
        |n| [n, n + 1].map(|seed| Streams::new(seed).stream("x")),
        |n| [n, n + 1].map(|number| Streams::new(0).replication(number).stream("x")),
        |n| ["x", "y"].map(|purpose| Streams::new(n).stream(purpose)),
    ];
    for pair in neighbours {
        let covariance =
            Estimate::of_mean((0..50_000).map(|n| pair(2 * n).map(centred).iter().product()))
                .unwrap();
        assert_close(covariance.mean(), 0.0, 4.0 * covariance.standard_error());
    }
}

#[test]
fn a_saved_stream_goes_on_where_it_stopped() {
    let streams = Streams::new(u64::MAX).scope("search");
    let mut stream = streams.stream("x");
    stream.uniform();
    let mut through_toml: Stream = toml::from_str(&toml::to_string(&stream).unwrap()).unwrap();
    let mut through_json = round_trip(&stream);

    assert_eq!(round_trip(&streams), streams);
    for _ in 0..10 {
        assert_eq!([through_toml.next_u64(), through_json.next_u64()], [stream.next_u64(); 2]);
    }
}

#[test]
fn choices_have_their_probabilities() {
    const DRAWS: usize = 60_000;
    let mut stream = Streams::new(3).stream("choices");
    let mut count =
        |event: fn(&mut Stream) -> bool| (0..DRAWS).filter(|_| event(&mut stream)).count();

    assert_rate(count(|stream| stream.chance(0.3)), DRAWS, 0.3);
    assert_rate(count(|stream| stream.index(7) == 6), DRAWS, 1.0 / 7.0);
    assert_rate(count(|stream| stream.pick([0.2, 0.0, 0.5, 0.3]) == 2), DRAWS, 0.5);
    assert_eq!(count(|stream| stream.pick([0.0, 0.9, 0.0]) != 1), 0);
}
