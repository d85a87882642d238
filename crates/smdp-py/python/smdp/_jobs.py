"""The kinds of replication. Each can be pickled, and makes its compiled part where it runs."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeAlias

from ._distribute import Effort
from ._files import Problem, native_of
from ._scenario import Scenario
from ._space import Point

# What a replication gives: a value, a mapping with "value" and further outputs, or None for a failure.
Returned: TypeAlias = float | Mapping[str, Any] | None
Function = Callable[[Point, int], Returned]
# That, as the compiled search takes it.
Outcome: TypeAlias = float | tuple[float, list[tuple[str, float]]] | None


@dataclass
class FunctionJob:
    """A user's function, at points and seeds."""

    function: Function
    # Points are made where the function runs, so that a choice travels with it and stays itself.
    as_point: Callable[[Any], Point]
    # It uses one thread, so it loses nothing by being given one trial at a time.
    is_serial: ClassVar[bool] = True

    def __call__(self, trials: Sequence[tuple[Any, int]], _: Effort) -> list[Outcome]:
        outcomes = []
        for numbers, seed in trials:
            try:
                outcomes.append(outcome_of(self.function(self.as_point(numbers), seed)))
            except Exception as error:
                error.add_note(f"in the replication at {self.as_point(numbers)!r} with seed {seed}")
                raise
        return outcomes


@dataclass
class ScenarioJob:
    """A scenario, at points and seeds."""

    scenario: Scenario
    rule: str | None
    is_search: bool

    def __call__(self, trials: Sequence[tuple[list[float], int]], effort: Effort) -> list[Outcome]:
        return self.scenario._native.run_trials(self.is_search, self.rule, trials, effort)


@dataclass
class EvaluationJob:
    """A policy or a point on a table or a scenario, by the replications' numbers."""

    problem: Problem
    subject: dict[str, Any]
    steps: int
    seed: int

    def __call__(self, numbers: Sequence[int], effort: Effort) -> list[tuple[float, float] | None]:
        ends = numbers[0], numbers[-1] + 1
        return native_of(self.problem).replicate(self.subject, ends, self.steps, self.seed, effort)


def outcome_of(returned: Any) -> Outcome:
    """Of a mapping's other entries, those that are not numbers are passed over."""
    is_series = hasattr(returned, "items") and "value" in returned
    if not isinstance(returned, Mapping) and not is_series:
        return _finite_or_none(returned)
    if "value" not in returned:
        raise ValueError(f"the outputs are {list(returned)!r}, but one must be 'value'")
    if (value := _finite_or_none(returned["value"])) is None:
        return None
    named = returned.items()
    return value, [
        (name, float(own)) for name, own in named if isinstance(name, str) and _is_number(own)
    ]


def _is_number(value: Any) -> bool:
    is_array = getattr(value, "ndim", 0) > 0
    return hasattr(value, "__float__") and not isinstance(value, str | bytes) and not is_array


def _finite_or_none(value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise TypeError(f"the value is {value!r}, but must be a number, or None for a failure")
    if not math.isfinite(number := float(value)):
        raise ValueError(f"the value is {number}, but must be finite, or None for a failure")
    return number
