"""Lay a table out as observations, each with a region, a day and perhaps a release."""

from dataclasses import dataclass, replace

import numpy as np

from batch.console.errors import InputError
from batch.sources.table.plan import Plan
from batch.sources.table.reading import Reading
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.regions import (
    NO_REGION,
    Regions,
    flat_regions,
    number_regions,
    with_parents,
)
from estimators.series.counts import DayFlag

# Merged cells name a region on its first row alone. Rows of totals beside one region are only half.
MOST_UNPLACED_SHARE = 0.7

# A column's position among those read, and NONE for its values or the flag that it marks with a one.
Name = tuple[int, DayFlag]


@dataclass(frozen=True)
class Observations:
    """`region`, `day` and `release` run through the `table`'s rows once for each column of a CountColumn."""

    plan: Plan
    table: Table
    regions: Regions
    region: Codes
    day: Codes
    release: Codes | None
    listed_through: int | None = None
    """The last day whose reports a line list holds."""

    @property
    def keys(self) -> tuple[int, ...]:
        """The columns of regions, releases and dates."""
        plan = self.plan
        return (*plan.regions.keys, *(plan.releases.columns if plan.releases else ()), *plan.dates.columns)

    def row_of(self, observation: int) -> int:
        """Return the table's row that an observation came from."""
        return observation % len(self.table)


def observe(plan: Plan, reading: Reading) -> Observations:
    """Carry out what the plan says of regions, dates and releases."""
    table, days, times = plan.table, plan.dates.days, max(len(plan.counts[0].columns), 1)
    release = plan.releases.days if plan.releases else None
    if names := list(plan.regions.across):
        region = np.repeat(np.arange(times, dtype=np.int32), len(table))
        release = None if release is None else np.tile(release, times)
        return Observations(plan, table, flat_regions(names), region, np.tile(days, times), release)
    is_across = plan.layout == "dates-across"
    occasions = None if is_across else plan.dates.occasions_with(plan.releases)
    region, regions = number_regions(table, plan.regions, occasions, reading)
    rows = np.flatnonzero(region != NO_REGION)
    _account_for_regions(plan, region, reading)
    region = region[rows]
    if reading.options.line_list:
        own, region, regions = with_parents(region, regions, reading)
        rows = rows[own]
    if len(rows) != len(table):
        table = replace(table, grid=table.grid.gather(rows))
    day = np.repeat(days, len(rows)) if is_across else np.tile(days[rows], times)
    if plan.delays:
        release = day + np.repeat(np.array(plan.delays, np.int32), len(rows))
    elif release is not None:
        release = release[rows]
    return Observations(plan, table, regions, np.tile(region, times), day, release)


def _account_for_regions(plan: Plan, region: Codes, reading: Reading) -> None:
    table, columns = plan.table, plan.regions
    label, unplaced = table.label(*columns.keys), np.count_nonzero(region == NO_REGION)
    if unplaced == len(region):
        raise InputError(f"has no regions in {label}")
    if unplaced:
        message = f"{table.grid.place(region.argmin())} has no region in {label}"
        if unplaced > MOST_UNPLACED_SHARE * len(region):
            raise InputError(f"{message}, like {unplaced:,} of {len(region):,} rows; name it on every row")
        reading.warn(message)
        reading.tally.drop("no region", unplaced)
    reading.roles |= dict.fromkeys(columns.keys, "regions")
    if columns.name is not None:
        reading.roles[columns.name] = "the regions' names"
    reading.facts.append(f"regions from {label}" if columns.keys else "one region")
