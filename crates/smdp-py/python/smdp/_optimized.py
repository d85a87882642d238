"""The result of a search."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from ._display import interval, view
from ._history import Columns, frame
from ._space import Point, Variables
from ._values import MaybeNone

if TYPE_CHECKING:
    import pandas

    from ._native import _Best

VERDICTS = {True: "met", False: "not met; this is the nearest point", None: "too close to tell"}


class _Interval:
    value: float
    half_width: float

    @property
    def lower(self) -> float:
        """The lower end of the confidence interval."""
        return self.value - self.half_width

    @property
    def upper(self) -> float:
        """Its upper end."""
        return self.value + self.half_width


@dataclass(frozen=True, repr=False)
class Estimate(_Interval):
    """A mean, with its 95% confidence interval."""

    value: float
    half_width: float
    standard_error: float

    def __repr__(self) -> str:
        return interval(self.value, self.half_width)


@dataclass(frozen=True, kw_only=True, repr=False)
class Optimized(_Interval):
    """The best point found, with its value on seeds that the search never saw."""

    point: Point
    value: float
    half_width: float
    """Of the 95% confidence interval."""
    standard_error: float
    sense: str
    method: str
    replications: int
    """All of them, those of the final estimate included."""
    failures: int
    """Those that gave no value. They are never ranked, and are left out of `value`."""
    trace: list[tuple[int, Point]]
    """The best point after so many replications, at ever wider intervals."""
    exact_value: float | None = None
    """The true mean at the point, where a scenario has a formula for it."""
    policy: Any = field(default=None, compare=False)
    """The `Policy` or the `Plan` that the point stands for, where a scenario has one."""
    notes: tuple[str, ...] = field(default=(), compare=False)
    """What limits the result."""
    details: dict[str, Any] | MaybeNone = field(default=None, compare=False)
    """What the command's `--json` gives for a scenario, such as the gap to its optimum or bound."""
    outputs: Mapping[str, Estimate] = field(default_factory=dict)
    """The mean of each further output at the point, on the same seeds as `value`."""
    feasible: bool | None = True
    """Whether the point meets the limits, with 97.5% confidence, or None if the estimate cannot tell."""
    start_value: Estimate | MaybeNone = None
    """The mean at the start, if every variable has one."""
    gain: Estimate | MaybeNone = None
    """How much better the point is than the start, on common seeds. A gain is positive in either sense."""
    _has_limits: bool = False
    _columns: Columns = field(default_factory=dict, compare=False)

    @property
    def history(self) -> pandas.DataFrame:
        """A row for each replication: its variables, `seed`, `value` and further outputs.

        The value of one that failed is NaN. The rows that the search began from come first.
        """
        return frame(self._columns)

    def columns(self) -> Columns:
        """The history as a dict of columns, which needs no pandas."""
        return self._columns

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of version 1 lacks these.
        vars(self).update({"outputs": {}, "_columns": {}, **state})

    def _facts(self) -> list[tuple[str, str]]:
        best = "Least" if self.sense == "minimize" else "Greatest"
        failures = f", {self.failures:,} failed" if self.failures else ""
        facts = [
            (f"{best} mean", interval(self.value, self.half_width)),
            ("Method", f"{self.method}, {self.replications:,} replications{failures}"),
        ]
        facts += [("Limits", VERDICTS[self.feasible])] if self._has_limits else []
        return facts + ([] if self.gain is None else [("Gain over the start", repr(self.gain))])

    def __repr__(self) -> str:
        (best, value), (_, method), *others = self._facts()
        rest = "".join(f"; {label.lower()} {text}" for label, text in others)
        point = ", ".join(
            f"{name}={own:.6g}" if isinstance(own, float) else f"{name}={own!r}"
            for name, own in self.point.items()
        )
        return f"<smdp.Optimized: {best.lower()} {value} at {point}{rest}; {method}>"

    def _repr_html_(self) -> str:
        rows = self.point.items()
        facts = self._facts() + [(name, repr(own)) for name, own in self.outputs.items()]
        facts += [("Note", note) for note in self.notes]
        return view("Best point", facts, ("Variable", "Value"), rows, len(rows))


def fields_of(best: _Best, variables: Variables, has_limits: bool) -> dict[str, Any]:
    start_value, gain = (
        (None, None) if best["start"] is None else (Estimate(*own) for own in best["start"])
    )
    return {
        **dict(zip(("value", "half_width", "standard_error"), best["estimate"], strict=True)),
        "point": variables.point(best["point"]),
        "replications": best["replications"],
        "trace": [(count, variables.point(values)) for count, values in best["trace"]],
        "outputs": {name: Estimate(*spread) for name, spread in best["outputs"]},
        "feasible": best["feasible"],
        "start_value": start_value,
        "gain": gain,
        "_has_limits": has_limits,
    }
