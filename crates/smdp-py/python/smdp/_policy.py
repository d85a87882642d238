"""Policies, as results give them."""

from __future__ import annotations

import bisect
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._checks import PICKLE_FORMAT, check_format, whole
from ._display import brief, listed, view
from ._labels import Labels

# From each stage at which a policy changes, the place of each state's action, or -1 for none.
Stages = Sequence[tuple[int, NDArray[np.int64]]]


class Policy(Mapping[Any, Any]):
    """A read-only mapping from each state to its action. It can be called, too."""

    def __init__(self, choices: Mapping[Any, Any]) -> None:
        self._states, self._actions = Labels(tuple(choices)), Labels(tuple(choices.values()))
        self._stages: Stages = [(0, np.arange(len(choices)))]
        # What holds in other states: nothing, the "first" open action, the row of the "last count"
        # of parts, or that of the "first demands".
        self._otherwise: str | None = None

    @classmethod
    def _of_table(cls, states: Labels, actions: Labels, stages: Stages) -> Policy:
        policy = cls({})
        policy._states, policy._actions, policy._stages = states, actions, stages
        return policy

    def _elsewhere(self, otherwise: str | None) -> Policy:
        self._otherwise = otherwise
        return self

    def __call__(self, state: Any, actions: Iterable[Any] | None = None) -> Any:
        """The action in `state`, which may be an array in place of a tuple.

        In a state that it never met, a learned policy takes the first of the open `actions`.
        """
        if isinstance(state, np.ndarray):
            state = tuple(state.ravel().tolist()) if state.ndim else state.item()
        if self._otherwise == "last count":
            (buffer, count), last = state, self._states.all[-1][1]
            return self[buffer, min(count, last)] if count else "produce"
        if self._otherwise == "first demands":
            period, seen = state
            shorter = ((period, tuple(seen[:known])) for known in range(len(seen), -1, -1))
            state = next((own for own in shorter if own in self), state)
        try:
            return self[state]
        except KeyError:
            if self._otherwise == "first":
                for action in () if actions is None else actions:
                    return action
            raise

    def at(self, stage: int) -> Policy:
        """The policy for decision number `stage`, from 0. Only a finite horizon makes it differ."""
        firsts = [first for first, _ in self._stages]
        _, choices = self._stages[bisect.bisect(firsts, whole("stage", stage, 0)) - 1]
        if len(firsts) == 1:
            return self
        return Policy._of_table(self._states, self._actions, [(0, choices)])

    def __getitem__(self, state: Any) -> Any:
        place = self._states.place(state)
        if place is None or (choice := self._stages[0][1][place]) < 0:
            raise KeyError(state)
        return self._actions.all[choice]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        """Each state's action. NumPy would otherwise take the states."""
        return np.asarray(self._actions.at(self._stages[0][1]), dtype=dtype)

    def __iter__(self) -> Iterator[Any]:
        return map(self._states.all.__getitem__, np.flatnonzero(self._stages[0][1] >= 0).tolist())

    def __len__(self) -> int:
        return int(np.count_nonzero(self._stages[0][1] >= 0))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": PICKLE_FORMAT,
            "states": self._states.all,
            "actions": self._actions.all,
            "stages": self._stages,
            "otherwise": self._otherwise,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        self._states, self._actions = Labels(state["states"]), Labels(state["actions"])
        self._stages, self._otherwise = state["stages"], state["otherwise"]

    def __repr__(self) -> str:
        pairs = (f"{brief.repr(state)}: {brief.repr(action)}" for state, action in self.items())
        stages = "; at stage 0, and changing later" if len(self._stages) > 1 else ""
        return f"<smdp.Policy: {listed(pairs, len(self))}{stages}>"

    def _repr_html_(self) -> str:
        title = "Policy at stage 0" if len(self._stages) > 1 else "Policy"
        return view(title, [], ("State", "Action"), self.items(), len(self))


class NetworkPolicy:
    """A network for each action. Call it with a state's features."""

    # It has no list of states.
    __iter__ = None

    def __init__(self, networks: _native.Networks, actions: Sequence[Any]) -> None:
        self._networks, self._actions = networks, Labels(tuple(actions))

    def __call__(self, state: Iterable[float], actions: Iterable[Any] | None = None) -> Any:
        """The best of the open `actions`, which by default are all that it has met."""
        open_actions = self._actions.all if actions is None else list(actions)
        places = [place for place in map(self._actions.place, open_actions) if place is not None]
        if not places:
            raise ValueError(f"the policy has met none of the actions {open_actions!r}")
        return self._actions.all[self._networks.choose(state, places)]

    def __getitem__(self, state: Any) -> Any:
        return self(state)

    def __getstate__(self) -> dict[str, Any]:
        networks = self._networks.saved()
        return {"format": PICKLE_FORMAT, "networks": networks, "actions": self._actions.all}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_format(state)
        NetworkPolicy.__init__(self, _native.Networks(state["networks"]), state["actions"])

    def __repr__(self) -> str:
        actions = self._actions.all
        return f"<smdp.NetworkPolicy for {listed(map(brief.repr, actions), len(actions))}>"
