"""Upstream's four further tables for the source of make_full_night.py, in upstream's widths."""

from pathlib import Path

import numpy as np
import polars as pl

SHARE_WITH_ADMISSIONS, SHARE_WITH_BREAKDOWNS = 0.15, 0.3  # of the regions
PATIENTS = ("hospitalized_patients", "intensive_care_patients", "ventilator_patients")
MEASURES = ("confirmed", "deceased", "recovered", "tested", *PATIENTS)
AGE_BANDS = [*(f"{low}-{low + 9}" for low in range(0, 90, 10)), "90-"]
CASES_BY_AGE = np.array([6, 11, 18, 18, 15, 13, 9, 6, 3, 1]) / 100
DEATHS_BY_AGE = np.array([0.1, 0.2, 0.7, 2, 4, 10, 20, 27, 26, 10]) / 100
POPULATION_COLUMNS = (
    *("male", "female", "rural", "urban", "largest_city", "clustered", "density"),
    *(f"age_{low:02}_{low + 9:02}" for low in range(0, 80, 10)),
    "age_80_and_older",
)
REGIONS_AT_A_TIME = 500


def write_further_tables(out: Path, table: pl.DataFrame, rng: np.random.Generator) -> None:
    """Write hospitalizations, by-age, by-sex and demographics beside an epidemiology table."""
    keys = table["location_key"].unique(maintain_order=True)
    people = rng.lognormal(10.5, 1.5, len(keys)).astype(np.int64) + 100
    parts = {f"population_{name}": people // 9 for name in POPULATION_COLUMNS}
    pl.DataFrame(
        {"location_key": keys, "population": people, **parts, "human_development_index": 0.8}
    ).write_csv(out / "demographics.csv")
    with_admissions, with_breakdowns = (
        keys.filter(rng.random(len(keys)) < share) for share in (SHARE_WITH_ADMISSIONS, SHARE_WITH_BREAKDOWNS)
    )
    _admissions(_rows_of(table, with_admissions), rng).write_csv(out / "hospitalizations.csv")
    ages = {f"age_{at}": shares for at, shares in enumerate(zip(CASES_BY_AGE, DEATHS_BY_AGE, strict=True))}
    bins = {f"age_bin_{at}": pl.lit(label) for at, label in enumerate(AGE_BANDS)}
    with (out / "by-age.csv").open("wb") as by_age, (out / "by-sex.csv").open("wb") as by_sex:
        for first in range(0, len(with_breakdowns), REGIONS_AT_A_TIME):
            rows = _rows_of(table, with_breakdowns[first : first + REGIONS_AT_A_TIME])
            _split(rows, ages, rng).with_columns(**bins).write_csv(by_age, include_header=not first)
            sexes = {"male": (0.48, 0.56), "female": (0.52, 0.44)}
            _split(rows, sexes, rng).write_csv(by_sex, include_header=not first)


def _rows_of(table: pl.DataFrame, keys: pl.Series) -> pl.DataFrame:
    return table.filter(pl.col("location_key").is_in(keys.to_list()))


def _with_totals(rows: pl.DataFrame, new: dict[str, pl.Series | None]) -> pl.DataFrame:
    daily = rows.select("date", "location_key").with_columns(
        (pl.lit(None, pl.Int64) if counts is None else counts).alias(f"new_{name}")
        for name, counts in new.items()
    )
    return daily.with_columns(
        pl.col(f"new_{name}").cum_sum().over("location_key").alias(f"cumulative_{name}") for name in new
    )


def _admissions(rows: pl.DataFrame, rng: np.random.Generator) -> pl.DataFrame:
    cases = rows["new_confirmed"].fill_null(0).clip(0).to_numpy()
    new = dict(zip(PATIENTS, (*(pl.Series(rng.binomial(cases, p)) for p in (0.08, 0.02)), None), strict=True))
    return _with_totals(rows, new).with_columns(
        (8 * pl.col(f"new_{name}")).alias(f"current_{name}") for name in PATIENTS
    )


def _split(
    rows: pl.DataFrame, groups: dict[str, tuple[float, float]], rng: np.random.Generator
) -> pl.DataFrame:
    """Share cases and deaths among the groups. The other measures' columns are there, and empty."""
    new: dict[str, pl.Series | None] = {
        f"{measure}_{group}": None for measure in MEASURES for group in groups
    }
    for measure, shares in zip(("confirmed", "deceased"), np.array(list(groups.values())).T, strict=True):
        drawn = rng.multinomial(rows[f"new_{measure}"].fill_null(0).clip(0).to_numpy(), shares / shares.sum())
        new |= {f"{measure}_{group}": pl.Series(drawn[:, at]) for at, group in enumerate(groups)}
    return _with_totals(rows, new)
