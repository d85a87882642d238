"""The variables of a search, and points as dictionaries."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any, TypeAlias

from . import _native

# A pair of numbers, a range, a list, an Integer or a Log. Type checkers see a dict of several kinds
# as this.
Domain: TypeAlias = Any
Point: TypeAlias = dict[str, Any]
Limits: TypeAlias = Mapping[str, tuple[float | None, float | None]]

FORMS = "a tuple (low, high) for a real number, a range for an integer, or a list of choices"
# The compiled search takes these for the open ends of an integer's range.
OPEN_ENDS = {-math.inf: -(2**63), math.inf: 2**63 - 1}


@dataclass(frozen=True)
class Constraint:
    """Keeps a weighted sum of real and integer variables from `low` to `high`."""

    weights: Mapping[str, float]
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Integer:
    """The whole numbers from `low` to `high`, both included. With a start, either may be infinite.

    With `log`, the search compares them by their ratios.
    """

    low: float
    high: float
    log: bool = False


@dataclass(frozen=True)
class Log:
    """The real numbers from `low`, which is above 0, to `high`, compared by their ratios."""

    low: float
    high: float


class Variables:
    """The compiled search sees numbers: a choice by its index, and a stepped range in its steps."""

    def __init__(self, domains: Mapping[str, Domain]) -> None:
        if not isinstance(domains, Mapping) or not domains:
            raise TypeError(f"the space must be a dict from each variable's name to {FORMS}")
        self.domains = {name: _checked(name, domain) for name, domain in domains.items()}

    @classmethod
    def of_native(cls, space: _native.Space) -> Variables:
        def domain(own: Any) -> Domain:
            if not isinstance(own[0], int):
                return own
            ends = {end: infinity for infinity, end in OPEN_ENDS.items()}
            if own[0] in ends or own[1] in ends:
                return Integer(ends.get(own[0], own[0]), ends.get(own[1], own[1]))
            return range(own[0], own[1] + 1)

        return cls({name: domain(own) for name, own in space.variables()})

    def to_native(
        self,
        constraints: Iterable[Constraint] = (),
        start: Mapping[str, Any] | None = None,
        limits: Limits | None = None,
    ) -> _native.Space:
        starts = self._starts(start)
        variables = [
            (name, _native_domain(own), starts.get(name), _has_log_scale(own))
            for name, own in self.domains.items()
        ]
        sums = [self._in_steps(each) for each in constraints]
        return _native.Space(variables, sums, _native_limits(limits))

    def point(self, values: Sequence[float]) -> Point:
        return {
            name: value_of(domain, number)
            for (name, domain), number in zip(self.domains.items(), values, strict=True)
        }

    def check(self, point: Mapping[str, Any]) -> None:
        """Refuse a value that is not among its variable's."""
        for name, domain in self.domains.items():
            if not _contains(domain, point[name]):
                raise ValueError(f"{name} is {point[name]!r}, but must be in {domain!r}")

    def identity(self) -> str:
        """What the compiled search does not see of the ranges and the choices, for a checkpoint."""

        def text(choice: Any) -> str:
            # Many reprs hold an address, which differs in each run.
            own = repr(choice)
            return (
                getattr(choice, "__qualname__", type(choice).__name__) if " at 0x" in own else own
            )

        domains = self.domains.values()
        return repr([list(map(text, own)) if isinstance(own, list) else own for own in domains])

    def _starts(self, start: Mapping[str, Any] | None) -> dict[str, float]:
        if start is not None and not isinstance(start, Mapping):
            raise TypeError(f"start is {start!r}, but must be a dict from names to values")
        starts = {}
        for name, value in (start or {}).items():
            if name not in self.domains:
                near = get_close_matches(str(name), self.domains, 1)
                hint = f"; did you mean {near[0]!r}?" if near else ""
                raise ValueError(f"start names {name!r}, which is no variable{hint}")
            if not _contains(domain := self.domains[name], value):
                raise ValueError(f"{name} starts at {value!r}, but must be in {domain!r}")
            starts[name] = number_of(domain, value)
        return starts

    def _in_steps(self, constraint: Constraint) -> tuple[list[tuple[str, float]], Any, Any]:
        if not isinstance(constraint, Constraint):
            raise TypeError(f"a constraint is {constraint!r}, but must be an smdp.Constraint")
        weights, offset = [], 0.0
        for name, weight in constraint.weights.items():
            domain = self.domains.get(name)
            start, step = (domain.start, domain.step) if isinstance(domain, range) else (0, 1)
            weights.append((name, weight * step))
            offset += weight * start if step != 1 else 0.0
        low, high = (
            None if end is None else end - offset for end in (constraint.low, constraint.high)
        )
        return weights, low, high


