use petgraph::graph::DiGraph;
use proptest::prelude::*;
use smdp_core::{Classification, Outcome, Sense, TableBuilder};

fn classify(successors: &[Vec<usize>]) -> Classification<usize> {
    let mut chain = TableBuilder::new(Sense::Maximize);
    for (state, targets) in successors.iter().enumerate() {
        for &next in targets {
            chain.add(state, (), Outcome::new(next, 1.0 / targets.len() as f64, 0.0)).unwrap();
        }
    }
    chain.build().unwrap().classify(&|_: &usize| ()).unwrap()
}

/// The strongly connected components that no arc leaves, and all other states.
fn by_components(successors: &[Vec<usize>]) -> (Vec<Vec<usize>>, Vec<usize>) {
    let arcs = (0..)
        .zip(successors)
        .flat_map(|(state, targets)| targets.iter().map(move |&next| (state, next as u32)));
    let components = petgraph::algo::kosaraju_scc(&DiGraph::<(), ()>::from_edges(arcs));
    let components =
        components.iter().map(|nodes| nodes.iter().map(|node| node.index()).collect::<Vec<_>>());
    let (mut closed, open): (Vec<_>, Vec<_>) = components.partition(|states| {
        states.iter().flat_map(|&state| &successors[state]).all(|next| states.contains(next))
    });
    let mut transient = open.concat();
    closed.iter_mut().chain([&mut transient]).for_each(|states| states.sort());
    closed.sort();
    (closed, transient)
}

fn graph() -> impl Strategy<Value = Vec<Vec<usize>>> {
    (1..60_usize, 1..=3_usize, prop::sample::select(vec![2, 5, 60])).prop_flat_map(
        |(size, degree, reach)| {
            let near = move |state: usize| {
                prop::collection::vec(
                    state.saturating_sub(reach)..size.min(state + reach),
                    1..=degree,
                )
            };
            (0..size).map(near).collect::<Vec<_>>()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(2000))]

    #[test]
    fn fox_landi_matches_strongly_connected_components(successors in graph()) {
        let (found, (recurrent, transient)) = (classify(&successors), by_components(&successors));
        prop_assert_eq!(found.is_unichain(), recurrent.len() == 1);
        prop_assert_eq!(found.recurrent_classes(), recurrent);
        prop_assert_eq!(found.transient_states(), transient);
    }
}

#[test]
fn a_path_of_a_million_states_does_not_overflow_the_stack() {
    let (size, loop_start) = (1_000_000, 400_000);
    let successors: Vec<_> = (1..size).chain([loop_start]).map(|next| vec![next]).collect();
    let found = classify(&successors);
    assert_eq!(
        (found.transient_states().len(), found.recurrent_classes()[0].len()),
        (loop_start, size - loop_start)
    );
}
