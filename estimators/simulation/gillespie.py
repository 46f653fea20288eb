"""Stochastic SIR on a network, event by event (section 2.7 of the Weight-Shift-Scale paper)."""

import math

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.simulation.networks import Network
from estimators.simulation.outbreak import Epidemic, Outbreak


def sir_on_network(outbreak: Outbreak, network: Network, rng: np.random.Generator) -> Epidemic:
    """Run the Gillespie algorithm, with the network's sites as the population.

    An infectious site recovers at the rate gamma, and at the rate R0 x gamma tries to infect a random
    neighbour, which fails unless that one is susceptible. Rt is R0 times the mean share of susceptible
    neighbours among the infectious, which is the expected value of the paper's -dS / dR.
    """
    if outbreak.initial > network.sites:
        raise ValueError(f"{outbreak.initial} initial infections do not fit on {network.sites} sites")
    seeds = rng.choice(network.sites, outbreak.initial, replace=False)
    cases, infectious, rt = _run(*network, seeds, outbreak.r0_by_day(), 1 / outbreak.infectious_days, rng)
    susceptible = network.sites - outbreak.initial - (cases.cumsum() - cases)
    return Epidemic({"cases": cases}, rt, {"susceptible": susceptible, "infectious": infectious})


@kernel()
def _run(
    starts: Ints, neighbours: Ints, seeds: Ints, r0: Floats, gamma: float, rng: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    sites, days = len(starts) - 1, len(r0)
    was_infected, infectious = np.zeros(sites, np.bool_), np.empty(sites, np.int64)
    count = len(seeds)
    for i in range(count):
        infectious[i], was_infected[seeds[i]] = seeds[i], True
    cases, prevalence, rt = np.zeros(days), np.zeros(days), np.zeros(days)
    for day in range(days):
        open_share = 0.0
        for site in infectious[:count]:
            for link in range(starts[site], starts[site + 1]):
                if not was_infected[neighbours[link]]:
                    open_share += 1 / (starts[site + 1] - starts[site])
        prevalence[day], rt[day] = count, r0[day] * open_share / count
        # Waiting times have no memory, so the clock can start afresh each day.
        time = 0.0
        while count > 0:
            time -= math.log(1 - rng.random()) / (count * gamma * (1 + r0[day]))
            if time >= 1:
                break
            chosen = int(rng.random() * count)
            first, stop = starts[infectious[chosen]], starts[infectious[chosen] + 1]
            if rng.random() * (1 + r0[day]) < 1:
                count -= 1
                infectious[chosen] = infectious[count]
            elif stop > first:
                target = neighbours[first + int(rng.random() * (stop - first))]
                if not was_infected[target]:
                    infectious[count], was_infected[target] = target, True
                    count += 1
                    cases[day] += 1
    return cases, prevalence, rt
