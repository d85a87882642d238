"""A savings problem in the arrays of QuantEcon's DiscreteDP, which itself is not needed.

A household has some wealth, saves a part, and enjoys the root of the rest. Its income is random.
"""

import numpy as np

import smdp

MOST_SAVED, MOST_INCOME, DISCOUNT = 5, 10, 0.9

wealth, saved = np.indices((MOST_SAVED + MOST_INCOME + 1, MOST_SAVED + 1))
# Minus infinity closes an action: nobody can save more than they have.
utility = np.where(saved <= wealth, np.sqrt(np.abs(wealth - saved)), -np.inf)
income = np.arange(len(wealth)) - saved[..., None]
transitions = ((income >= 0) & (income <= MOST_INCOME)) / (MOST_INCOME + 1)

problem = smdp.from_quantecon(utility, transitions, DISCOUNT)
best = smdp.solve(problem)
print(best)
print("Savings by wealth:", best.actions)

print("Saving nothing:", smdp.evaluate(problem, lambda wealth: 0))
print("Without a discount:", smdp.solve(problem, criterion="average"))

chain = smdp.classify(problem, best.policy).chain
print(f"Mean wealth in the long run: {chain.time_shares @ problem.states:.4f}")
