"""The user's own states and actions, which the compiled part knows by place and by name."""

import numbers
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


class Labels:
    """A list of distinct labels, or a range."""

    def __init__(self, labels: Sequence[Any]) -> None:
        self.all = labels
        self._places: dict[Any, int] | None = None

    def place(self, label: Any) -> int | None:
        if isinstance(self.all, range):
            is_whole = isinstance(label, numbers.Real | np.bool_) and float(label).is_integer()
            return int(label) if is_whole and int(label) in self.all else None
        if self._places is None:
            self._places = {known: place for place, known in enumerate(self.all)}
        place = self._places.get(label)
        # A file's labels are text, even where they look like numbers.
        if place is None and isinstance(label, numbers.Integral):
            return self._places.get(str(label))
        return place

    def names(self) -> int | list[str]:
        """What errors call them, or their count if they are their own places."""
        return len(self.all) if isinstance(self.all, range) else list(map(repr, self.all))

    def at(self, places: NDArray[np.integer[Any]]) -> NDArray[Any]:
        """The place -1 gives None, or stays as it is among numbers."""
        if isinstance(self.all, range):
            return places.astype(np.int64)
        return np.fromiter([*self.all, None], dtype=object).take(places)
