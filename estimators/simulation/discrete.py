"""Well-mixed models in steps of one day. A day's infections never exceed the susceptible."""

import numpy as np

from estimators.simulation.outbreak import Epidemic, Outbreak


def si(outbreak: Outbreak) -> Epidemic:
    """Run Murrell's equations 1 and 2, with Rt by his equation 3. Each infection is a case that day."""
    gamma, r0 = 1 / outbreak.infectious_days, outbreak.r0_by_day()
    cases, susceptible_by_day, infectious_by_day = np.empty((3, outbreak.days))
    susceptible, infectious = float(outbreak.population - outbreak.initial), float(outbreak.initial)
    for day in range(outbreak.days):
        susceptible_by_day[day], infectious_by_day[day] = susceptible, infectious
        cases[day] = susceptible * min(r0[day] * gamma * infectious / outbreak.population, 1)
        susceptible -= cases[day]
        infectious += cases[day] - gamma * infectious
    return Epidemic(
        {"cases": cases},
        r0 * susceptible_by_day / outbreak.population,
        {"susceptible": susceptible_by_day, "infectious": infectious_by_day},
    )


def sir_with_testing(outbreak: Outbreak, testing_rate: float) -> Epidemic:
    """Run equations 5 to 8 of the SIR plus bootstrap paper. A day's tested are the next day's cases."""
    gamma, r0 = 1 / outbreak.infectious_days, outbreak.r0_by_day()
    if not 0 <= testing_rate <= 1 - gamma:
        raise ValueError(
            f"the testing rate must lie between 0 and {1 - gamma:.3g}, which is 1 - 1 / infectious days"
        )
    people = np.empty((3, outbreak.days))
    susceptible = float(outbreak.population - outbreak.initial)
    untested = float(outbreak.initial)
    tested = 0.0
    for day in range(outbreak.days):
        people[:, day] = susceptible, untested, tested
        infected = susceptible * min(r0[day] * gamma * (untested + tested) / outbreak.population, 1)
        susceptible -= infected
        tested += testing_rate * untested - gamma * tested
        untested = max(untested * (1 - testing_rate - gamma), 0) + infected
    return Epidemic(
        {"cases": np.concatenate(([0.0], testing_rate * people[1, :-1]))},
        r0 * people[0] / outbreak.population,
        dict(zip(("susceptible", "untested", "tested"), people, strict=True)),
    )
