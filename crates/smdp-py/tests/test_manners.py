"""What Python's users expect of any package."""

import inspect
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import smdp
from smdp import envs

NASTY = "<script>alert('$x$')</script>"

# Value iteration on a long ring takes hours.
ENDLESS = """
import os, signal, threading, time
import numpy as np, scipy.sparse, smdp
ring = scipy.sparse.csr_array((np.ones(50_000), np.roll(np.arange(50_000), 1), np.arange(50_001)))
problem = smdp.from_mdptoolbox([ring], np.arange(50_000.0))

# This thread can only run if the work has let go of the interpreter.
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    {call}
except KeyboardInterrupt:
    # The abandoned work must end too.
    while True:
        used = time.process_time()
        time.sleep(0.2)
        if time.process_time() - used < 0.002:
            break
    print("stopped")
"""


def python(program):
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=120, check=False
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def everything(scenario):
    rows = {
        "state": NASTY,
        "action": [NASTY, "b"],
        "next": NASTY,
        "probability": 1,
        "reward": [2, 1],
    }
    table, agent = smdp.from_pandas(pd.DataFrame(rows)), smdp.Agent()
    agent.act(NASTY, [NASTY])
    best = smdp.solve(table)
    return [
        table,
        best,
        best.policy,
        smdp.evaluate(table, best.policy, steps=10),
        smdp.classify(table, best.policy),
        scenario("fab"),
        smdp.solve(scenario("maintenance")),
        agent,
        smdp.learn(envs.Parking(), 100),
        smdp.Optimizer({NASTY: [NASTY]}),
        smdp.optimize(lambda *_: 1, {NASTY: [NASTY]}, 10),
    ]


def test_results_pickle_under_public_names_and_show_labels_as_text(scenario):
    views = []
    for thing in everything(scenario):
        shown, pickled = repr(thing), pickle.dumps(thing)
        assert shown.startswith("<smdp.") and len(shown) < 300
        assert repr(pickle.loads(pickled)) == shown and b"smdp._" not in pickled
        views.append(getattr(thing, "_repr_html_", str)())
    assert "<script>" not in "".join(views) and sum("&lt;script&gt;" in view for view in views) == 5


def test_a_pickled_table_is_the_same_problem():
    draws = np.random.default_rng(0)
    P, R = draws.dirichlet(np.ones(5), (2, 5)), draws.random((2, 5, 5))
    statement = {
        "target": 2,
        "initial": 3,
        "horizon": 4,
        "final_rewards": np.arange(5),
        "sense": "minimize",
    }
    table = smdp.from_mdptoolbox(P, R, times=R + 1, **statement)
    twin = pickle.loads(pickle.dumps(table))
    pd.testing.assert_frame_equal(twin.to_pandas(), table.to_pandas())
    assert twin.initial == 3 and smdp.solve(twin).values == pytest.approx(
        smdp.solve(table).values, rel=1e-14
    )
    with pytest.raises(ValueError, match="a later one"):
        twin.__setstate__({**table.__getstate__(), "format": 2})


def test_everything_public_has_a_docstring():
    things = [getattr(module, name) for module in (smdp, envs) for name in module.__all__]
    classes = [thing for thing in things if inspect.isclass(thing)]
    things += [member for own in classes for name, member in vars(own).items() if name[0] != "_"]
    documented = [
        thing for thing in things if inspect.isroutine(thing) or isinstance(thing, type | property)
    ]
    assert [
        thing for thing in [*documented, smdp.Agent.act, smdp.Agent.observe] if not thing.__doc__
    ] == []


def test_a_bar_is_shown_only_where_it_is_wanted(capsys):
    smdp.optimize(lambda *_: 1, {"x": (0, 1)}, 50)
    assert capsys.readouterr() == ("", "")
    found = smdp.optimize(lambda *_: 1, {"x": (0, 1)}, 50, progress=True)
    assert f"{found.replications}/50" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="a signal cannot be sent so")
@pytest.mark.parametrize(
    "call",
    [
        "smdp.solve(problem, method='value-iteration', max_iterations=10**12)",
        "smdp.evaluate(problem, lambda _: 0, steps=10**12)",
        "smdp.optimize(smdp.loads(smdp.template('transfer-line')), budget=10**8)",
    ],
)
def test_other_threads_run_during_long_work_and_ctrl_c_stops_it(call):
    assert python(ENDLESS.format(call=call)) == "stopped\n"


def test_the_extras_are_optional():
    program = """
import sys
sys.modules.update(dict.fromkeys(["pandas", "scipy", "gymnasium", "distributed", "dask", "simpy"]))
import smdp
print(smdp.solve(smdp.from_mdptoolbox([[[1.0]]], [4])).value, smdp.optimize(lambda *_: 1, {"x": (0, 1)}, 9).value)
"""
    assert python(program) == "4.0 1.0\n"
