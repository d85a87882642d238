"""Exact solution."""

from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import NDArray

from ._checks import thread_count, whole
from ._files import Problem, check_problem
from ._policy import Policy
from ._progress import Progress
from ._scenario import Scenario
from ._statement import Statement
from ._values import Evaluation, bounded, with_arrays

SolveMethod = Literal["auto", "policy-iteration", "value-iteration", "modified-policy-iteration"]

# What a scenario's policy does in the states that it does not list.
OTHERWISE = {"maintenance": "last count", "one-machine": "first demands", "parking": "first"}
PRECISION_NOTE = "double precision cannot meet the tolerance here; the bounds agree to nine digits"
WEAR_NOTE = "the value is exact; the upper bound is the optimum if the machine's wear could be seen"


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Solution(Evaluation):
    """The optimal value with its bounds, and a policy whose own value lies within them."""

    policy: Policy
    """Over a finite horizon, `policy.at(stage)` gives the later decisions."""
    actions: NDArray[Any]
    """The action in each of `states`. A terminal state has None, or -1 among numbers."""
    iterations: int | None = None
    """None for a scenario."""

    def _columns(self) -> dict[str, Any]:
        return {"action": self.actions, **super()._columns()}


def solve(
    problem: Problem,
    *,
    method: SolveMethod = "auto",
    tolerance: float = 1e-6,
    max_iterations: int = 1_000_000,
    threads: int | None = None,
    progress: bool | None = None,
    **statement: Unpack[Statement],
) -> Solution:
    """Find an optimal policy, with bounds that are at most `tolerance` apart.

    These keywords restate a table, here and wherever one is made or used:

    | Keyword | Meaning |
    |---|---|
    | `criterion` | "average", the default, "discounted", "total" or "finite" |
    | `discount` | a step of time t multiplies what follows by discount ** t |
    | `horizon` | the number of decisions |
    | `final_rewards` | what each state pays when the horizon ends in it: an array or a mapping |
    | `target` | a state, a list of states or a file's label at which an episode also ends |
    | `initial` | the state whose value is reported |
    | `sense` | "maximize" or "minimize" |

    A discount, a horizon and a target each imply their criterion. Under the average one, an episode
    that ends is followed at once by the next. `threads` changes no result.
    Raises RuntimeError if the bounds do not close.
    """
    check_problem(problem)
    problem = problem._restated(statement)
    accuracy = (method, tolerance, whole("max_iterations", max_iterations, 1))
    with Progress("solving", None, "iterations", progress) as bar:
        effort = (thread_count(threads), bar)
        if isinstance(problem, Scenario):
            return _of_scenario(problem, *problem._native.solve(accuracy, effort))
        solved = problem._native.solve(problem._stated, accuracy, effort)
        bar(solved["iterations"])
    return Solution(
        **with_arrays(solved["valued"], problem.states),
        quantity=problem._quantity,
        method=solved["method"],
        policy=Policy._of_table(problem._states, problem._actions, solved["stages"]),
        actions=problem._actions.at(solved["stages"][0][1]),
        iterations=solved["iterations"],
        notes=(PRECISION_NOTE,) if solved["at_precision_limit"] else (),
    )


def _of_scenario(
    scenario: Scenario, value: list[float], method: str, choices: dict[Any, Any]
) -> Solution:
    otherwise = OTHERWISE.get(scenario.kind)
    return Solution(
        **bounded(value),
        quantity=scenario._quantity,
        method=method,
        policy=Policy(choices)._elsewhere(otherwise),
        states=tuple(choices),
        actions=np.array(list(choices.values())),
        notes=(WEAR_NOTE,) if scenario.kind == "maintenance" else (),
    )
