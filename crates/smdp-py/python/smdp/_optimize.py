"""Tuning a noisy function, or a scenario."""

from __future__ import annotations

import numbers
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, Literal

import numpy as np

from . import _native
from ._checks import thread_count, whole
from ._distribute import Executor, Finished, Runner
from ._history import SearchProgress, columns_of
from ._jobs import Function, FunctionJob, ScenarioJob
from ._optimized import Optimized, fields_of
from ._optimizer import SearchMethod, checked_batch, checked_budget, usable_rows
from ._policy import policy_from
from ._progress import Progress
from ._scenario import Scenario
from ._space import Constraint, Domain, Limits, Variables
from ._statement import Sense, minimizes
from ._values import details_of

PolicyMethod = Literal["two-timescale-spsa", "regenerative", "every-step", "two-timescale"]


def optimize(
    function: Function | Scenario,
    space: Mapping[str, Domain] | None = None,
    budget: int | None = None,
    *,
    sense: Sense | None = None,
    method: SearchMethod | PolicyMethod = "auto",
    rule: str | None = None,
    constraints: Iterable[Constraint] = (),
    start: Mapping[str, Any] | None = None,
    limits: Limits | None = None,
    history: Any = None,
    time_limit: float | None = None,
    callback: Callable[[SearchProgress], object] | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    resume: bool | None = None,
    batch: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> Optimized:
    """Find the point at which the mean of `function(point, seed)` is greatest, or least.

    `space` gives each variable's values, and `point` is a dict with the same names:

        {"rate": (0.5, 4.0), "servers": range(1, 9), "rule": ["fifo", "lifo"]}

    A tuple is an interval of real numbers, a range has integers, and a list has choices without
    order. `Log(0.01, 100)` is an interval that spans decades. `start` gives variables their present
    values, and one that has a start may have an open range: `(0, math.inf)`, `Integer(0, math.inf)`.

    The function should draw all its randomness from `seed`. It returns a number, None for a
    replication that failed, or a mapping such as `{"value": 12.3, "wait": 0.4}`. `limits` keeps the
    means of such outputs in ranges, as in `{"wait": (None, 0.5)}`. `sense` is "maximize" unless given.

    `budget` counts all replications, by default 2000, of which about a tenth estimate the value.
    `time_limit` cuts it to what can be run in about so many seconds. `callback` gets a
    `SearchProgress` after each batch, and ends the search by returning True.

    `checkpoint` names a file beside which each replication is kept as it ends. With `resume=True` the
    run goes on from there, and may have a larger budget. `history` is an earlier result or its frame, to
    begin from at no cost to the budget. After Ctrl-C or an exception, that exception's `search` is
    the `SearchProgress` so far.

    A `Scenario` in place of the function brings its own space, sense and default budget. One
    with a policy takes the command's further methods, and `rule` names a family of policies where
    it has several.

    `executor` is any of `concurrent.futures`, or a Dask `Client`. It changes no result, and nor does
    `threads`, which is for a scenario. `batch` makes each batch a multiple of so many replications,
    to fill more workers than 4 to 8.
    """
    if isinstance(function, Scenario):
        if space is not None or list(constraints) or start or limits:
            raise ValueError("a scenario has its own space; give only budget= and the rest")
        sense = function._restated({"sense": sense}).sense
        native = function._native.variables_of_rule(rule)
        variables = Variables.of_native(native)
    elif callable(function):
        variables, sense = Variables(space or {}), "maximize" if sense is None else sense
        native = variables.to_native(constraints, start, limits)
    else:
        raise TypeError(
            f"a {type(function).__name__} has no variables to tune; give a function of a point "
            "and a seed, or a Scenario"
        )
    if resume and checkpoint is None:
        raise ValueError("resume=True needs checkpoint=")
    if (
        resume is None
        and checkpoint is not None
        and os.path.isfile(checkpoint)
        and os.path.getsize(checkpoint)
    ):
        raise ValueError(
            f"the checkpoint {os.fspath(checkpoint)!r} exists; give resume=True to go on from it, or "
            "resume=False to replace a finished run"
        )
    monitor = _native.Monitor()
    options = {
        "method": method,
        "budget": None if budget is None else checked_budget(budget),
        "rule": rule,
        "seed": whole("seed", seed, 0),
        "batch": checked_batch(batch),
        "history": usable_rows(history, variables, native),
        "time_limit": _seconds(time_limit),
        "checkpoint": checkpoint,
        "resume": bool(resume),
        "monitor": monitor,
        "callback": None if callback is None else _in_numbers(callback, monitor, variables),
    }
    with (
        Progress("optimising", None, "replications", progress) as bar,
        _keeping(monitor, variables),
    ):
        effort = (thread_count(threads), bar)
        if isinstance(function, Scenario):
            jobs = (ScenarioJob(function, rule, is_search) for is_search in (False, True))
            runners = [Runner(job, executor, threads, lambda _: None) for job in jobs]
            remote = None if executor is None else _remote(runners)
            found = function._native.optimize(options, remote, effort)
        else:
            runner = Runner(FunctionJob(function, variables.point), executor, threads, bar)
            found = _native.Problem.optimize_function(
                native,
                variables.identity(),
                minimizes(sense),
                options,
                _remote([runner] * 2),
                effort,
            )
        bar(found["best"]["replications"])
    if found["checkpoint_error"]:
        warnings.warn(found["checkpoint_error"], stacklevel=2)
    return Optimized(
        **fields_of(found["best"], variables, bool(native.limited())),
        sense=sense,
        method=method,
        failures=found["failures"],
        exact_value=found["exact_value"],
        policy=None if found["policy"] is None else policy_from(found["policy"]),
        notes=tuple(found["valued"]["notes"]),
        details=details_of(found["valued"]) if isinstance(function, Scenario) else None,
        _columns=columns_of(monitor.history(), variables),
    )


def _remote(runners: list[Runner[Any, Any]]) -> Callable[..., None]:
    """The second of `runners` is that of the search, and the first that of its final stage."""

    def run(is_search: bool, trials: list[Any], finished: Finished[Any]) -> None:
        runners[is_search].run(trials, finished)

    return run


def _seconds(limit: Any) -> float | None:
    if limit is None:
        return None
    seconds = limit.total_seconds() if hasattr(limit, "total_seconds") else limit
    if not isinstance(seconds, numbers.Real) or isinstance(seconds, bool):
        raise TypeError(f"time_limit is {limit!r}, but must be a number of seconds")
    if not float(seconds) >= 0:
        raise ValueError(f"time_limit is {limit!r}, but must be 0 or more")
    return float(seconds)


def _in_numbers(
    callback: Callable[[SearchProgress], object], monitor: _native.Monitor, variables: Variables
) -> Callable[[int, list[float]], bool]:
    if not callable(callback):
        raise TypeError(f"callback is {callback!r}, but must be a function of a SearchProgress")

    def call(replications: int, best: list[float]) -> bool:
        progress = SearchProgress(
            point=variables.point(best),
            replications=replications,
            _columns=lambda: columns_of(monitor.history(), variables),
        )
        # What a logger or a file's write returns must not end the search.
        answer = callback(progress)
        return isinstance(answer, bool | np.bool_) and bool(answer)

    return call


@contextmanager
def _keeping(monitor: _native.Monitor, variables: Variables) -> Iterator[None]:
    """Leaves the search so far on whatever exception ends it."""
    try:
        yield
    except BaseException as error:
        history, best = monitor.history(), monitor.best()
        if count := len(history["seeds"]):
            point = None if best is None else variables.point(best)
            columns = columns_of(history, variables)
            with suppress(AttributeError):
                error.search = SearchProgress(point=point, replications=count, _columns=columns)  # type: ignore[attr-defined]
                best_so_far = "" if point is None else f", with the best point {point!r}"
                error.add_note(
                    f"the search had {count:,} replications{best_so_far}. They are in this exception's "
                    "`search` (at a prompt, sys.last_value.search), which history= goes on from"
                )
        raise
