import re
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent


def run(script, folder):
    done = subprocess.run(
        [sys.executable, script],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def number_after(words, text):
    return float(re.search(rf"{words}\s*([\d.]+)", text)[1])


def test_simpy_learns_within_a_hundredth_of_the_best_gain(tmp_path):
    printed = run(PACKAGE / "examples/simpy_maintenance.py", tmp_path)
    assert number_after("Exact gain of that policy:", printed) == pytest.approx(0.0341738, rel=0.01)


def test_the_savings_problem_has_quantecons_answer(tmp_path):
    printed = run(PACKAGE / "examples/quantecon_savings.py", tmp_path)
    assert number_after("discounted by 0.9:", printed) == pytest.approx(19.01740222)
    assert "[0 0 0 0 1 1 1 2 2 3 3 4 5 5 5 5]" in printed


def test_the_call_centre_needs_a_few_more_agents_than_its_load(tmp_path):
    printed = run(PACKAGE / "examples/dask_staffing.py", tmp_path)
    assert 12 < number_after("agents=", printed) < 17 and "shortest first" in printed


def test_the_manuals_samples_run(tmp_path):
    manual = (PACKAGE / "../../docs/python.md").read_text(encoding="utf-8")
    samples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(samples) >= 5
    for sample in samples:
        (tmp_path / "sample.py").write_text(sample, encoding="utf-8")
        run("sample.py", tmp_path)
