"""A SimPy model of a machine that wears, with an agent that learns when to maintain it.

The parameters are those of system 1 in Gosavi, Das and Sarkar, "A Simulation-Based Learning
Automata Framework for Solving Semi-Markov Decision Problems Under Long-Run Average Reward".
"""

import random
from collections.abc import Generator

import simpy

import smdp

DEMAND_RATE, REVENUE = 0.1, 1.0
STOP_AT, RESUME_AT = 3, 2
MAINTENANCE_COST, REPAIR_COST = 2.0, 5.0

Process = Generator[simpy.Event, object, None]


class Shop:
    """The lines that name `agent` are all that learning adds to the model."""

    def __init__(self, agent: smdp.Agent, seed: int) -> None:
        self.agent, self.random, self.env = agent, random.Random(seed), simpy.Environment()
        self.stock, self.earned = 0, 0.0
        self.room = self.env.event()
        self.env.process(self.customers())
        self.env.process(self.machine())

    def customers(self) -> Process:
        while True:
            yield self.env.timeout(self.random.expovariate(DEMAND_RATE))
            if self.stock > 0:
                self.stock -= 1
                self.earned += REVENUE
            if self.stock <= RESUME_AT and not self.room.triggered:
                self.room.succeed()

    def machine(self) -> Process:
        decided_at = None
        while True:
            life, parts = self.random.gammavariate(8, 1 / 0.08), 0
            while True:
                if self.stock == STOP_AT:
                    self.room = self.env.event()
                    yield self.room
                work = self.random.gammavariate(8, 1 / 0.8)
                yield self.env.timeout(min(work, life))
                if work > life:
                    cost, downtime = REPAIR_COST, self.random.gammavariate(2, 1 / 0.01)
                    break
                life, parts, self.stock = life - work, parts + 1, self.stock + 1

                if decided_at is not None:
                    self.agent.observe(self.earned, self.env.now - decided_at)
                self.earned, decided_at = 0.0, self.env.now
                if self.agent.act((self.stock, parts), ("produce", "maintain")) == "maintain":
                    cost, downtime = MAINTENANCE_COST, self.random.uniform(5, 20)
                    break
            self.earned -= cost
            yield self.env.timeout(downtime)


def learn(seed: int = 0) -> smdp.Agent:
    agent = smdp.Agent(seed=seed)
    Shop(agent, seed).env.run(until=5e6)
    return agent


if __name__ == "__main__":
    policy = learn().policy()
    for stock in range(1, STOP_AT + 1):
        parts = next(parts for parts in range(1, 100) if policy((stock, parts)) == "maintain")
        print(f"With {stock} in stock, maintain after {parts} parts")

    # This system has an exact model too, which the agent never saw.
    scenario = smdp.loads(smdp.template("maintenance"))
    print(f"Exact gain of that policy: {smdp.evaluate(scenario, policy).value:.7f}")
    print(f"Exact gain of the best:    {smdp.solve(scenario).value:.7f}")
