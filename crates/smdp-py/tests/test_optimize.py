import math
import pickle
import random
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import smdp

SPACE = {"x": (-5, 5), "size": range(100, 0, -5), "rule": [min, max]}


def bowl(point, seed):
    """Its least mean is 0, at x=1, size=35 and rule=max."""
    noise = random.Random(seed).gauss(0, 1)
    return (point["x"] - 1) ** 2 + abs(point["size"] - 35) / 5 + point["rule"](0, -3) ** 2 + noise


def test_it_finds_the_least_of_a_mixed_space():
    found = smdp.optimize(bowl, SPACE, 1500, sense="minimize")
    assert found.point == {"x": pytest.approx(1, abs=0.1), "size": 35, "rule": max}
    assert abs(found.value - (found.point["x"] - 1) ** 2) < 4 * found.standard_error
    assert found.replications <= 1500 and found.trace[-1][1] == found.point


def test_the_newsvendor_orders_the_critical_fractile():
    def profit(point, seed):
        return 5 * min(point["order"], random.Random(seed).expovariate(1 / 50)) - point["order"]

    found = smdp.optimize(profit, {"order": (0, 500)}, 20_000, method="spsa")
    assert found.point["order"] == pytest.approx(50 * math.log(5), rel=0.1)


def test_constraints_are_in_the_variables_own_units():
    space, budget = (
        {"a": range(10, 101, 10), "b": range(20)},
        smdp.Constraint({"a": 1, "b": 7}, high=64),
    )
    found = smdp.optimize(
        lambda point, _: point["a"] * point["b"], space, 500, constraints=[budget]
    )
    feasible = [a * b for a in space["a"] for b in space["b"] if a + 7 * b <= 64]
    assert found.value == max(feasible)


@pytest.mark.parametrize("method", ["auto", "automata", "annealing", "rl-opt"])
def test_ask_and_tell_end_as_optimize_does_however_often_pickled(method):
    optimizer = smdp.Optimizer(SPACE, 200, sense="minimize", method=method, seed=2)
    with pytest.raises(RuntimeError, match="has not ended"):
        optimizer.result()
    while trials := optimizer.ask():
        optimizer = pickle.loads(pickle.dumps(optimizer))
        assert optimizer.ask() == trials
        with pytest.raises(ValueError, match="trial 0 of the batch: the value is nan"):
            optimizer.tell([math.nan] * len(trials))
        with pytest.raises(ValueError, match=f"the batch has {len(trials)} trials"):
            optimizer.tell([])
        with pytest.raises(TypeError, match="is a dict"):
            optimizer.tell(dict(enumerate(trials)))
        optimizer.tell(bowl(trial.point, trial.seed) for trial in trials)
    assert optimizer.result() == smdp.optimize(
        bowl, SPACE, 200, sense="minimize", method=method, seed=2
    )


@pytest.mark.parametrize("pool", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_an_executor_changes_no_bit(pool, scenario, shop):
    tasks = [
        lambda **where: smdp.optimize(bowl, SPACE, 300, **where),
        lambda **where: smdp.optimize(scenario("airline"), budget=200, **where),
        lambda **where: (
            smdp.evaluate(smdp.load(shop), {"idle": "quick"}, steps=1000, **where).value
        ),
    ]
    # The local runs come first, so that a forked worker inherits whatever they leave behind.
    local = [task() for task in tasks]
    with pool(2) as executor:
        assert [task(executor=executor) for task in tasks] == local


def test_quick_work_is_sent_in_few_batches():
    class Counting(ThreadPoolExecutor):
        batches = 0

        def submit(self, *arguments):
            self.batches += 1
            return super().submit(*arguments)

    with Counting(2) as executor:
        smdp.evaluate(
            bowl, point={"x": 0, "size": 5, "rule": min}, replications=5000, executor=executor
        )
    assert 2 <= executor.batches <= 8


def test_a_scenario_brings_its_own_space(scenario):
    found = smdp.optimize(scenario("maintenance"), budget=1000)
    values = [
        smdp.evaluate(scenario("maintenance"), point={"threshold": n}).value for n in range(1, 10)
    ]
    assert found.exact_value == values[found.point["threshold"] - 1] > 0.99 * max(values)


def test_a_program_is_a_scenario_too(tmp_path):
    (tmp_path / "own.py").write_text(
        "import json, sys\n"
        "for line in sys.stdin:\n"
        "    print(json.dumps({'value': abs(json.loads(line)['point']['n'] - 3)}), flush=True)\n"
    )
    (tmp_path / "own.toml").write_text(
        f"kind = 'command'\ncommand = ['{sys.executable}', 'own.py']\nsense = 'minimize'\n"
        "variables = [{ name = 'n', type = 'integer', low = 0, high = 9 }]\n"
    )
    assert smdp.optimize(smdp.load(tmp_path / "own.toml"), budget=100).point == {"n": 3}


def test_a_failed_replication_is_counted_and_never_ranked():
    found = smdp.optimize(
        lambda point, _: point["n"] if point["n"] < 7 else None, {"n": range(10)}, 300
    )
    assert found.point == {"n": 6} and found.failures > 0
    with pytest.warns(UserWarning, match="5 of 10 replications failed"):
        assert smdp.evaluate(lambda _, seed: seed % 2 or None, point={}, replications=10).value == 1


def broken(*_):
    raise ZeroDivisionError("my own")


def test_a_callbacks_own_traceback_comes_through(scenario):
    with ProcessPoolExecutor(1) as pool:
        for call in (
            lambda: smdp.optimize(broken, SPACE),
            lambda: smdp.optimize(broken, SPACE, executor=pool),
            lambda: smdp.evaluate(scenario("maintenance"), broken),
            lambda: smdp.evaluate(scenario("inventory"), broken, simulate=True),
            lambda: smdp.evaluate(scenario("one-machine"), broken),
        ):
            with pytest.raises(ZeroDivisionError, match="my own") as caught:
                call()
            assert "in broken" in "".join(traceback.format_exception(caught.value))


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"space": {"x": (1, 0)}}, ValueError, '"x" ranges from 1 to 0'),
        ({"space": {"x": ("a", "b")}}, TypeError, "a list of choices"),
        ({"space": {"x": range(0)}}, ValueError, "has no value"),
        ({"space": {}}, TypeError, "must be a dict"),
        ({"budget": 2}, ValueError, "budget is 2"),
        ({"method": "spsa"}, ValueError, "rule"),
        ({"sense": "min"}, ValueError, "sense is 'min'"),
        ({"executor": 4}, TypeError, "concurrent.futures"),
        (
            {"constraints": [smdp.Constraint({"y": 1}, high=1)]},
            ValueError,
            '"y", which is no variable',
        ),
        ({"function": lambda *_: math.inf}, ValueError, "the value is inf.*\n.*with seed"),
        ({"function": lambda *_: "3"}, TypeError, "must be a number"),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        smdp.optimize(**{"function": bowl, "space": SPACE, **arguments})
