"""The value of a policy, or of a point."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from . import _episodes, _native
from ._checks import thread_count, whole
from ._choosing import AnyPolicy, subject_of, unfit
from ._distribute import Executor, Finished, Runner
from ._files import Problem, check_problem, native_of
from ._jobs import EvaluationJob, Function, FunctionJob
from ._observations import is_environment
from ._progress import Progress
from ._scenario import Scenario
from ._space import Variables
from ._statement import Statement, given, minimizes
from ._table import Table
from ._values import Evaluation, fields_of

if TYPE_CHECKING:
    import gymnasium

DEFAULT_ENVIRONMENT_STEPS = 200_000


@dataclass(frozen=True)
class _Simulation:
    """How to simulate, and whether that was asked for."""

    is_wanted: bool
    replications: int | None
    steps: int | None
    seed: int
    tolerance: float | None
    executor: Executor | None
    threads: int | None
    progress: bool | None

    def options(self, weights: list[tuple[int, float]]) -> dict[str, Any]:
        return {
            "simulate": self.is_wanted,
            "replications": self.replications,
            "steps": self.steps,
            "seed": self.seed,
            "tolerance": self.tolerance,
            "weights": weights,
        }


def evaluate(
    problem: Problem | gymnasium.Env[Any, Any] | Function,
    policy: AnyPolicy | None = None,
    *,
    point: Mapping[str, Any] | None = None,
    simulate: bool = False,
    replications: int | None = None,
    steps: int | None = None,
    seed: int = 0,
    tolerance: float | None = None,
    duration_key: str | None = None,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **statement: Unpack[Statement],
) -> Evaluation:
    """The value of a `policy`, or of a `point`: exactly where that can be had, and else by simulation.

    A policy is for a table, a scenario or a Gymnasium environment. It is a mapping or a function from
    a state to an action, or for a table a sequence with each state's action. A table's policy may
    be randomised: give a dict from actions to probabilities in place of an action, or an array of
    floats with a row for each state and a column for each action. Only in an environment may a
    function draw at random itself. There it gets the observation, and also `info` if it has a
    parameter of that name. A point is for a scenario, or for a function as `optimize` takes it.

    `simulate`, `replications`, `steps` and `executor` each ask for a simulation. `steps` is the length
    of a replication under the average criterion, and otherwise the limit of an episode. `executor` is
    any of `concurrent.futures`, or a Dask `Client`, and changes no result.

    `learn` explains `duration_key`, and `solve` the other keywords.
    """
    if (policy is None) == (point is None):
        raise TypeError("give either a policy or point=")
    simulation = _Simulation(
        simulate or any(own is not None for own in (replications, steps, executor)),
        None if replications is None else whole("replications", replications, 2, 100_000_000),
        None if steps is None else whole("steps", steps, 1, 2**62),
        whole("seed", seed, 0),
        tolerance,
        executor,
        threads,
        progress,
    )
    if policy is not None and is_environment(problem):
        result = _in_environment(problem, policy, simulation, duration_key, given(statement))
    elif duration_key is not None:
        raise ValueError("duration is only for a Gymnasium environment")
    elif point is not None:
        result = _at_point(problem, point, simulation, given(statement))
    else:
        check_problem(problem)
        assert isinstance(problem, Table | Scenario) and policy is not None
        restated = problem._restated(statement)
        result = _of_problem(restated, subject_of(restated, policy), simulation)
    for note in result.notes:
        warnings.warn(note, stacklevel=2)
    return result


def _of_problem(problem: Problem, subject: dict[str, Any], simulation: _Simulation) -> Evaluation:
    options = simulation.options(problem._weights if isinstance(problem, Table) else [])
    with Progress("evaluating", None, "replications", simulation.progress) as bar:

        def remote(start: int, end: int, steps: int) -> list[Any]:
            bar(0, end)
            job = EvaluationJob(problem, subject, steps, simulation.seed)
            return Runner(job, simulation.executor, simulation.threads, bar)(range(start, end))

        effort = (thread_count(simulation.threads), bar)
        own = None if simulation.executor is None else remote
        valued = native_of(problem).evaluate(subject, options, own, effort)
    states = problem.states if isinstance(problem, Table) else None
    return Evaluation(**fields_of(valued, states), quantity=problem._quantity)


def _at_point(
    problem: Any, point: Mapping[str, Any], simulation: _Simulation, statement: Mapping[str, Any]
) -> Evaluation:
    if isinstance(problem, Scenario):
        return _of_problem(problem._restated(statement), _named_values(problem, point), simulation)
    if not callable(problem):
        raise TypeError(
            f"a {type(problem).__name__} has no variables; give a policy in place of point="
        )
    _refuse(statement, "a function", ())
    job = FunctionJob(problem, partial(_copy_of, point))
    with Progress("evaluating", None, "replications", simulation.progress) as bar:

        def remote(_: bool, trials: list[Any], finished: Finished[Any]) -> None:
            bar(0, len(trials))
            Runner(job, simulation.executor, simulation.threads, bar).run(trials, finished)

        valued = _native.Problem.evaluate_function(simulation.options([]), remote)
    return Evaluation(**fields_of(valued), quantity="mean value")


def _named_values(scenario: Scenario, point: Mapping[str, Any]) -> dict[str, Any]:
    """The point as text, which holds every digit of a number."""
    if not isinstance(point, Mapping):
        raise ValueError(f"the point is {point!r}, but must be a dict")  # noqa: TRY004
    if point.keys() == (domains := scenario.variables).keys() and domains:
        Variables(domains).check(point)

    def text(value: Any) -> str:
        if not isinstance(value, numbers.Real):
            return str(value)
        return f"{float(value):.0f}" if float(value).is_integer() else repr(float(value))

    return {"point": [(str(name), text(value)) for name, value in point.items()]}


def _in_environment(
    env: Any,
    policy: AnyPolicy,
    simulation: _Simulation,
    duration_key: str | None,
    statement: Mapping[str, Any],
) -> Evaluation:
    _refuse(statement, "an environment", ("criterion", "discount", "horizon", "sense"))
    if not (callable(policy) or hasattr(policy, "__getitem__")):
        raise TypeError(unfit(policy, "a mapping or a function"))
    job = _episodes.EnvironmentJob(
        env, policy, _episodes.criterion_in(env, statement), duration_key, simulation.seed
    )
    return _episodes.simulate(
        job,
        work=DEFAULT_ENVIRONMENT_STEPS,
        replications=simulation.replications,
        steps=simulation.steps,
        minimize=minimizes(statement.get("sense", "maximize")),
        executor=simulation.executor,
        progress=simulation.progress,
    )


def _copy_of(point: Mapping[str, Any], _: object) -> dict[str, Any]:
    return dict(point)


def _refuse(statement: Mapping[str, Any], subject: str, allowed: tuple[str, ...]) -> None:
    for keyword in statement:
        if keyword not in allowed:
            raise ValueError(f"{subject} takes no {keyword}=")
