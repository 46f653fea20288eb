"""How often a rate or a load names the same direction as counts from the same place, in the real feeds.

Every seventh day is compared on which both name one: P(Rt > 1) is above 0.75, or below 0.25. ATLAS is the
output of `rtatlas atlas --offline FEEDS` with `joint = false`, so that no answer rests on both signals.
"As counts" fits the same values with the likelihood of cases.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
import polars as pl

from batch.night.staging.remembering import live_series
from batch.sources.feeds import nssp
from batch.sources.feeds.reading.feed import RESPIRATORY, Delivery
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.places import Places
from batch.sources.feeds.reading.sheet import Remarks
from estimators import NotEstimable, estimate_rt
from estimators.disease.pathogens import PATHOGENS
from publish import Release, open_release

NEW_ZEALAND = date(2022, 3, 1), date(2024, 6, 30)
ALWAYS = date(2000, 1, 1), date(2100, 1, 1)
LAG_OF_LABELS = 14  # days: the CDC's label is of the last few weeks of visits, and Rt is by day of infection
Directions = dict[date, int]


def directions(start: date, p_growing: Any) -> Directions:
    """Return 1, -1 or 0 for every day."""
    chances = np.array(p_growing, float)
    days = (np.datetime64(start) + np.arange(len(chances))).tolist()
    return dict(zip(days, (1 * (chances > 0.75) - (chances < 0.25)).tolist(), strict=True))


@cache
def published(release: Release, key: str, signal: str) -> Directions:
    """Return the directions that the atlas gives."""
    content = (release.folder / release.ledger.regions[key].path / "renewal.json").read_bytes()
    series = msgspec.json.decode(content)["signals"].get(signal, {})
    return directions(series["start"], series["p_growing"]) if "rt" in series else {}


def as_counts(release: Release, key: str, signal: str) -> Directions:
    """Return the directions from taking a level for counts. A percentage is multiplied by 100."""
    counts, pathogen = live_series(release, key)[signal][0], PATHOGENS[release.manifest.settings["pathogen"]]
    counts = replace(counts, values=(counts.values * (100 if signal == "rate" else 1)).round())
    try:
        found = estimate_rt(counts, generation_time=pathogen.generation_time, delay=pathogen.delays[signal])
    except NotEstimable:
        return {}
    return directions(found.start, found.columns["p_growing"])


def agreement(pairs: list[tuple[Directions, Directions]], span: tuple[date, date]) -> str:
    """Return the share that agree, and of how many weeks."""
    products = [
        one[day] * other.get(day, 0)
        for one, other in pairs
        for day in one
        if day.weekday() == 5 and span[0] <= day <= span[1]
    ]
    named = [product > 0 for product in products if product]
    return f"{np.mean(named):.3f} of {len(named):,}" if named else "none"


def table(atlas: Path, feeds: Path) -> Iterator[str]:
    """Yield the table's rows."""
    releases = {name: open_release(atlas / name) for name in RESPIRATORY}
    fetcher = Fetcher(date.today(), feeds)

    def row(
        title: str,
        release: Release,
        keys: list[str],
        level: str,
        counts: str,
        span: tuple[date, date] = ALWAYS,
    ) -> str:
        keys = [key for key in keys if published(release, key, level)]
        cells = (
            agreement([(read(release, key, level), published(release, key, counts)) for key in keys], span)
            for read in (published, as_counts)
        )
        return f"| {title} | {' | '.join(cells)} |"

    regions = releases["covid"].ledger.children()["NZ"]
    yield row(
        "New Zealand's regions, wastewater and cases",
        releases["covid"],
        regions,
        "wastewater",
        "cases",
        NEW_ZEALAND,
    )
    for name, release in releases.items():
        yield row(f"Germany, {name}, wastewater and cases", release, ["DE"], "wastewater", "cases")
    for name, release in releases.items():
        states = ["US", *release.ledger.children()["US"]]
        yield row(f"US states, {name}, visits and admissions", release, states, "rate", "hospitalizations")
    for name, release in releases.items():
        rows = nssp.labelled_rows(
            Delivery(
                name,
                fetcher.sheets(nssp.FEED, name, remarks := Remarks()),
                date.today(),
                Places(),
                remarks,
                fetcher.released(nssp.FEED, name),
            )
        )
        rows = rows.select(
            "key",
            pl.col("date") - pl.duration(days=LAG_OF_LABELS),
            pl.col("label").replace_strict({"Increasing": 1, "Decreasing": -1}, default=0),
        )
        for title, is_area in (("states", False), ("health service areas", True)):
            pairs = [
                (published(release, str(key), "rate"), dict(own.select("date", "label").rows()))
                for (key,), own in rows.group_by("key")
                if key in release.ledger.regions and ("HSA" in str(key)) == is_area
            ]
            yield f"| US {title}, {name}, visits and the CDC's label | {agreement(pairs, ALWAYS)} | |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("atlas", type=Path)
    parser.add_argument("feeds", type=Path)
    args = parser.parse_args()
    print("| Compared | Agreement, of so many weeks | As counts |\n| --- | --- | --- |")
    print(*table(args.atlas, args.feeds), sep="\n")
