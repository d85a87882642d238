"""Learning in a Gymnasium environment."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from ._agent import Agent, LearnCriterion, LearnMethod
from ._checks import whole
from ._display import view
from ._episodes import ENDLESS, EnvironmentJob, acting, criterion_in, duration_in, simulate
from ._observations import Reader, is_environment
from ._policy import NetworkPolicy, Policy
from ._progress import Progress
from ._statement import AVERAGE, Sense
from ._values import Evaluation, MaybeNone

if TYPE_CHECKING:
    import gymnasium

STEPS_BETWEEN_REPORTS = 1000
# A bound beyond this stands for none.
VAST = 1e30


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Learned:
    """A learned policy, with its value on episodes that the agent never saw."""

    policy: Policy | NetworkPolicy
    """Its states are integers for a `Discrete` observation, and else flat tuples."""
    evaluation: Evaluation | MaybeNone
    """None if the policy does not end an episode."""
    agent: Agent
    """Give it to `learn` to go on."""
    steps: int
    _spaces: tuple[Any, Any]

    @property
    def value(self) -> float:
        """That of the evaluation, or NaN if there is none."""
        return math.nan if self.evaluation is None else self.evaluation.value

    def act(self, observation: Any, info: Mapping[str, Any] | None = None) -> Any:
        """The policy's action for an observation as the environment gives it."""
        return acting(self.policy, self._reader)(observation, info or {})

    @cached_property
    def _reader(self) -> Reader:
        return Reader(*self._spaces)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_reader"}

    def _facts(self) -> list[tuple[str, str]]:
        own = self.evaluation
        value = ("Value", "unknown") if own is None else (own.quantity.capitalize(), own._summary())
        notes = [] if own is None else [("Note", note) for note in own.notes]
        return [value, ("Method", f"{self.agent._method}, {self.steps:,} steps"), *notes]

    def __repr__(self) -> str:
        facts = self._facts()
        return f"<smdp.Learned: {facts[0][0].lower()}: {'; '.join(text for _, text in facts)}>"

    def _repr_html_(self) -> str:
        rows: Mapping[Any, Any] = self.policy if isinstance(self.policy, Policy) else {}
        return view("Learned policy", self._facts(), ("State", "Action"), rows.items(), len(rows))


def learn(
    env: gymnasium.Env[Any, Any],
    steps: float = 200_000,
    *,
    method: LearnMethod = "auto",
    criterion: LearnCriterion | None = None,
    discount: float | None = None,
    sense: Sense | None = None,
    ranges: Iterable[Sequence[float]] | None = None,
    duration_key: str | None = None,
    agent: Agent | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Learned:
    """Learn a policy in an environment with `Discrete` actions, and then estimate its value.

    A step lasts `info["duration"]`, or 1 if that is missing; `duration_key` names another key. Where
    `info` has an "action_mask", only those actions are open. A truncated episode is not taken to have
    ended: the state that it was cut off in keeps its value.

    The criterion is the long-run reward per unit of time, in which one episode follows another,
    unless it is given here or in the environment's `metadata`. `Agent` explains the methods.
    Observations of real numbers take "neural-smart", and need `ranges` unless their bounds are finite.

    An `agent` goes on from what it has learned, with its own settings. Give it a new `seed`.
    """
    if not is_environment(env):
        raise TypeError(
            f"a {type(env).__name__} is no Gymnasium environment; smdp.envs has those of the "
            "scenarios, and smdp.Agent takes any other simulation"
        )
    spaces = env.observation_space, env.action_space
    reader, steps, seed = Reader(*spaces), whole("steps", steps, 1), whole("seed", seed, 0)
    is_stated = agent is not None or criterion is not None or "criterion" in env.metadata
    if agent is None:
        stated = criterion_in(env, {"criterion": criterion, "discount": discount})
        if ranges is None and (
            method == "neural-smart" or (method == "auto" and not reader.is_discrete)
        ):
            ranges = _bounded_ranges(reader)
        name: Any = stated[0]
        own_discount = stated[1] if name == "discounted" else None
        agent = Agent(
            method,
            sense=sense or "maximize",
            criterion=name,
            discount=own_discount,
            ranges=ranges,
            seed=seed,
        )
    elif method != "auto" or any(own is not None for own in (criterion, discount, sense, ranges)):
        raise ValueError("an agent has its own method, criterion, sense and ranges; leave them out")

    with Progress("learning", steps, "steps", progress) as bar:
        episodes = _train(env, agent, reader, steps, duration_key, seed, bar)
    if episodes and agent._stated == AVERAGE and not is_stated:
        warnings.warn(
            "the episodes end, and the reward per unit of time across them was maximised; give "
            "criterion='average' if that is meant. For the reward of an episode, whole-number "
            "observations take criterion='total' or discount=",
            stacklevel=2,
        )
    policy = agent.policy()
    job = EnvironmentJob(env, policy, agent._stated, duration_key, seed)
    try:
        evaluation = simulate(job, work=steps // 4, minimize=agent._minimize, progress=progress)
        notes = evaluation.notes
    except RuntimeError as error:
        if not str(error).startswith(ENDLESS):
            raise
        evaluation, notes = None, (f"the policy has no value, since {error}; try more steps",)
    for note in notes:
        warnings.warn(f"in the evaluation, {note}", stacklevel=2)
    return Learned(policy=policy, evaluation=evaluation, agent=agent, steps=steps, _spaces=spaces)


def _bounded_ranges(reader: Reader) -> list[tuple[float, float]]:
    for place, (low, high) in enumerate(reader.ranges):
        if not high - low < VAST:
            raise ValueError(
                f"number {place} of an observation is from {low} to {high}; give ranges=, with the "
                f"usual (low, high) of each of the {len(reader.ranges)}"
            )
    return reader.ranges


def _train(
    env: Any,
    agent: Agent,
    reader: Reader,
    steps: int,
    duration_key: str | None,
    seed: int,
    bar: Progress,
) -> int:
    """Tells how many episodes ended."""
    state_of = reader.features if agent._method == "neural-smart" else reader.state
    # The evaluation's seeds are below this.
    observation, info = env.reset(seed=2**31 + seed % 2**31)
    agent.interrupt()
    episodes = 0
    for step in range(1, steps + 1):
        action = agent.act(state_of(observation), reader.open_actions(info))
        observation, reward, terminated, truncated, info = env.step(action)
        agent.observe(reward, duration_in(info, duration_key), ended=bool(terminated))
        if terminated:
            episodes += 1
            observation, info = env.reset()
        elif truncated or agent.wants_restart():
            # The agent learns from a step when it is shown where that led.
            agent.act(state_of(observation), reader.open_actions(info))
            agent.interrupt()
            observation, info = env.reset()
        if step % STEPS_BETWEEN_REPORTS == 0:
            bar(step)
    bar(steps)
    return episodes
