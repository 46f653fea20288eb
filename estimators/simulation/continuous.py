"""Well-mixed models in continuous time. States are shares of a population."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from estimators.numerics.arrays import Floats
from estimators.simulation.outbreak import Epidemic, Outbreak


@dataclass(frozen=True)
class Hospital:
    """Daily rates: Contaldi's alpha, zeta and mu, with the values of his figure 1."""

    admission: float = 0.0026
    discharge: float = 0.05
    death: float = 0.034


def sirfh(outbreak: Outbreak, hospital: Hospital, tests: Floats, bias: float) -> Epidemic:
    """Run Contaldi's equation 1. By his equation 4, a share bias x I / N of the daily `tests` is positive."""
    gamma = 1 / outbreak.infectious_days

    def change(_: float, state: Floats, r0: float) -> list[float]:
        susceptible, infectious, hospitalised = state[:3]
        infected, admitted = r0 * gamma * susceptible * infectious, hospital.admission * infectious
        return [
            -infected,
            infected - gamma * infectious - admitted,
            admitted - (hospital.discharge + hospital.death) * hospitalised,
            gamma * infectious + hospital.discharge * hospitalised,
            hospital.death * hospitalised,
            admitted,
        ]

    seeded = outbreak.initial / outbreak.population
    shares = _integrate(change, [1 - seeded, seeded, 0, 0, 0, 0], outbreak)
    people = shares * outbreak.population
    names = ("susceptible", "infectious", "hospitalised", "recovered", "dead")
    return Epidemic(
        {
            "cases": tests * np.minimum(bias * shares[1, :-1], 1),
            "deaths": _daily(people[4]),
            "hospitalizations": _daily(people[5]),
            "tests": tests,
        },
        outbreak.r0_by_day() * shares[0, :-1] * gamma / (gamma + hospital.admission),
        dict(zip(names, people[:5, :-1], strict=True)),
    )


def coupled(outbreak: Outbreak, rural_r0: float, mixing: float) -> dict[str, Epidemic]:
    """Run section 1.2 of the Weight-Shift-Scale paper: an urban and a rural population of the same size.

    The outbreak's R0 is the urban one. A share `mixing` of each population's contacts is with the other.
    """
    gamma = 1 / outbreak.infectious_days
    contacts = np.array([[1 - mixing, mixing], [mixing, 1 - mixing]])

    def change(_: float, state: Floats, urban_r0: float) -> list[float]:
        infected = gamma * state[:2] * (contacts @ (state[2:] * (urban_r0, rural_r0)))
        return [*-infected, *(infected - gamma * state[2:])]

    seeded = outbreak.initial / outbreak.population
    shares = _integrate(change, [1 - seeded, 1 - seeded, seeded, seeded], outbreak)
    people = shares * outbreak.population
    susceptible_contacts = contacts @ shares[:2, :-1]
    return {
        name: Epidemic(
            {"cases": _daily(-people[row])},
            r0 * susceptible_contacts[row],
            {"susceptible": people[row, :-1], "infectious": people[2 + row, :-1]},
        )
        for row, (name, r0) in enumerate((("urban", outbreak.r0_by_day()), ("rural", rural_r0)))
    }


def _integrate(
    change: Callable[[float, Floats, float], list[float]], initial: list[float], outbreak: Outbreak
) -> Floats:
    """Return the states at the start of each day and the end of the last. R0 jumps only between solves."""
    states = np.empty((len(initial), outbreak.days + 1))
    states[:, 0] = initial
    r0 = outbreak.r0_by_day()
    for first, last in itertools.pairwise(sorted({0, *outbreak.changes, outbreak.days})):
        days = np.arange(first, last + 1)
        solution = solve_ivp(
            change, (first, last), states[:, first], "LSODA", days, args=(r0[first],), rtol=1e-10, atol=1e-22
        )
        if not solution.success:
            raise ValueError(f"the model cannot be integrated with these parameters: {solution.message}")
        states[:, first : last + 1] = np.maximum(solution.y, 0)
    return states


def _daily(running_total: Floats) -> Floats:
    return np.maximum(np.diff(running_total), 0)
