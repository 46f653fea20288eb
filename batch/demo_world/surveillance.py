"""Three pathogens on the invented continent, as the tables of an atlas: admissions, visits and wastewater."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from batch.demo_world.epidemic import DATES, DAYS, WAVES, WEEKDAY_EFFECTS, Wave, expected_cases, overdispersed
from batch.demo_world.places import Place, table_of
from estimators.numerics.arrays import Floats, Ints

SATURDAYS = np.arange(5, DAYS, 7)
NIGHTS = [DATES[day] for day in SATURDAYS[-5:]]
RELEASES = 12
COMPLETENESS = (0.72, 0.92, 0.98)  # of a week's admissions, in its first three releases
WITH_DISTRICTS = ("XA", "XE")
STOPPED_COUNTRY, WEEKS_SINCE_IT_STOPPED = "XF", 19

INFLUENZA = (Wave(-44.0, -108.0, 45, 0.8, 9e-4, 0.09), Wave(-33.0, -148.0, 252, 0.42, 1.1e-3, 0.085))
RSV = (Wave(-33.0, -115.0, 95, 0.6, 4e-4, 0.06), Wave(-45.0, -140.0, 322, 0.7, 5e-4, 0.06))


class Table(NamedTuple):
    """One publisher's table. `source` has the flags that it is read with, in TOML."""

    name: str
    pathogen: str
    credit: str
    unit: str
    source: str
    rows: pl.DataFrame


def surveillance_tables(places: list[Place], rng: np.random.Generator) -> Iterator[Table]:
    """Yield every table. Only influenza's admissions go down to the districts, in two countries."""
    districts = [place for place in places if place.is_district]
    belongs = np.array([[place.holds(each) for each in districts] for place in places])
    described = table_of(places)
    people = np.array([[place.population] for place in places])
    is_large = np.array([not place.is_district for place in places])
    is_detailed = np.array([place.codes[0] in WITH_DISTRICTS for place in places])
    has_stopped = np.array([place.codes[0] == STOPPED_COUNTRY for place in places])

    def infections(waves: tuple[Wave, ...]) -> Callable[[int], Floats]:
        cases = expected_cases(waves, districts, rng)
        return lambda lag: belongs @ cases(lag)

    def weekly(daily: Floats) -> Floats:
        return np.diff(daily.cumsum(axis=1)[:, SATURDAYS], axis=1)

    def rows(values: Floats | Ints, days: Ints, chosen: Ints, column: str) -> pl.DataFrame:
        dates = pl.DataFrame({"date": [DATES[day] for day in days]})
        dated = described[chosen].join(dates, how="cross", maintain_order="left_right")
        return dated.with_columns(pl.Series(column, values[chosen].ravel()))

    def admissions(name: str, pathogen: str, expected: Floats, chosen: Ints, weeks: int) -> Table:
        final = overdispersed(expected, 200, rng)[:, :weeks]
        releases = [
            rows(known, SATURDAYS[1 : known.shape[1] + 1], chosen, "admissions").with_columns(
                release=DATES[int(SATURDAYS[known.shape[1]])]
            )
            for known in _filling_in(final, rng)
        ]
        source = 'hospitalizations_column = "admissions", release_column = "release"'
        return Table(name, pathogen, "Simulated hospital reports", "", source, pl.concat(releases))

    def wastewater(name: str, pathogen: str, daily: Floats) -> Table:
        loads = 1e6 * (daily / people)[:, SATURDAYS]
        frame = rows((loads * rng.lognormal(0, 0.25, loads.shape)).round(1), SATURDAYS, large, "load")
        unit, source = "gene copies a millilitre", 'wastewater_column = "load"'
        return Table(name, pathogen, "Simulated sewer samples", unit, source, frame)

    influenza, covid, rsv = infections(INFLUENZA), infections(WAVES), infections(RSV)
    large, weeks = np.flatnonzero(is_large), len(SATURDAYS) - 1
    detailed = np.flatnonzero(is_large | is_detailed)
    yield admissions("flu-hospitals", "influenza", 0.08 * weekly(influenza(7)), detailed, weeks)
    visits = rng.poisson(0.5 * weekly(influenza(4))) / (0.004 * people) * 10
    frame = rows(visits.round(2), SATURDAYS[1:], large, "share")
    unit, source = "% of emergency visits", 'rate_column = "share"'
    yield Table("flu-visits", "influenza", "Simulated emergency rooms", unit, source, frame)
    yield wastewater("flu-sewers", "influenza", influenza(4))

    frame = rows(overdispersed(covid(0) * WEEKDAY_EFFECTS, 80, rng), np.arange(DAYS), large, "cases")
    yield Table("covid-laboratories", "covid", "Simulated laboratories", "", 'cases_column = "cases"', frame)
    yield wastewater("covid-sewers", "covid", covid(0))

    expected = 0.06 * weekly(rsv(7))
    yield admissions("rsv-hospitals", "rsv", expected, np.flatnonzero(is_large & ~has_stopped), weeks)
    stopped = np.flatnonzero(is_large & has_stopped)
    yield admissions("rsv-stopped-survey", "rsv", expected, stopped, weeks - WEEKS_SINCE_IT_STOPPED)


def _filling_in(final: Ints, rng: np.random.Generator) -> Iterator[Ints]:
    """Yield the weeks' counts as each release knew them. Every admission is reported sooner or later."""
    by_age = [final]
    for share, later in zip(COMPLETENESS[::-1], (1.0, *COMPLETENESS[:0:-1]), strict=True):
        chance = rng.beta(150 * share / later, 150 * (1 - share / later), final.shape)
        by_age.insert(0, rng.binomial(by_age[0], chance))
    for weeks in range(final.shape[1] - RELEASES + 1, final.shape[1] + 1):
        known = final[:, :weeks].copy()
        for age, counts in enumerate(by_age):
            known[:, weeks - 1 - age] = counts[:, weeks - 1 - age]
        yield known
