"""The replications of a search, as columns and as a frame."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._jobs import Outcome
from ._space import Domain, Point, Variables, number_of, value_of

if TYPE_CHECKING:
    import pandas

    from ._native import _Columns

# By their titles.
Columns = dict[str, Any]
Row = tuple[list[float], int, Outcome]


@dataclass(frozen=True, kw_only=True)
class SearchProgress:
    """A search that has not ended: what a callback gets, and what an exception has as `search`."""

    point: Point | None
    """The best so far, once a batch has ended. Only a finished search estimates its value."""
    replications: int
    _columns: Columns | Callable[[], Columns] = field(repr=False, compare=False)

    @property
    def history(self) -> pandas.DataFrame:
        """A row for each replication, as `Optimized.history` has."""
        return frame(self.columns())

    def columns(self) -> Columns:
        """The history as a dict of columns, which needs no pandas."""
        return self._columns() if callable(self._columns) else self._columns


def frame(columns: Columns) -> pandas.DataFrame:
    import pandas

    return pandas.DataFrame(columns)


def columns_of(native: _Columns, variables: Variables) -> Columns:
    names = list(variables.domains)
    columns: Columns = {}
    for (name, domain), numbers in zip(variables.domains.items(), native["points"], strict=True):
        columns[name] = [value_of(domain, number) for number in numbers.tolist()]
    columns[_native.history_title(names, "seed", False)] = native["seeds"].astype("int64")
    return columns | {
        _native.history_title(names, name, True): own for name, own in native["outputs"]
    }


def rows_of(history: Any, variables: Variables, limited: list[str]) -> tuple[list[Row], int]:
    """The rows of a frame, or of anything that has one, and how many more are outside the space."""
    if history is None:
        return [], 0
    if callable(getattr(history, "columns", None)):
        history = history.columns()
    if not hasattr(history, "keys"):
        raise TypeError(
            f"history is a {type(history).__name__}, but must be a frame or a dict of columns"
        )
    title_of = partial(_native.history_title, list(variables.domains))
    needed = {title_of(name, True): name for name in ["value", *limited]}
    if missing := [title for title in [*variables.domains, *needed] if title not in history]:
        raise ValueError(f"the history has no column {missing[0]!r}")
    seed = title_of("seed", False)
    others = [
        own for own in history if isinstance(own, str) and own not in [*variables.domains, seed]
    ]
    bare = {own: own.rstrip("_") for own in others}
    names = {own: name if title_of(name, True) == own else own for own, name in bare.items()}
    names |= needed
    outputs = {name: [_number(cell) for cell in history[title]] for title, name in names.items()}
    values = outputs.pop("value")
    for title, name in needed.items():
        _refuse_text(title, history[title], outputs.get(name, values))
    numbers = [
        [_number_in(domain, cell) for cell in history[name]]
        for name, domain in variables.domains.items()
    ]
    seeds = list(history[seed]) if seed in history else range(len(values))

    rows: list[Row] = []
    for index, (value, own_seed, *point) in enumerate(zip(values, seeds, *numbers, strict=True)):
        if not any(map(math.isnan, point)):
            named = [
                (name, own[index]) for name, own in outputs.items() if math.isfinite(own[index])
            ]
            outcome = (value, named) if math.isfinite(value) else None
            is_seed = math.isfinite(_number(own_seed))
            rows.append((point, abs(int(own_seed)) % 2**63 if is_seed else index, outcome))
    if values and not rows:
        raise ValueError("no point of the history is in the space")
    return rows, len(values) - len(rows)


def _number_in(domain: Domain, cell: Any) -> float:
    # A frame turns the choice None into its own missing value.
    is_missing = type(cell).__name__ == "NAType" or (isinstance(cell, float) and math.isnan(cell))
    return number_of(domain, None if is_missing else cell)


def _number(cell: Any) -> float:
    try:
        return math.nan if isinstance(cell, str) else float(cell)
    except (TypeError, ValueError):
        return math.nan


def _refuse_text(title: str, cells: Any, numbers: list[float]) -> None:
    for row, (cell, number) in enumerate(zip(cells, numbers, strict=True)):
        if isinstance(cell, str) or math.isinf(number):
            raise ValueError(
                f"row {row} of the history has {cell!r} under {title!r}, but needs a finite number, "
                "or a missing one for a failure"
            )
