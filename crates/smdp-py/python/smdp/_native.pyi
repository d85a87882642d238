import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Self, SupportsFloat, TypeAlias, TypedDict, TypeVar, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import disjoint_base

from ._rows import Rows

_Action = TypeVar("_Action", bound=Hashable)
_Floats: TypeAlias = NDArray[np.float64]
_Indices: TypeAlias = NDArray[np.uint32]
_Stated: TypeAlias = tuple[str, float] | tuple[str, float, float]
_Effort: TypeAlias = tuple[int, Callable[..., None] | None]
_Stages: TypeAlias = Sequence[tuple[int, NDArray[np.int64]]]
_Choices: TypeAlias = tuple[_Stages, Sequence[tuple[int, int, float]]]
_Domain: TypeAlias = tuple[int, int] | tuple[float, float] | list[str]
_Path: TypeAlias = str | os.PathLike[str]
_Options: TypeAlias = Mapping[str, object]
_Remote: TypeAlias = Callable[..., object]
_Outcome: TypeAlias = float | tuple[float, list[tuple[str, float]]] | None

__all__ = [
    "VERSION",
    "Agent",
    "Monitor",
    "Networks",
    "Problem",
    "Search",
    "Simulation",
    "Space",
    "Table",
    "estimate",
    "history_title",
    "load",
    "load_scenario",
    "run_environment",
    "run_length",
    "save_policy",
    "save_text",
    "template",
]

VERSION: str

class _Valued(TypedDict):
    numbers: list[float]
    replications: int | None
    all: list[_Floats] | None
    bias: _Floats | None
    notes: list[str]
    details: str

class _Found(TypedDict):
    choices: _Choices | None
    rows: list[tuple[Any, Any]] | None
    otherwise: str | None
    at_zero: Any
    networks: tuple[Networks, list[Any]] | None
    file: str | None

class _ActionValues(TypedDict):
    state: _Indices
    action: _Indices
    value: _Floats
    loss: _Floats

class _Solved(TypedDict):
    valued: _Valued
    policy: _Found
    method: str
    iterations: int | None
    action_values: _ActionValues | None
    stage_values: _Floats | None

class _Transitions(TypedDict):
    state: _Indices
    action: _Indices
    next: _Indices
    probability: _Floats
    reward: _Floats
    time: _Floats

class _Chain(TypedDict):
    recurrent_classes: list[list[int]]
    periods: list[int]
    transient: list[int]
    shares: list[tuple[float, float]] | None

class _Structure(TypedDict):
    states: Any
    communicating: bool
    weakly_communicating: bool
    end_components: list[list[int]]
    always_transient: list[int]
    chain: _Chain | None

class _Best(TypedDict):
    point: list[float]
    estimate: list[float]
    replications: int
    trace: list[tuple[int, list[float]]]
    outputs: list[tuple[str, list[float]]]
    feasible: bool | None
    start: list[list[float]] | None

class _Columns(TypedDict):
    points: list[_Floats]
    seeds: NDArray[np.uint64]
    outputs: list[tuple[str, _Floats]]

class _Learned(TypedDict):
    valued: _Valued
    policy: _Found
    method: str
    steps: int

class _Optimized(TypedDict):
    valued: _Valued
    checkpoint_error: str | None
    best: _Best
    failures: int
    exact_value: float | None
    policy: _Found | None

def load(
    path: _Path, reading: _Options, effort: _Effort
) -> tuple[Table | str, _Stated, list[str], list[tuple[str, str]]]: ...
def load_scenario(text: str, path: _Path) -> Problem: ...
def template(kind: str) -> str: ...
def save_text(path: _Path, text: str) -> None: ...
def save_policy(
    path: _Path,
    states: Sequence[str],
    actions: Sequence[str],
    stages: Sequence[tuple[int, list[int]]],
) -> None: ...
def estimate(totals: Sequence[tuple[float, float]], is_rate: bool) -> list[float]: ...
def run_environment(
    environment: object, stated: _Stated, number: int, steps: int, seed: int
) -> tuple[float, float]: ...
def run_length(environment: object, seed: int) -> tuple[int, bool]: ...

@final
class Table:
    def __new__(
        cls,
        states: int | Sequence[str],
        actions: int | Sequence[str],
        rows: Rows,
        ends: Sequence[int],
        minimize: bool,
    ) -> Self: ...
    def summary(self) -> tuple[bool, int, int, int]: ...
    def names(self) -> list[list[str]]: ...
    def action_counts(self) -> list[int]: ...
    def transitions(self) -> _Transitions: ...
    def restated(
        self, minimize: bool, initial: int, ends: Sequence[int], final_rewards: _Floats | None
    ) -> Table: ...
    def prepared(self, targets: Sequence[int] | None, discount: float | None) -> Table: ...

