"""A search whose loop the user keeps."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from . import _native
from ._checks import PICKLE_FORMAT, check_format, whole
from ._history import Columns, Row, columns_of, frame, rows_of
from ._jobs import Returned, outcome_of
from ._optimized import Optimized, fields_of
from ._space import Constraint, Domain, Limits, Point, Variables
from ._statement import Sense, minimizes

if TYPE_CHECKING:
    import pandas

SearchMethod = Literal["auto", "automata", "annealing", "rl-opt", "spsa"]

DEFAULT_BUDGET = 2000


@dataclass(frozen=True)
class Trial:
    """One replication that an `Optimizer` wants. Equal seeds ask for common random numbers."""

    point: Point
    seed: int
    """Below 2 ** 32."""


class Optimizer:
    """A search whose replications you run yourself. `optimize` explains the arguments.

        while trials := optimizer.ask():
            optimizer.tell([simulate(trial.point, trial.seed) for trial in trials])
        optimizer.result()

    It ends as `optimize` would, and can be pickled at any time.
    """

    def __init__(
        self,
        space: Mapping[str, Domain],
        budget: int = DEFAULT_BUDGET,
        *,
        sense: Sense = "maximize",
        method: SearchMethod = "auto",
        constraints: Iterable[Constraint] = (),
        start: Mapping[str, Any] | None = None,
        limits: Limits | None = None,
        history: Any = None,
        batch: int | None = None,
        seed: int = 0,
    ) -> None:
        self._variables, self._sense, self._method = Variables(space), sense, method
        self._budget = checked_budget(budget)
        self._told = self._failures = 0
        self._is_pending = False
        native = self._variables.to_native(constraints, start, limits)
        self._has_limits = bool(limits)
        rows = usable_rows(history, self._variables, native)
        self._search = _native.Search(
            native,
            method,
            minimizes(sense),
            self._budget,
            whole("seed", seed, 0),
            checked_batch(batch),
            rows,
        )

    def ask(self) -> list[Trial]:
        """The next batch, to run in any order or side by side. It is empty at the end.

        Until `tell`, it gives the same batch again.
        """
        self._is_pending = True
        return [Trial(self._variables.point(values), seed) for values, seed in self._search.ask()]

    def tell(self, values: Iterable[Returned]) -> None:
        """Give what each trial of the batch gave, in order, as the function of `optimize` would."""
        if isinstance(values, Mapping | set | frozenset):
            raise TypeError(
                f"values is a {type(values).__name__}, but must be in the trials' order"
            )
        checked = []
        for index, value in enumerate(values):
            try:
                checked.append(outcome_of(value))
            except (TypeError, ValueError) as error:
                raise type(error)(f"trial {index} of the batch: {error}") from None
        if not self._is_pending or len(checked) != len(self._search.ask()):
            wanted = (
                f"{len(self._search.ask())} trials" if self._is_pending else "none; call ask first"
            )
            raise ValueError(f"there are {len(checked)} values, but the batch has {wanted}")
        self._search.tell(checked)
        self._is_pending = False
        self._told += len(checked)
        self._failures += checked.count(None)

    def best(self) -> Point:
        """The best point of the search so far. Only the result has an estimate of its value."""
        return self._variables.point(self._search.best())

    def result(self) -> Optimized:
        """The outcome, once `ask` gives no more trials."""
        self._search.ask()
        fields = fields_of(self._search.result(), self._variables, self._has_limits)
        settings: dict[str, Any] = {"sense": self._sense, "method": self._method}
        return Optimized(**fields, **settings, failures=self._failures, _columns=self.columns())

    @property
    def history(self) -> pandas.DataFrame:
        """A row for each replication that has been told, as `Optimized.history` has."""
        return frame(self.columns())

    def columns(self) -> Columns:
        """The history as a dict of columns, which needs no pandas."""
        return columns_of(self._search.history(len(self._variables.domains)), self._variables)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": PICKLE_FORMAT,
            "space": self._variables.domains,
            "settings": (self._sense, self._method, self._budget),
            "counts": (self._told, self._failures),
            "is_open": self._is_pending,
            "has_limits": self._has_limits,
            "search": self._search.saved(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._variables, self._search = (
            Variables(state["space"]),
            _native.Search.restored(state["search"]),
        )
        self._sense, self._method, self._budget = state["settings"]
        (self._told, self._failures), self._is_pending = state["counts"], state["is_open"]
        self._has_limits = state.get("has_limits", False)

    def __repr__(self) -> str:
        return (
            f"<smdp.Optimizer: {self._sense} over {', '.join(self._variables.domains)}; "
            f"{self._method}, {self._told:,} of {self._budget:,} replications>"
        )


def checked_budget(budget: int) -> int:
    return whole("budget", budget, 4, 2_000_000_000)


def checked_batch(batch: int | None) -> int | None:
    return None if batch is None else whole("batch", batch, 1, 100_000)


def usable_rows(history: Any, variables: Variables, space: _native.Space) -> list[Row]:
    rows, outside = rows_of(history, variables, space.limited())
    if outside:
        message = f"{outside:,} rows of the history are outside the space, and are passed over"
        warnings.warn(message, stacklevel=3)
    return rows
