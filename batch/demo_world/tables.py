"""Lay the simulated world out as upstream's v3 tables."""

import numpy as np
import polars as pl

from batch.demo_world.epidemic import DATES, DAYS
from batch.demo_world.places import Place, table_of
from estimators.numerics.arrays import Floats

# By age band: its share of cases on the first day and on the last, and its relative risk of death.
AGE_BANDS = {
    "0-19": (0.12, 0.34, 0.02),
    "20-39": (0.30, 0.34, 0.1),
    "40-59": (0.28, 0.21, 1.0),
    "60-79": (0.20, 0.08, 8.0),
    "80-": (0.10, 0.03, 30.0),
}
SEXES = {"male": (0.47, 0.53, 1.3), "female": (0.53, 0.47, 1.0)}


def upstream_tables(
    places: list[Place], by_district: dict[str, Floats], rng: np.random.Generator
) -> dict[str, pl.DataFrame]:
    """Return the tables by file name. Each parent's counts are the sums of what its districts reported."""
    counts = {measure: _with_parents(places, values) for measure, values in by_district.items()}
    described = table_of(places)
    keys = described.select("location_key")
    countries = [row for row, place in enumerate(places) if len(place.codes) == 1]
    country_keys = keys[countries]
    cases, deaths = counts["confirmed"][countries], counts["deceased"][countries]
    ages = {f"age_{number}": band for number, band in enumerate(AGE_BANDS.values())}
    age_bins = {f"age_bin_{number}": pl.lit(label) for number, label in enumerate(AGE_BANDS)}
    admissions = {"hospitalized_patients": counts.pop("hospitalized_patients")}
    counts["recovered"] = np.full_like(counts["confirmed"], np.nan)
    return {
        "index.csv": pl.DataFrame([_index_row(place) for place in places]),
        "geography.csv": described.select("location_key", "latitude", "longitude"),
        "demographics.csv": described.select("location_key", "population"),
        "epidemiology.csv": _daily_table(
            keys, {measure: counts[measure] for measure in ("confirmed", "deceased", "recovered", "tested")}
        ),
        "hospitalizations.csv": _daily_table(keys, admissions),
        "by-age.csv": _daily_table(country_keys, _split(cases, deaths, ages, rng)).with_columns(**age_bins),
        "by-sex.csv": _daily_table(country_keys, _split(cases, deaths, SEXES, rng)),
    }


def _with_parents(places: list[Place], by_district: Floats) -> Floats:
    districts = [place for place in places if place.is_district]
    counts = np.empty((len(places), DAYS))
    for row, place in enumerate(places):
        members = by_district[[place.holds(district) for district in districts]]
        counts[row] = members[0] if place.is_district else np.nansum(members, axis=0)
    return counts


def _index_row(place: Place) -> dict[str, str | int | None]:
    row: dict[str, str | int | None] = {"location_key": place.key}
    for depth, level in enumerate(("country", "subregion1", "subregion2", "locality")):
        row[f"{level}_code"] = place.codes[depth] if depth < len(place.codes) else None
        row[f"{level}_name"] = place.names[depth] if depth < len(place.codes) else None
    return row | {"iso_3166_1_alpha_2": place.codes[0], "aggregation_level": len(place.codes) - 1}


def _split(
    cases: Floats, deaths: Floats, groups: dict[str, tuple[float, float, float]], rng: np.random.Generator
) -> dict[str, Floats]:
    """Share each day's cases and deaths among the groups."""
    first, last, risk = np.array(list(groups.values())).T
    share = np.linspace(first, last, DAYS)
    columns = {}
    for measure, totals, weight in (("confirmed", cases, share), ("deceased", deaths, share * risk)):
        drawn = rng.multinomial(totals.astype(np.int64), weight / weight.sum(axis=1, keepdims=True))
        for number, group in enumerate(groups):
            columns[f"{measure}_{group}"] = drawn[:, :, number].astype(np.float64)
    return columns


def _daily_table(keys: pl.DataFrame, counts: dict[str, Floats]) -> pl.DataFrame:
    """Return a row for each region and day with a report, with daily counts and running totals."""
    rows = keys.join(pl.DataFrame({"date": DATES}), how="cross", maintain_order="left_right")
    new = {
        f"new_{measure}": pl.Series(values.ravel(), nan_to_null=True).cast(pl.Int64)
        for measure, values in counts.items()
    }
    totals = {f"cumulative_{name}": pl.col(f"new_{name}").cum_sum().over("location_key") for name in counts}
    rows = rows.select("date", "location_key", **new)
    return rows.filter(pl.any_horizontal(pl.col(list(new)).is_not_null())).with_columns(**totals)
