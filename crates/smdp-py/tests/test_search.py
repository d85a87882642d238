"""Starts, open ranges, limits on outputs, and runs that are never lost."""

import math
import pickle
import random
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas
import pytest

import smdp

SPACE = {"x": (-5, 5), "size": range(100, 0, -5), "rule": [min, max]}
MINIMIZE = {"sense": "minimize"}


def bowl(point, seed):
    """Its least mean is 0, at x=1, size=35 and rule=max."""
    noise = random.Random(seed).gauss(0, 1)
    return (point["x"] - 1) ** 2 + abs(point["size"] - 35) / 5 + point["rule"](0, -3) ** 2 + noise


def staffing(point, seed):
    """The mean wait is 1 / (agents - 10), so 14 are the fewest that keep it under 0.3."""
    spare = max(point["agents"] - 10, 0.1)
    wait = random.Random(seed).uniform(0.5, 1.5) / spare
    return {"value": point["agents"], "wait": wait, "late": np.bool_(wait > 0.3), "note": "fine"}


class Counted:
    def __init__(self, function, fails_at=None, error=ZeroDivisionError):
        self.function, self.fails_at, self.error, self.calls = function, fails_at, error, 0

    def __call__(self, point, seed):
        self.calls += 1
        if self.calls == self.fails_at:
            raise self.error
        return self.function(point, seed)


def test_the_cheapest_staff_from_an_open_range():
    arguments = {"start": {"agents": 25}, "limits": {"wait": (None, 0.3)}, **MINIMIZE}
    space = {"agents": smdp.Integer(1, math.inf)}
    found = smdp.optimize(staffing, space, 400, **arguments)
    assert found.point == {"agents": 14} and found.feasible is True
    assert list(found.outputs) == ["wait", "late"]
    assert abs(found.outputs["wait"].value - 0.25) < 4 * found.outputs["wait"].standard_error
    assert (found.start_value.value, found.gain.value) == (25, 11)
    assert "limits met; gain over the start 11" in repr(found)
    assert list(found.history) == ["agents", "seed", "value", "wait", "late"]
    assert pickle.loads(pickle.dumps(found)) == found

    optimizer = smdp.Optimizer(space, 400, **arguments)
    while trials := optimizer.ask():
        optimizer = pickle.loads(pickle.dumps(optimizer))
        optimizer.tell(staffing(trial.point, trial.seed) for trial in trials)
    assert optimizer.result() == found and len(optimizer.history) == found.replications


def test_a_limit_that_cannot_be_met_gives_the_nearest_point():
    space, limits = {"agents": range(1, 13)}, {"wait": (None, 0.3)}
    found = smdp.optimize(staffing, space, 100, limits=limits, **MINIMIZE)
    assert found.point == {"agents": 12} and found.feasible is False
    assert "not met" in repr(found) and "nearest" in found.notes[0]


def test_a_logarithmic_scale_and_a_division_by_a_bound():
    def cost(point, _):
        return math.log10(point["rate"] / 1e-6) ** 2 + point["lot"] + 4 / point["lot"]

    found = smdp.optimize(cost, {"rate": smdp.Log(1e-9, 1), "lot": (0, 100)}, 300, **MINIMIZE)
    assert found.point == pytest.approx({"rate": 1e-6, "lot": 2}, rel=1e-2)


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_keeps_every_replication_and_the_best_point(error):
    with pytest.raises(error) as caught:
        smdp.optimize(Counted(bowl, 701, error), SPACE, 1000, **MINIMIZE)
    search = caught.value.search
    assert search.replications == len(search.history) == 700 and search.point["rule"] is max
    assert "sys.last_value.search" in caught.value.__notes__[-1]
    found = smdp.optimize(bowl, SPACE, 60, history=search, **MINIMIZE)
    assert found.point == {"x": pytest.approx(1, abs=0.1), "size": 35, "rule": max}
    assert len(found.history) == 700 + found.replications


def test_the_best_point_during_the_design_is_one_that_was_run():
    with pytest.raises(ZeroDivisionError) as caught:
        function = Counted(lambda point, _: (point["x"] - 9) ** 2, 150)
        smdp.optimize(function, {"x": (0, 10)}, 2000, **MINIMIZE)
    assert caught.value.search.point["x"] == pytest.approx(9, abs=0.5)


def test_none_is_a_choice_in_a_history_too():
    def cost(point, seed):
        return (point["rule"] is None) + seed % 3

    first = smdp.optimize(cost, {"rule": [None, "a"]}, 30)
    second = smdp.optimize(cost, {"rule": [None, "a"]}, 30, history=first.history)
    assert len(second.history) >= len(first.history) + 20 and second.point == {"rule": None}