@final
class Problem:
    @staticmethod
    def of_table(table: Table, stated: _Stated, names: Sequence[list[str]] | None) -> Problem: ...
    def summary(self) -> tuple[str, _Stated, bool, bool]: ...
    def variables(self) -> Space | None: ...
    def has_state_list(self) -> bool: ...
    def simulation(self) -> Simulation | None: ...
    def read_policy(self, path: _Path) -> _Found: ...
    def solve(self, given: _Options, effort: _Effort) -> _Solved: ...
    def classify(self, policy: _Options | None) -> _Structure: ...
    def evaluate(
        self, subject: _Options, given: _Options, remote: _Remote | None, effort: _Effort
    ) -> _Valued: ...
    def replicate(
        self, subject: _Options, numbers: tuple[int, int], steps: int, seed: int, effort: _Effort
    ) -> list[tuple[float, float] | None]: ...
    def learn(self, given: _Options, effort: _Effort) -> _Learned: ...
    def variables_of_rule(self, rule: str | None) -> Space: ...
    def optimize(self, given: _Options, remote: _Remote | None, effort: _Effort) -> _Optimized: ...
    def run_trials(
        self,
        is_search: bool,
        rule: str | None,
        trials: Sequence[tuple[Sequence[float], int]],
        effort: _Effort,
    ) -> list[_Outcome]: ...
    @staticmethod
    def optimize_function(
        space: Space, name: str, minimize: bool, given: _Options, remote: _Remote, effort: _Effort
    ) -> _Optimized: ...
    @staticmethod
    def evaluate_function(given: _Options, remote: _Remote) -> _Valued: ...

@final
class Simulation:
    @staticmethod
    def example(name: str) -> Simulation: ...
    def coordinates(self) -> list[tuple[str, float, float]]: ...
    def reset(self, seed: int) -> None: ...
    def state(self) -> Any: ...
    def actions(self) -> list[int]: ...
    def step(self, action: int) -> tuple[float, float, bool]: ...

@final
class Space:
    def __new__(
        cls,
        variables: Sequence[tuple[str, _Domain, float | None, bool]],
        constraints: Sequence[tuple[list[tuple[str, float]], float | None, float | None]],
        limits: Sequence[tuple[str, float | None, float | None]],
    ) -> Self: ...
    def limited(self) -> list[str]: ...
    def variables(self) -> list[tuple[str, _Domain]]: ...

@final
class Monitor:
    def __new__(cls) -> Self: ...
    def best(self) -> list[float] | None: ...
    def history(self) -> _Columns: ...

def history_title(variables: Sequence[str], name: str, is_output: bool) -> str: ...

@final
class Search:
    def __new__(
        cls,
        space: Space,
        method: str,
        minimize: bool,
        budget: int,
        seed: int,
        batch: int | None,
        history: Sequence[tuple[list[float], int, _Outcome]],
    ) -> Self: ...
    def ask(self) -> list[tuple[list[float], int]]: ...
    def tell(self, outcomes: Sequence[_Outcome]) -> None: ...
    def history(self, variables: int) -> _Columns: ...
    def best(self) -> list[float]: ...
    def result(self) -> _Best: ...
    def saved(self) -> str: ...
    @staticmethod
    def restored(saved: str) -> Search: ...

@final
class Networks:
    def __new__(cls, saved: str) -> Self: ...
    def saved(self) -> str: ...
    def choose(self, state: Iterable[float], feasible: Sequence[int]) -> int: ...

@disjoint_base
class Agent:
    def __new__(cls, *_arguments: Any, **_keywords: Any) -> Self: ...
    def act(self, state: object, actions: Iterable[_Action]) -> _Action:
        """Choose one of the `actions` that are feasible in `state`, at times to explore."""
    def observe(
        self, reward: SupportsFloat, time: SupportsFloat = 1.0, *, ended: bool = False
    ) -> None:
        """Report the `reward`, or the cost, and the `time` that has passed since the last call."""
    def interrupt(self) -> None:
        """Say that the next state will not follow from the last action."""
    def wants_restart(self) -> bool:
        """Whether it would now learn more from a fresh start than from going on."""
    def _begin(
        self,
        method: str,
        stated: _Stated,
        minimize: bool,
        seed: int,
        ranges: Sequence[tuple[float, float, int]] | None,
    ) -> str: ...
    def _learned(self) -> tuple[list[tuple[int, int]] | Networks, list[str]]: ...
    def _labels(self) -> tuple[list[Any], list[Any]]: ...
    def _saved(self) -> str: ...
    def _restore(self, saved: str, states: Sequence[Any], actions: Sequence[Any]) -> None: ...
