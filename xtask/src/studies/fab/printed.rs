//! The formulas and the condition that section 6.2 prints, held to the linear program.

use anyhow::Result;
use des_kernel::{Estimate, Streams, replicate};
use fab::one_machine::{DerivedPolicy, OneMachine, Position, Side};
use smdp_report::{Cell, TextTable};

use crate::reproduce::{Findings, Measured, Part, Published, Row, Setup};

/// Of both products, in all scenarios.
const RATE: f64 = 50.0;
/// The thesis says that its formulas agree with linear programming.
const NO_MISS: Published = Published { value: 0.0, decimals: 0 };

pub fn add(findings: &mut Findings, setup: &Setup) -> Result<()> {
    let states = if setup.quick { 200 } else { 5000 };
    let mut table = TextTable::new(["Scenario", "Formula", "States missed, %", "Worst loss, %"]);
    for scenario in 1..=3 {
        let machine = super::machine(scenario)?;
        let derived = machine.derive(4)?;
        let mut is_optimal = true;
        for (formula, periods) in [("printed μ₂", 3), ("printed μ₁", 4)] {
            let own = |streams| losses(scenario, &machine, &derived, periods, streams);
            let (printed, ours): (Vec<f64>, Vec<f64>) =
                replicate(setup.streams.scope("formulas"), states, own)
                    .into_iter()
                    .collect::<Result<_>>()?;
            is_optimal &= ours.iter().all(|loss| loss.abs() < 1e-9);
            let missed = Estimate::of_mean(
                printed.iter().map(|&loss| if loss > 1e-9 { 100.0 } else { 0.0 }),
            )?;
            let row = Row::new(
                format!("scenario {scenario}"),
                "% of states missed",
                formula,
                Measured::Estimated(missed),
            )
            .against(Some(NO_MISS))
            .cause_of_gap(Some("The printed formula is wrong. The derived one misses no state."));
            let worst = 100.0 * printed.into_iter().fold(0.0, f64::max);
            table.add_row([
                Cell::number(scenario.to_string()),
                Cell::text(formula),
                row.cell(),
                Cell::number(format!("{worst:.1}")),
            ]);
            findings.rows.push(row);
        }
        findings.check(
            format!("scenario {scenario}: the derived formulas are optimal in {states} states"),
            is_optimal,
        );
    }

    let loss = loss_of_never_switching()?;
    let row = Row::new("situation 3", "% lost", "printed condition", Measured::Exact(loss))
        .against(Some(NO_MISS));
    findings.rows.push(
        row.cause_of_gap(Some("The condition forgets that one switch acts on every later stock.")),
    );
    findings.parts.push(Part {
        heading: "Section 6.2, the printed results",
        text: format!(
            "Each printed formula makes the first switch in {states} random states, kept within the capacities, and \
             optimal switches follow. The condition of situation 3, under which no switch should pay, fails as well: in \
             an example of six periods that meets it, never switching loses {loss:.1}%."
        ),
        table: Some(table),
        ..Part::default()
    });
    let orders = Measured::Exact(orders_of_the_slopes(setup.streams) as f64);
    let cases = Row::claim(
        "time T − 2",
        "orders of the eight pseudo slopes",
        "1000 random sets of costs",
        orders,
        "12",
    )?;
    findings.add_claims([cases]);
    Ok(())
}

/// Each slope is the first one plus some of three jumps: in switching, and in the stocks of A and B.
fn orders_of_the_slopes(streams: Streams) -> usize {
    let mut stream = streams.stream("slopes");
    let order = |_| {
        let jumps = [(); 3].map(|()| stream.exponential(1.0));
        let slope = |passed: u8| {
            (0..3).map(|jump| f64::from(passed >> jump & 1) * jumps[jump]).sum::<f64>()
        };
        let mut order: Vec<u8> = (0..8).collect();
        order.sort_by(|&a, &b| slope(a).total_cmp(&slope(b)));
        order
    };
    (0..1000).map(order).collect::<std::collections::BTreeSet<_>>().len()
}

/// What the printed and the derived formula lose in a random state, as shares of the least cost.
fn losses(
    scenario: u32,
    machine: &OneMachine,
    derived: &DerivedPolicy,
    periods: usize,
    streams: Streams,
) -> Result<(f64, f64)> {
    let mut stream = streams.stream("state");
    let mut pair = |low: f64, high: f64| [(); 2].map(|()| low + (high - low) * stream.uniform());
    let position = Position::new(pair(2.0, 8.0), pair(-100.0, 100.0));
    let demands: Vec<_> = (1..periods).map(|_| pair(100.0, 400.0)).collect();
    let machine = machine.facing(position, &demands)?;
    let least = machine.solve()?.cost();
    let loss = |first: f64| -> Result<f64> {
        let switch = |now, seen: &[[f64; 2]]| {
            if seen.is_empty() { Ok(first) } else { derived.action(now, &demands[seen.len()..]) }
        };
        Ok(machine.exact_value(switch)?.value / least - 1.0)
    };
    let printed = printed_switch(scenario, position, &demands)
        .clamp(-position.capacity[1], position.capacity[0]);
    Ok((loss(printed)?, loss(derived.action(position, &demands)?)?))
}

fn printed_switch(scenario: u32, position: Position, demands: &[[f64; 2]]) -> f64 {
    let kinks = |kept: usize| {
        let surplus = |side: usize| {
            let demand: f64 = demands[..=kept].iter().map(|pair| pair[side]).sum();
            (kept + 1) as f64 * position.capacity[side] + (position.inventory[side] - demand) / RATE
        };
        (surplus(0) / kept as f64, -surplus(1) / kept as f64)
    };
    let (ra, rb) = kinks(1);
    if demands.len() == 2 {
        return match scenario {
            1 => 0.0,
            3 if ra > 0.0 && rb > 0.0 => ra.min(rb),
            _ => ra.min(0.0),
        };
    }
    let (qa, qb) = kinks(2);
    let is_above = ra > qa && rb > qa && ra > qb;
    match scenario {
        1 => smallest(if is_above { 2 } else { 3 }, [ra, rb, qa, qb]),
        2 if qa < ra.min(0.0) => qa,
        2 => smallest(2, [0.0, ra, qa, qb]),
        _ if !is_above => smallest(2, [ra, rb, qa]),
        _ if ra > 0.0 => ra,
        _ => smallest(2, [0.0, ra, rb, qa, qb]),
    }
}

/// The thesis's "second" and "third".
fn smallest<const N: usize>(rank: usize, mut values: [f64; N]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[rank - 1]
}

/// In percent. A switch costs 450, and the printed condition credits it with 100 in each of the four
/// stocks that it changes. But it changes them by 1, 2, 3 and 4 periods' output.
fn loss_of_never_switching() -> Result<f64> {
    let side = |demand| {
        let side = Side::new(RATE).with_start(5.0, 0.0).with_running_costs(0.0, 450.0);
        side.with_stock_costs(1.0, 1.0).with_demand([demand; 5])
    };
    let machine = OneMachine::new(side(100.0), side(400.0))?;
    Ok(100.0 * (machine.exact_value(|_, _| Ok(0.0))?.value / machine.solve()?.cost() - 1.0))
}
