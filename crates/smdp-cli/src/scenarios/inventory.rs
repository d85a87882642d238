//! The subcommands on an inventory scenario.

use std::time::Instant;

use models::inventory::{Inventory, OrderUpTo, Orders};
use smdp_core::{Criterion, Sense};
use smdp_io::{OutputFile, PolicyWriter, SavedPolicy};
use smdp_report::{Axis, Cell, LinePlot, Series};

use crate::answer::Answer;
use crate::failure::Failure;
use crate::learn::{self, Lesson};
use crate::optimize::{self, Search};
use crate::point::Point;
use crate::{evaluate, solve};

const QUANTITY: &str = "Cost per period";

pub fn solve(
    inventory: &Inventory,
    arguments: &solve::Arguments,
    policy_out: Option<OutputFile>,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let started = Instant::now();
    let best = inventory.best_policy_with(&arguments.solver(Criterion::Average));
    let best = best.map_err(|error| arguments.problem.failure(error))?;
    answer.add_value("Least cost per period".to_owned(), best.value);
    answer.add_fact("Method", best.method.to_string());
    answer.set("method", best.method.to_string());
    answer.set("states", inventory.levels().count());
    answer.set("solve_seconds", started.elapsed().as_secs_f64());
    present(&best.policy, policy_out, answer)
}

pub fn evaluate(
    inventory: &Inventory,
    file: Option<&SavedPolicy>,
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let orders = match file {
        Some(file) => inventory.orders_of(&file.rows()?.for_inventory(inventory)?),
        None => {
            let (lowest, highest) = inventory.levels().into_inner();
            let usage = format!(
                "s=N,S=N, to order up to S when the stock is below s, both from {lowest} to {highest}"
            );
            let point = Point::parse(arguments.point.as_deref(), &usage)?;
            let [reorder_point, level] = point.values(["s", "S"], |levels| {
                levels.iter().all(|level| inventory.levels().contains(level))
            })?;
            inventory.orders_of(&OrderUpTo::new(reorder_point, level))
        }
    };
    let orders = orders.map_err(|error| arguments.problem.failure(error))?;
    match (!arguments.simulate).then(|| inventory.exact_value(&orders)) {
        None | Some(Err(models::Error::Core(smdp_core::Error::TooLarge { .. }))) => {
            let simulator = inventory.simulator();
            arguments.add_simulated(
                Criterion::Average,
                &simulator,
                &orders,
                QUANTITY.to_owned(),
                answer,
            )
        }
        Some(cost) => {
            answer.add_value(
                QUANTITY.to_owned(),
                cost.map_err(|error| arguments.problem.failure(error))?,
            );
            answer.set("method", "exact");
            Ok(())
        }
    }
}

pub fn learn(inventory: &Inventory, mut lesson: Lesson<'_>) -> Result<(), Failure> {
    // With so many orders at each level, SBPI measures best wherever it has its table.
    let sbpi = Vec::from_iter(inventory.has_table().then_some(learn::Method::Sbpi));
    let problem = if sbpi.is_empty() { "so large an inventory" } else { "an inventory scenario" };
    let fitting = [sbpi, learn::Method::tabular()].concat();
    let policy = match lesson.choose(&fitting, problem, QUANTITY)? {
        learn::Method::Tabular(method) => lesson.tabular(method, inventory.simulator())?,
        _ => {
            let table = inventory.table().map_err(|error| lesson.failure(error))?;
            lesson.iterate(&table, &inventory.simulator())?
        }
    };
    let exact =
        inventory.exact_value(&policy).and_then(|cost| Ok((cost, inventory.best_policy()?.value)));
    lesson.compare(exact)?;
    let orders = inventory.orders_of(&policy).map_err(|error| lesson.failure(error))?;
    present(&orders, lesson.policy_out, lesson.answer)
}

fn present(
    orders: &Orders,
    policy_out: Option<OutputFile>,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let levels = orders.iter().count();
    if let Some(form) = orders.as_order_up_to() {
        let (reorder_point, level) = (form.reorder_point(), form.level());
        let never = orders.iter().all(|(_, order)| order == 0);
        let rule = format!("when the stock is below s = {reorder_point}, order up to S = {level}");
        answer.add_fact("Policy", if never { "never order" } else { &rule });
        answer.set("point", serde_json::json!({ "s": reorder_point, "S": level }));
    } else {
        let row = |(level, order): (i32, u32)| {
            [level.into(), order.into(), i64::from(level) + i64::from(order)]
                .map(|n| Cell::number(n.to_string()))
                .into()
        };
        let ordering = orders.iter().filter(|&(_, order)| order > 0);
        answer.add_fact("Policy", "not of the (s,S) form; it orders at the levels below");
        answer.add_listing(
            "Policy",
            &["Stock", "Order", "Up to"],
            ordering.clone().map(row),
            ordering.count(),
        );
    }
    let points = orders
        .iter()
        .step_by(levels.div_ceil(1000))
        .map(|(level, order)| (level.into(), order.into()));
    let plot = LinePlot::new(
        "The order at each level",
        Axis::linear("Stock (units)"),
        Axis::linear("Order (units)"),
    );
    answer.figures.extend(plot.with_series(Series::new("order", points)).draw().ok());
    write_policy(orders, policy_out)
}

fn write_policy(orders: &Orders, policy_out: Option<OutputFile>) -> Result<(), Failure> {
    let Some(file) = policy_out else { return Ok(()) };
    let written = file.write(|out| {
        let mut file = PolicyWriter::new(out, &[])?;
        orders
            .iter()
            .try_for_each(|(level, order)| file.add(&level.to_string(), &order.to_string(), &[]))
    });
    written.map_err(Failure::other)
}

pub fn optimize(inventory: &Inventory, mut search: Search<'_>) -> Result<(), Failure> {
    search.choose(optimize::Method::FOR_POLICIES, QUANTITY)?;
    let objective = inventory.objective().map_err(|error| search.failure(error))?;
    let found = search.by_policy(&objective, &objective)?;

    let orders = inventory
        .orders_of(&objective.policy(&found.point))
        .map_err(|error| search.failure(error))?;
    let exact =
        inventory.exact_value(&orders).and_then(|cost| Ok((cost, inventory.best_policy()?.value)));
    search.compare(Sense::Minimize, &found, exact);
    write_policy(&orders, search.policy_out)
}
