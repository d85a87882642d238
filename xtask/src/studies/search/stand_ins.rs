//! Our stand-ins for the problems of the RL-opt paper.

use models::reordering::Store;
use models::surface::{Shape, Surface};

use super::benchmark::Benchmark;

/// The four surfaces, with this much `noise`.
pub fn surfaces(noise: f64) -> Result<Vec<Benchmark>, models::Error> {
    let benchmark = |(shape, names): (Shape, [&'static str; 2])| {
        let surface = Surface::new(shape, noise)?;
        Ok(Benchmark::new(names[usize::from(noise > 0.0)], surface.clone(), move |point| {
            surface.height(point[0], point[1])
        }))
    };
    let shapes = [
        (Shape::Slope, ["slope", "noisy slope"]),
        (Shape::Well, ["one well", "one noisy well"]),
        (Shape::Peaks, ["many peaks", "many noisy peaks"]),
        (Shape::Ridge, ["ridge", "noisy ridge"]),
    ];
    shapes.into_iter().map(benchmark).collect()
}

pub fn stores() -> Result<Vec<Benchmark>, models::Error> {
    let benchmark = |name, store: Store, best: &[f64]| {
        let least = store.exact_value(best)?.value;
        Ok(Benchmark::new(name, store.clone(), move |point| {
            store.exact_value(point).map_or(f64::NAN, |cost| cost.value - least)
        }))
    };
    let four_items = benchmark(
        "four (s, S) items",
        Store::four_item_example(),
        &[17.0, 32.0, 38.0, 51.0, 25.0, 37.0, 62.0, 52.0],
    );
    [benchmark("(R, Q)", Store::one_item_example(), &[301.0, 361.0]), four_items]
        .into_iter()
        .collect()
}
