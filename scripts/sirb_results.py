"""Print `sirb`'s Rt beside every value that the results paper states, as Markdown.

Usage: python scripts/sirb_results.py ../shared/data/own-tables/ecdc-2020-11-15.csv
"""

import csv
from collections import defaultdict
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np

from estimators import Counts, Estimate, estimate_rt
from estimators.numerics.arrays import Floats

DATA_THROUGH = date(2020, 7, 14)
# The paper's values were read off plots, "on or about" a day.
DAYS_AROUND = 3
TOLERANCE = 0.2
COUNTRIES = {
    "US": "United States",
    "UK": "United Kingdom",
    "RU": "Russia",
    "PE": "Peru",
    "IN": "India",
    "BR": "Brazil",
    "KR": "South Korea",
    "AU": "Australia",
    "IT": "Italy",
    "DE": "Germany",
    "FR": "France",
}


class Statement(NamedTuple):
    """What the paper says of one day of 2020, or of the days up to `until`."""

    country: str
    relation: str
    value: float
    day: str
    until: str | None = None

    def dates(self) -> tuple[date, date]:
        """Return the first and last day that the statement is about."""
        return date.fromisoformat(f"2020-{self.day}"), date.fromisoformat(f"2020-{self.until or self.day}")

    def distance(self, ours: float) -> float:
        """Return how far a value lies from what is stated."""
        if self.relation == "≈":
            return abs(ours - self.value)
        return max(ours - self.value if self.relation in "<≤" else self.value - ours, 0.0)


# Sections 2.1 to 2.3, in order. "Most recent" is 13 July, the last day with an estimate.
STATEMENTS = (
    Statement("US", "≥", 3.0, "04-01"),
    Statement("US", "≈", 1.0, "04-23"),
    Statement("US", "≈", 1.0, "04-23", "05-28"),
    Statement("US", "≈", 1.8, "07-13"),
    Statement("UK", "≈", 4.0, "03-13"),
    Statement("UK", "≈", 1.0, "04-15"),
    Statement("UK", "≈", 0.7, "05-23"),
    Statement("RU", "<", 1.0, "05-08"),
    Statement("RU", "<", 1.0, "05-08", "07-13"),
    Statement("PE", "<", 1.0, "06-07"),
    Statement("IN", "≈", 2.5, "03-24"),
    Statement("IN", "≈", 1.5, "05-03"),
    Statement("BR", "≈", 1.2, "07-13"),
    Statement("BR", "≈", 1.2, "04-07", "07-13"),
    Statement("BR", "≈", 2.0, "05-06", "05-15"),
    Statement("KR", "≥", 5.0, "02-26"),
    Statement("KR", "≈", 0.3, "03-08"),
    Statement("KR", "≤", 1.0, "03-08", "05-01"),
    Statement("KR", "≈", 1.7, "06-11"),
    Statement("KR", "<", 1.0, "06-25"),
    Statement("AU", "≥", 5.0, "03-13"),
    Statement("AU", "≈", 0.3, "04-01"),
    Statement("AU", "<", 1.0, "04-01", "06-10"),
    Statement("AU", ">", 1.0, "06-12"),
    Statement("AU", "≈", 3.0, "07-01"),
    Statement("IT", "≈", 3.5, "03-06"),
    Statement("IT", "≤", 1.0, "03-30"),
    Statement("IT", "≤", 1.0, "03-30", "07-13"),
    Statement("DE", "≥", 3.0, "03-13"),
    Statement("DE", "≤", 1.0, "04-01"),
    Statement("DE", "≤", 1.0, "04-01", "07-13"),
    Statement("FR", "≥", 3.0, "03-06"),
    Statement("FR", "≤", 1.0, "03-31"),
    Statement("FR", "≈", 0.4, "05-01"),
    Statement("FR", "≥", 1.0, "06-18", "07-13"),
)


def estimates_from(table: Path) -> dict[str, Estimate]:
    """Run `sirb`, with its sweep, on each of the paper's countries in ECDC's table."""
    reports: dict[str, dict[date, float]] = defaultdict(dict)
    with table.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.DictReader(file):
            if row["geoId"] in COUNTRIES:
                day = datetime.strptime(row["dateRep"], "%d/%m/%Y").date()
                if day <= DATA_THROUGH:
                    reports[row["geoId"]][day] = float(row["cases"])
    estimates = {}
    for country, by_day in reports.items():
        start = min(by_day)
        values = np.full((DATA_THROUGH - start).days + 1, np.nan)
        values[[(day - start).days for day in by_day]] = list(by_day.values())
        estimates[country] = estimate_rt(Counts.daily(start, values), "sirb", settings={"sweep": True})
    return estimates


def median_for(statement: Statement, estimate: Estimate) -> float:
    """Return the median Rt over the statement's days, or over the week around its single day."""
    first, last = ((day - estimate.start).days for day in statement.dates())
    margin = 0 if statement.until else DAYS_AROUND
    values = estimate.rt[max(first - margin, 0) : last + margin + 1]
    return float(np.nanmedian(values)) if np.isfinite(values).any() else np.nan


def print_statements(estimates: dict[str, Estimate]) -> None:
    """Print one row for each statement, and how many our median comes close to."""
    print("| Country | 2020 | Paper | That day (90% interval) | Median | Close |")
    print("| --- | --- | --- | --- | --- | --- |")
    agreeing = 0
    for statement in STATEMENTS:
        estimate = estimates[statement.country]
        first, last = statement.dates()
        when, that_day = f"{first.day} {first:%b}", ""
        if statement.until:
            when += f" to {last.day} {last:%b}"
        else:
            index = (first - estimate.start).days
            rt, low, high = (estimate.columns[name][index] for name in ("rt", "q05", "q95"))
            that_day = "none" if np.isnan(rt) else f"{rt:.2f} ({low:.2f}-{high:.2f})"
        median = median_for(statement, estimate)
        agrees = statement.distance(median) <= TOLERANCE * max(statement.value, 1)
        agreeing += agrees
        stated, verdict = f"{statement.relation} {statement.value}", "yes" if agrees else "**no**"
        cells = (COUNTRIES[statement.country], when, stated, that_day, f"{median:.2f}", verdict)
        print(f"| {' | '.join(cells)} |")
    print(f"\n{agreeing} of {len(STATEMENTS)} are close.")


def print_sensitivity(estimates: dict[str, Estimate]) -> None:
    """Print section 2.4's comparison: one rate changed at a time, for Germany and the United States."""
    changes = {
        "c = 1/20": "rt_gamma_0.06667_c_0.05",
        "c = 1/5": "rt_gamma_0.06667_c_0.2",
        "gamma = 1/20": "rt_gamma_0.05_c_0.1",
        "gamma = 1/10": "rt_gamma_0.1_c_0.1",
    }
    print("| Country | Rate | Median change in Rt | Days on the same side of 1 |")
    print("| --- | --- | --- | --- |")
    for country in ("DE", "US"):
        for label, column in changes.items():
            pairs: Floats = np.array([estimates[country].rt, estimates[country].columns[column]])
            usual, changed = pairs[:, np.isfinite(pairs).all(axis=0)]
            shift, same = np.median(np.abs(changed - usual)), np.mean((usual > 1) == (changed > 1))
            print(f"| {COUNTRIES[country]} | {label} | {shift:.2f} | {same:.0%} |")


@click.command(help=__doc__)
@click.argument("table", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def main(table: Path) -> None:
    estimates = estimates_from(table)
    print_statements(estimates)
    print()
    print_sensitivity(estimates)


if __name__ == "__main__":
    main()
