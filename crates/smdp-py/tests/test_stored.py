"""What earlier releases pickled must still open. Each file is one version of the format."""

import pickle
from pathlib import Path

import pytest

import smdp

# The quick job earns 2.9 in 1.3 units of time.
GAIN = 2.9 / 1.3


@pytest.fixture(params=["1.pickle"])
def stored(request):
    return pickle.loads((Path(__file__).parent / "stored" / request.param).read_bytes())


def test_problems_and_results(stored):
    table, solution, evaluation = stored["table"], stored["solution"], stored["evaluation"]
    assert smdp.solve(table).value == pytest.approx(GAIN) == solution.value
    assert smdp.evaluate(table, solution.policy).value == pytest.approx(GAIN)
    assert abs(evaluation.value - GAIN) < 4 * evaluation.standard_error
    # Long, clean and long again.
    assert smdp.evaluate(table, stored["staged"], horizon=3).value == pytest.approx(19)
    assert repr(stored["structure"]) == repr(smdp.classify(table, solution.policy))
    assert smdp.solve(stored["scenario"]).value == pytest.approx(0.0341738, abs=5e-8)
    assert stored["optimized"].point == {"x": 7}


def test_agents_know_what_they_learned_and_go_on(stored):
    assert stored["network"]((0.5,)) == "quick"
    for agent in stored["agents"].values():
        assert agent.policy()[(0.5,)] == "quick"
        assert agent.act((0.5,), ["long", "quick"]) in ("long", "quick")
        agent.observe(3, 1)
    assert stored["learned"].steps == 300 and stored["learned"].act(0) in (0, 1)
    assert stored["environment"].reset(seed=0)[0] in stored["environment"].observation_space


def test_searches_go_on_to_the_optimum(stored):
    for optimizer in stored["optimizers"].values():
        while trials := optimizer.ask():
            optimizer.tell([-((trial.point["x"] - 7) ** 2) for trial in trials])
        assert optimizer.result().point == {"x": 7}