def test_a_frame_of_ones_own_runs_is_a_history():
    rows = pandas.DataFrame({"x": np.linspace(-6, 5, 45), "who": "me"})
    rows["value"] = ((rows["x"] - 1) ** 2).where(rows["x"] < 4).astype("Float64")
    with pytest.warns(UserWarning, match="4 rows of the history are outside"):
        found = smdp.optimize(
            lambda point, _: (point["x"] - 1) ** 2, {"x": (-5, 5)}, 8, history=rows, **MINIMIZE
        )
    assert found.point["x"] == pytest.approx(1, abs=0.02) and found.failures == 0


@pytest.mark.parametrize("workers", [0, 3])
def test_a_checkpoint_repeats_no_replication_and_takes_a_larger_budget(tmp_path, workers):
    unbroken = smdp.optimize(bowl, SPACE, 500, **MINIMIZE)
    function = Counted(bowl, 333)
    arguments = {"checkpoint": tmp_path / "run", **MINIMIZE}
    arguments["executor"] = ThreadPoolExecutor(workers) if workers else None
    with pytest.raises(ZeroDivisionError):
        smdp.optimize(function, SPACE, 500, **arguments)
    with pytest.raises(ValueError, match="exists; give resume=True"):
        smdp.optimize(function, SPACE, 500, **arguments)
    with pytest.raises(ValueError, match="unfinished run, which resume=True goes on"):
        smdp.optimize(function, SPACE, 500, resume=False, **arguments)
    with pytest.raises(ValueError, match="another problem"):
        smdp.optimize(function, SPACE | {"size": range(200, 0, -10)}, resume=True, **arguments)
    resumed = smdp.optimize(function, SPACE, resume=True, **arguments)
    assert resumed == unbroken and resumed.history.equals(unbroken.history)
    assert workers or function.calls == len(unbroken.history) + 1

    before = function.calls
    larger = smdp.optimize(function, SPACE, 800, resume=True, **arguments)
    assert 750 < larger.replications <= 800 and function.calls - before <= 800 - len(
        unbroken.history
    )
    assert larger.point["size"] == 35
    before = function.calls
    assert smdp.optimize(function, SPACE, resume=True, **arguments) == larger
    assert function.calls == before


def test_a_callback_sees_each_batch_and_can_end_the_search(tmp_path):
    seen = []

    def callback(search):
        seen.append((search.replications, len(search.history)))
        return search.replications > 400

    arguments = {"checkpoint": tmp_path / "run", "resume": True, **MINIMIZE}
    found = smdp.optimize(bowl, SPACE, 2000, callback=callback, **arguments)
    assert seen == sorted(seen) and all(count == rows for count, rows in seen)
    assert seen[-2][0] <= 400 < found.replications < 600 and "the callback ended" in found.notes[0]
    assert smdp.optimize(bowl, SPACE, **arguments) == smdp.optimize(bowl, SPACE, 2000, **MINIMIZE)


def test_a_time_limit_cuts_the_budget_and_the_run_can_go_on(tmp_path):
    def slow(point, seed):
        time.sleep(0.002)
        return bowl(point, seed)

    arguments = {"checkpoint": tmp_path / "run", "resume": True, **MINIMIZE}
    found = smdp.optimize(slow, SPACE, 2000, time_limit=0.5, **arguments)
    assert found.replications <= 300 and "the time limit ended" in found.notes[0]
    function = Counted(bowl)
    assert smdp.optimize(function, SPACE, **arguments).point["size"] == 35
    assert function.calls <= 2000 - len(found.history)


@pytest.mark.parametrize(
    ("arguments", "error", "words"),
    [
        ({"space": {"x": (0, math.inf)}}, ValueError, "needs a start"),
        ({"space": {"x": smdp.Log(0, 1)}}, ValueError, "must be above 0"),
        ({"space": {"x": smdp.Integer(0.5, 3)}}, ValueError, "whole numbers"),
        ({"space": {"x": smdp.Integer(0, 1e30)}}, ValueError, "beyond 2"),
        ({"start": {"sise": 5}}, ValueError, "did you mean 'size'"),
        ({"start": {"size": 7}}, ValueError, "size starts at 7"),
        ({"start": [0, 5, min]}, TypeError, "must be a dict"),
        ({"limits": {"wait": 0.5}}, TypeError, "a pair"),
        ({"limits": {"wait": (None, None)}}, ValueError, "needs a lower end"),
        ({"limits": {"wait": (None, 1)}}, ValueError, "needs that output"),
        ({"limits": {"wait": (None, 1)}, "method": "automata"}, ValueError, "these fit: auto"),
        ({"function": lambda *_: {"cost": 1}}, ValueError, "one must be 'value'"),
        ({"history": {"x": [0]}}, ValueError, "no column 'size'"),
        ({"history": {"x": [0], "size": [5], "rule": [min], "value": ["3"]}}, ValueError, "row 0"),
        ({"time_limit": -1}, ValueError, "0 or more"),
        ({"resume": True}, ValueError, "needs checkpoint="),
        ({"batch": 8, "method": "automata"}, ValueError, "does not take batch="),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(arguments, error, words):
    with pytest.raises(error, match=words):
        smdp.optimize(**{"function": bowl, "space": SPACE, **arguments})
