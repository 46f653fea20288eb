"""`rtatlas simulate MODEL`: a table of simulated counts, with the true Rt."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from batch.cli.simulate_options import R0, Defaults, Number, model_command

if TYPE_CHECKING:
    from numpy.random import Generator

    from estimators.simulation.outbreak import Epidemic, Outbreak

RATE = Number(0, 1)
ON_A_NETWORK = Defaults(
    days=365, population=250_000, initial=10, r0=5.0, infectious_days=5.0, is_stochastic=True
)
lattice_option = click.option(
    "--lattice",
    "shape",
    type=click.Choice(["square-4", "square-8", "triangular", "cubic"]),
    default="square-8",
    help="The lattice. Its side is rounded to the nearest whole number.",
)


@click.group("simulate", subcommand_metavar="MODEL [OPTIONS]", context_settings={"show_default": True})
def command() -> None:
    """Simulate an epidemic whose Rt is known.

    The table is one that `estimate` reads. `rtatlas simulate MODEL --help` lists a model's parameters.
    """


@model_command(
    command, "si", Defaults(days=200, population=1_000_000, initial=10, r0=2.0, infectious_days=7.0)
)
def si(outbreak: Outbreak, _: Generator) -> Epidemic:
    """Murrell's SI model, in steps of a day."""
    from estimators.simulation import discrete

    return discrete.si(outbreak)


@model_command(
    command, "sir-tested", Defaults(days=365, population=5_000_000, initial=10, r0=2.5, infectious_days=15.0)
)
@click.option("--testing-rate", type=RATE, default=0.1, help="Share of the untested who are tested each day.")
def sir_tested(outbreak: Outbreak, _: Generator, testing_rate: float) -> Epidemic:
    """SIR with untested and tested infections."""
    from estimators.simulation import discrete

    return discrete.sir_with_testing(outbreak, testing_rate)


@model_command(
    command, "sirfh", Defaults(days=120, population=50_000_000, initial=5000, r0=2.5, infectious_days=6.0)
)
@click.option("--admission-rate", type=RATE, default=0.0026, help="Daily rate from infectious to hospital.")
@click.option("--discharge-rate", type=RATE, default=0.05, help="Daily rate from hospital to recovered.")
@click.option("--death-rate", type=RATE, default=0.034, help="Daily rate from hospital to dead.")
@click.option("--tests", type=click.IntRange(1, 10**12), default=100_000, help="Tests on the first day.")
@click.option("--final-tests", type=click.IntRange(1, 10**12), help="Tests on the last day, if they change.")
@click.option("--bias", type=Number(0, 1e6), default=3.0, help="Test positivity over the infectious share.")
def sirfh(
    outbreak: Outbreak,
    _: Generator,
    admission_rate: float,
    discharge_rate: float,
    death_rate: float,
    tests: int,
    final_tests: int | None,
    bias: float,
) -> Epidemic:
    """Contaldi's SIRFH, with admissions, deaths and biased tests."""
    import numpy as np

    from estimators.simulation import continuous

    hospital = continuous.Hospital(admission_rate, discharge_rate, death_rate)
    tests_by_day = np.geomspace(tests, final_tests or tests, outbreak.days).round()
    return continuous.sirfh(outbreak, hospital, tests_by_day, bias)


@model_command(
    command, "coupled", Defaults(days=150, population=10_000_000, initial=100, r0=2.0, infectious_days=5.0)
)
@click.option("--rural-r0", type=R0, default=0.5, help="The rural R0. --r0 is the urban one.")
@click.option("--mixing", type=RATE, default=0.05, help="Share of contacts with the other population.")
def coupled(outbreak: Outbreak, _: Generator, rural_r0: float, mixing: float) -> dict[str, Epidemic]:
    """An urban and a rural population that mix."""
    from estimators.simulation import continuous

    return continuous.coupled(outbreak, rural_r0, mixing)


@model_command(command, "lattice", ON_A_NETWORK)
@lattice_option
def lattice(outbreak: Outbreak, rng: Generator, shape: str) -> Epidemic:
    """Gillespie SIR on a lattice."""
    from estimators.simulation import gillespie, networks

    return gillespie.sir_on_network(outbreak, networks.lattice(outbreak.population, shape), rng)


@model_command(command, "small-world", ON_A_NETWORK)
@lattice_option
@click.option(
    "--long-links", type=Number(0, 1000), default=1.0, help="Mean number of a site's far neighbours."
)
def small_world(outbreak: Outbreak, rng: Generator, shape: str, long_links: float) -> Epidemic:
    """Gillespie SIR on a lattice with added random links."""
    from estimators.simulation import gillespie, networks

    network = networks.small_world(outbreak.population, shape, long_links, rng)
    return gillespie.sir_on_network(outbreak, network, rng)


@model_command(command, "random", ON_A_NETWORK)
@click.option("--neighbours", type=Number(0, 1000), default=8.0, help="Mean number of a site's neighbours.")
def random(outbreak: Outbreak, rng: Generator, neighbours: float) -> Epidemic:
    """Gillespie SIR on a random network."""
    from estimators.simulation import gillespie, networks

    network = networks.random_network(outbreak.population, neighbours, rng)
    return gillespie.sir_on_network(outbreak, network, rng)
