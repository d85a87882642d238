//! The subcommands on a fab.

mod plan;

use des_kernel::replicate;
use fab::planning::{Comparison, Course, FixedPlan, Guide, NeverSwitch, RollingLp, Rule};
use fab::{Decision, Fab, State};
use smdp_core::{Estimate, Policy, Streams};
use smdp_io::{PlanFile, SavedPolicy};

use crate::answer::Answer;
use crate::evaluate;
use crate::failure::Failure;
use crate::optimize::{Method, Search};
use crate::point::Point;
use crate::terminal::while_busy;

const QUANTITY: &str = "Expected total cost";
const BOUNDING: &str = "computing the bound";
const FUTURES: u32 = 200;
/// The products times the periods up to which so many futures get a bound.
const USUAL_SIZE: f64 = 150.0;

type FabPolicy<'a> = dyn Policy<State, Decision> + Sync + 'a;

enum Chosen<'a> {
    Never,
    Rolling,
    Guided(Rule, Vec<f64>),
    Fixed(FixedPlan<'a>),
}

pub fn optimize(fab: &Fab, mut search: Search<'_>) -> Result<(), Failure> {
    search.choose(Method::for_values(&Rule::BaseStock.space()), QUANTITY)?;
    let (rule, streams) = (search.rule(), search.streams());
    let guide = while_busy("choosing the purchases", || Guide::new(fab));
    let guide = guide.map_err(|error| search.fab_failure(error))?;
    let objective = guide.objective(rule);
    let found = search.by_values(&objective, &objective)?;
    search.answer.add_fact("Policy", rule.to_string());
    search.answer.set("rule", rule.to_string());
    // A planner wants the plan, and not the course of the search.
    search.answer.figures.clear();

    let described = guide.policy(rule, &found.point).and_then(|policy| {
        // Both are set off from the policy's cost, which is known from more futures.
        let comparison =
            while_busy(BOUNDING, || Comparison::new(fab, bounded_futures(fab) as usize, streams))?;
        let gap = comparison.judge(&policy)?.gap;
        add_gap(search.answer, found.value.minus(gap), gap);
        let never = found.value.plus(comparison.difference(&NeverSwitch, &policy)?);
        search.answer.add_fact("Never switching", never.to_string());
        search.answer.set("never_switching", never.mean());
        search.answer.set("never_switching_half_width", never.half_width());
        plan::add(search.answer, fab, &policy, streams)
    });
    let plan = described.map_err(|error| search.fab_failure(error))?;
    let write = |file: &smdp_io::OutputFile| {
        file.write(|out| PlanFile::write(out, fab, rule, &found.point, &plan))
    };
    search.policy_out.iter().try_for_each(write).map_err(Failure::other)
}

pub fn evaluate(
    fab: &Fab,
    saved: Option<&SavedPolicy>,
    arguments: &evaluate::Arguments,
    answer: &mut Answer,
) -> Result<(), Failure> {
    let (replications, streams) =
        (arguments.replications_or(bounded_futures(fab))?, Streams::new(arguments.seed));
    let chosen = match (saved, &arguments.policy) {
        (Some(SavedPolicy::Plan(file)), Some(path)) => match file.rule()? {
            Some((rule, point)) => {
                answer.add_note("the file's rule is followed; delete its rows to follow the periods' rows as they stand".to_owned());
                Chosen::Guided(rule, point)
            }
            None => Chosen::Fixed(
                FixedPlan::new(fab, file.decisions(fab)?)
                    .map_err(|error| Failure::in_fab(path, error))?,
            ),
        },
        (Some(_), _) => {
            return Err(Failure::bad_input(
                "a fab needs a plan, such as `smdp optimize --policy-out` writes",
            ));
        }
        (None, _) => named(arguments.point.as_deref())?,
    };
    let mut judge = |name: &str, policy: &FabPolicy<'_>| {
        let futures = replications.min(bounded_futures(fab));
        let comparison = while_busy(BOUNDING, || Comparison::new(fab, futures as usize, streams))?;
        let judged = while_busy("following the policy", || comparison.judge(policy))?;
        let cost = |streams| {
            Course::new(fab, policy, &fab.future(streams), streams)
                .map(|course| course.total_cost())
        };
        let (cost, bound) = if replications == futures {
            (judged.cost, comparison.bound())
        } else {
            let costs = replicate(streams, replications as usize, cost);
            let cost = Estimate::of_mean(costs.into_iter().collect::<Result<Vec<_>, _>>()?)?;
            (cost, cost.minus(judged.gap))
        };
        arguments.add_estimate(QUANTITY.to_owned(), cost, replications, "futures", answer);
        answer.add_fact("Policy", name);
        answer.set("rule", name);
        add_gap(answer, bound, judged.gap);
        plan::add(answer, fab, policy, streams).map(drop)
    };
    let judged = match chosen {
        Chosen::Never => judge("never", &NeverSwitch),
        Chosen::Rolling => judge("rolling-lp", &RollingLp::new(fab)),
        Chosen::Fixed(plan) => judge("fixed", &plan),
        Chosen::Guided(rule, point) => {
            Guide::new(fab).and_then(|guide| judge(&rule.to_string(), &guide.policy(rule, &point)?))
        }
    };
    judged.map_err(|error| Failure::in_fab(&arguments.problem.path, error))
}

/// A parameter that is left out has its usual value.
fn named(text: Option<&str>) -> Result<Chosen<'static>, Failure> {
    let ranges: Vec<String> =
        Rule::Mixture.space().variables().iter().map(crate::point::form).collect();
    let usage = format!(
        "rule=never, rule=rolling-lp, or rule=base-stock|mixture with any of {}; the last three are the mixture's",
        ranges.join(", ")
    );
    let mut point = Point::parse(text, &usage)?;
    let name = point.take("rule");
    match name {
        Some("never") if point.is_empty() => Ok(Chosen::Never),
        Some("rolling-lp") if point.is_empty() => Ok(Chosen::Rolling),
        _ => {
            let mut rules =
                Rule::ALL.iter().filter(|rule| name.is_none_or(|name| name == rule.to_string()));
            let guided = rules.find_map(|&rule| {
                Some(Chosen::Guided(rule, point.completed(&rule.space(), rule.usual_point())?))
            });
            guided.ok_or_else(|| point.complaint())
        }
    }
}

/// Each takes a linear program, whose time grows at least as the square of its size.
fn bounded_futures(fab: &Fab) -> u32 {
    let size = fab.products().len() as f64 * f64::from(fab.periods());
    ((f64::from(FUTURES) * (USUAL_SIZE / size).powi(2)) as u32).clamp(10, FUTURES)
}

fn add_gap(answer: &mut Answer, bound: Estimate, gap: Estimate) {
    answer
        .add_fact("No policy can beat", format!("{bound}, the cost if all were known in advance"));
    let percent = |cost: f64| 100.0 * cost / bound.mean();
    let share = if bound.mean() > 0.0 {
        format!(" ({:.2}% ± {:.2}%)", percent(gap.mean()), percent(gap.half_width()))
    } else {
        String::new()
    };
    answer.add_fact(
        "Gap to that bound",
        format!("{gap}{share}, on the same {} futures", gap.count()),
    );
    let numbers = [
        ("lower", bound.mean()),
        ("lower_half_width", bound.half_width()),
        ("gap", gap.mean()),
        ("gap_half_width", gap.half_width()),
    ];
    numbers.into_iter().for_each(|(key, number)| answer.set(key, number));
}
