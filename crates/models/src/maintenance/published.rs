//! The systems of the paper's Table 2.

use des_kernel::Law;

use super::System;

/// Mean time between demands, life rate, production rate, range of the maintenance time, shape
/// and rate of the repair time, and Z₁. Life and production have shape 8, and Z₂ is Z₁ - 1.
type Row = (f64, f64, f64, (f64, f64), (f64, f64), u32);

const TABLE_2: [Row; 14] = [
    (10.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 3),
    (10.0, 0.008, 0.8, (5.0, 20.0), (2.0, 0.01), 3),
    (7.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 3),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 3),
    (15.0, 0.08, 0.8, (25.0, 40.0), (2.0, 0.01), 3),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.02), 3),
    (15.0, 0.08, 0.8, (5.0, 20.0), (4.0, 0.02), 3),
    (15.0, 0.01, 0.8, (5.0, 20.0), (4.0, 0.02), 3),
    (20.0, 0.04, 0.4, (5.0, 20.0), (4.0, 0.02), 3),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 5),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 6),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 7),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 8),
    (15.0, 0.08, 0.8, (5.0, 20.0), (2.0, 0.01), 9),
];

impl System {
    /// System `number` of the paper's Table 2, for 1 to 14.
    pub fn published(number: usize) -> Option<Self> {
        let (demand_gap, life, production, maintenance, repair, stop_at) =
            *TABLE_2.get(number.checked_sub(1)?)?;
        let builder = Self::builder()
            .with_demand(demand_gap.recip(), 1.0)
            .with_buffer(stop_at, stop_at - 1)
            .with_production_time(Law::gamma(8.0, production).ok()?)
            .with_life(Law::gamma(8.0, life).ok()?)
            .with_maintenance(Law::uniform(maintenance.0, maintenance.1).ok()?, 2.0)
            .with_repair(Law::gamma(repair.0, repair.1).ok()?, 5.0);
        builder.build().ok()
    }
}