def value_of(domain: Domain, number: float) -> Any:
    """The value that a number of the compiled search stands for."""
    if isinstance(domain, tuple | Log):
        return number
    if isinstance(domain, Integer) or (isinstance(domain, range) and domain.step == 1):
        return int(number)
    return domain[int(number)]


def number_of(domain: Domain, value: Any) -> float:
    """The number that stands for a value, or NaN if the domain has no such value."""
    if not _contains(domain, value):
        return math.nan
    if isinstance(domain, list):
        return float(next(index for index, own in enumerate(domain) if _is_same(own, value)))
    if isinstance(domain, range) and domain.step != 1:
        return float(domain.index(int(value)))
    return float(value)


def _is_same(choice: Any, value: Any) -> bool:
    # Arrays compare item by item, and have no one answer.
    return choice is value or getattr(same := choice == value, "ndim", 0) == 0 and bool(same)


def _contains(domain: Domain, value: Any) -> bool:
    if isinstance(domain, list):
        return any(_is_same(choice, value) for choice in domain)
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        return False
    if isinstance(domain, range):
        return float(value).is_integer() and int(float(value)) in domain
    low, high = domain if isinstance(domain, tuple) else (domain.low, domain.high)
    is_within = float(low) <= float(value) <= float(high)
    return is_within and (not isinstance(domain, Integer) or value % 1 == 0)


def _has_log_scale(domain: Domain) -> bool:
    return isinstance(domain, Log) or (isinstance(domain, Integer) and domain.log)


def _native_domain(domain: Domain) -> Any:
    if isinstance(domain, range):
        return (domain[0], domain[-1]) if domain.step == 1 else (0, len(domain) - 1)
    if isinstance(domain, Integer):
        # A finite bound that is too large must not pass for an open end.
        ends = domain.low, domain.high
        return tuple(OPEN_ENDS.get(end) or int(max(min(end, 2**60), -(2**60))) for end in ends)
    if isinstance(domain, Log):
        return float(domain.low), float(domain.high)
    return domain if isinstance(domain, tuple) else [str(index) for index in range(len(domain))]


def _native_limits(limits: Limits | None) -> list[tuple[str, float | None, float | None]]:
    form = "a pair (low, high), of which one may be None"
    if limits is not None and not isinstance(limits, Mapping):
        raise TypeError(f"limits is {limits!r}, but must be a dict from outputs' names to {form}")
    checked = []
    for name, ends in (limits or {}).items():
        is_pair = isinstance(ends, tuple | list) and len(ends) == 2
        if (
            not isinstance(name, str)
            or not is_pair
            or not all(e is None or _is_number(e) for e in ends)
        ):
            raise TypeError(f"the limit on {name!r} is {ends!r}, but must be {form}")
        checked.append((name, ends[0], ends[1]))
    return checked


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _checked(name: object, domain: Any) -> Domain:
    if not isinstance(name, str):
        raise TypeError(f"a variable's name is {name!r}, but must be text")
    if isinstance(domain, range | list):
        if not domain:
            raise ValueError(f"the variable {name!r} is {domain!r}, which has no value")
        return domain[:]
    ends = (domain.low, domain.high) if isinstance(domain, Integer | Log) else domain
    if not (isinstance(ends, tuple) and len(ends) == 2 and all(map(_is_number, ends))):
        raise TypeError(f"the variable {name!r} is {domain!r}, but must be {FORMS}")
    if isinstance(domain, Integer) and not all(math.isinf(end) or end % 1 == 0 for end in ends):
        raise ValueError(f"the variable {name!r} is {domain!r}, but its ends must be whole numbers")
    return (float(ends[0]), float(ends[1])) if isinstance(domain, tuple) else domain
