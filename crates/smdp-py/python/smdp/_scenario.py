"""A built-in case study with its parameters."""

import functools
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from . import _native
from ._checks import PICKLE_FORMAT, check_format
from ._display import view
from ._space import Domain, Variables
from ._statement import CriterionName, Sense, Stated, given, public_name, quantity

MINIMIZED = {"inventory", "parking", "reorder-point", "multi-item", "surface", "fab", "one-machine"}


class Scenario:
    """A case study with its parameters, which knows its own criterion, sense and start.

    `load` and `loads` make one. `kind` and `text` are those of its file, and `notes` says what was
    assumed in reading that.
    """

    def __init__(self, text: str, path: Path, notes: tuple[str, ...] = ()) -> None:
        native, stated, _ = _native.load_scenario(text, path)
        assert isinstance(native, _native.Scenario)
        keys = tomllib.loads(text)
        self._native, self._path = native, path.absolute()
        self._stated: Stated = stated
        self.kind: str = keys["kind"]
        self.sense: Sense = keys.get("sense", "minimize" if self.kind in MINIMIZED else "maximize")
        self.text, self.notes = text, notes

    @property
    def criterion(self) -> CriterionName:
        """Either "average" or "total"."""
        return public_name(self._stated)

    @property
    def variables(self) -> dict[str, Domain]:
        """What `optimize` tunes, in the form of its `space`."""
        if self.kind == "one-machine":
            return {}
        return Variables.of_native(self._objective().space()).domains

    @property
    def _quantity(self) -> str:
        if self.kind in ("command", "surface"):
            return "mean value"
        return quantity(self._stated, self.sense == "minimize")

    def _objective(self) -> _native.Objective:
        if self.kind == "one-machine":
            raise ValueError("this scenario has no variables; solve it instead")
        return _fab_objective(self.text) if self.kind == "fab" else self._native.objective()

    def _restated(self, statement: Mapping[str, Any]) -> Self:
        for keyword, value in given(statement).items():
            if keyword not in ("criterion", "sense") or value != getattr(self, keyword):
                raise ValueError(
                    f"a scenario knows its own criterion, sense and start; leave out {keyword}="
                )
        return self

    def __getstate__(self) -> dict[str, Any]:
        path = str(self._path)
        return {"format": PICKLE_FORMAT, "text": self.text, "path": path, "notes": self.notes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        Scenario.__init__(self, state["text"], Path(state["path"]), state["notes"])

    def __repr__(self) -> str:
        return f"<smdp.Scenario: {self.kind}; {self.sense} the {self._quantity}>"

    def _repr_html_(self) -> str:
        facts = [("Kind", self.kind), ("Goal", f"{self.sense} the {self._quantity}")]
        keys = [pair for pair in tomllib.loads(self.text).items() if pair[0] != "kind"]
        rows = ((key, f"{value!s:.200}") for key, value in keys)
        return view("Scenario", facts, ("Key", "Value"), rows, len(keys))


@functools.lru_cache(maxsize=2)
def _fab_objective(text: str) -> _native.Objective:
    """Choosing a fab's purchases takes seconds, which a worker should not spend on each batch."""
    return Scenario(text, Path("fab.toml"))._native.objective()
