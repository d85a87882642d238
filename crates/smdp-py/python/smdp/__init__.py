"""Finds good decisions for stochastic systems, and says how good they are.

| To | Call |
|---|---|
| state a problem | `load`, `loads`, `from_quantecon`, `from_mdptoolbox`, `from_pandas` |
| analyse it | `solve`, `evaluate`, `classify` |
| learn a policy | `learn`, or `Agent` inside your own simulation |
| keep a policy | its `save`, and `load_policy` |
| tune a noisy function | `optimize`, or `Optimizer` to keep the loop |

`smdp.envs` has the case studies as Gymnasium environments.
"""

from . import _native
from ._agent import Agent
from ._arrays import from_mdptoolbox, from_quantecon
from ._classify import Chain, Structure, classify
from ._evaluate import evaluate
from ._files import Problem, load, load_policy, loads, template
from ._frames import from_pandas
from ._history import SearchProgress
from ._learn import Learned, learn
from ._optimize import optimize
from ._optimized import Estimate, Optimized
from ._optimizer import Optimizer, Trial
from ._policy import NetworkPolicy, Plan, Policy
from ._scenario import Scenario
from ._solve import Solution, solve
from ._space import Constraint, Integer, Log
from ._table import Table
from ._values import Evaluation

__version__ = _native.VERSION

__all__ = [
    "Agent",
    "Chain",
    "Constraint",
    "Estimate",
    "Evaluation",
    "Integer",
    "Learned",
    "Log",
    "NetworkPolicy",
    "Optimized",
    "Optimizer",
    "Plan",
    "Policy",
    "Problem",
    "Scenario",
    "SearchProgress",
    "Solution",
    "Structure",
    "Table",
    "Trial",
    "classify",
    "evaluate",
    "from_mdptoolbox",
    "from_pandas",
    "from_quantecon",
    "learn",
    "load",
    "load_policy",
    "loads",
    "optimize",
    "solve",
    "template",
]

# Pickles then name the public classes, and outlive a move between the private modules.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
