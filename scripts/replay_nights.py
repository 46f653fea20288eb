"""Replay publishers' real releases into one atlas, night by night, and score it against the final counts.

NIGHTS holds archives with a folder for each release, named for its time in UTC. FINAL is an offline folder
with the later counts. Each night runs at the timer's hour on the newest files by then, as if it had just
downloaded them. A night runs after each release, and is forced on the Wednesday and the Thursday after it
around the turn of the year and in every fourth week, to see that the day of the week changes nothing.
"""

import argparse
import logging
import os
import shutil
import tarfile
import tempfile
from calendar import THURSDAY, WEDNESDAY
from collections.abc import Iterator
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from unittest.mock import patch

import joblib
import msgspec
import numpy as np
import polars as pl
from click.testing import CliRunner

from batch.cli import main
from batch.sources.feeds import FEEDS
from batch.sources.feeds.reading.feed import Table
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.series import harvest
from estimators.contract.figures import COUNT_QUANTILES, QUANTILES
from publish import open_release

LEVELS = {name: QUANTILES.get(name, 0.5) for name in COUNT_QUANTILES}
TIMER = time(3, 0, tzinfo=UTC)
ARCHIVES = {
    "rki-influenza": ("rki", "influenza"),
    "rki-rsv": ("rki", "rsv"),
    "jhu-measles": ("jhu-measles", "measles"),
}
LEAST_FOR_A_DECLINE = 14  # of the 17 regions
Row = dict[str, Any]


def nights_of(releases: list[Path]) -> Iterator[tuple[datetime, Path, bool]]:
    """Yield each night's time, its newest release, and whether that is new."""
    times = [datetime.strptime(each.name, "%Y-%m-%dT%H%M").replace(tzinfo=UTC) for each in releases]
    night, before = datetime.combine(times[0].date(), TIMER), None
    while night < times[-1] + timedelta(7):
        known = [each for each, released in zip(releases, times, strict=True) if released <= night]
        is_watched = night.month in (12, 1) or night.isocalendar().week % 4 == 0
        if known and (known[-1] != before or (is_watched and night.weekday() in (WEDNESDAY, THURSDAY))):
            yield night, known[-1], known[-1] != before
            before = known[-1]
        night += timedelta(1)


def replayed(archive: Path, atlas: Path) -> list[Row]:
    """Return what each night said of each state and nation."""
    (feed, pathogen), rows = ARCHIVES[archive.name.partition(".")[0]], []
    with tempfile.TemporaryDirectory() as scratch, tarfile.open(archive) as packed:
        packed.extractall(Path(scratch, "releases"), filter="data")
        offline = Path(scratch, "offline")
        for night, release, is_new in nights_of(sorted(Path(scratch, "releases").iterdir())):
            shutil.copytree(release, offline, dirs_exist_ok=True)
            for file in offline.glob("*/*"):
                os.utime(file, (night.timestamp(), night.timestamp()))
            if not all(any(offline.glob(f"{each.sample}*")) for each in _needed(feed, pathogen)):
                continue  # the publisher had not begun one of its tables yet
            call = f"atlas --feeds {feed} --pathogens {pathogen} --jobs 1 --force".split()
            with patch("batch.night.atlas.opening.today", night.date):
                done = CliRunner().invoke(main, [*call, "--out", str(atlas), "--offline", str(offline)])
            if done.exit_code:
                raise RuntimeError(f"{night}: {done.output}") from done.exception
            known = {"pathogen": pathogen, "night": night.date(), "release": release.name, "is_new": is_new}
            rows += [known | row for row in _said(atlas / pathogen)]
    return rows


def _needed(feed: str, pathogen: str) -> list[Table]:
    return [table for table in FEEDS[feed].tables_of(pathogen) if table.required]


def _said(tree: Path) -> Iterator[Row]:
    live = open_release(tree)
    for key, record in live.ledger.regions.items():
        if key.count("_") < 2 and (latest := record.latest) and latest.status == "ok":
            series, counts = (
                msgspec.json.decode((live.folder / record.path / name).read_bytes())["signals"]["cases"]
                for name in ("renewal.json", "counts.json")
            )
            forecast, nowcast = series["forecast"], counts.get("nowcast")
            start = date.fromisoformat(forecast["start"])
            last = date.fromisoformat(counts["start"]) + timedelta(len(counts["values"]) - 1)
            row = {"key": key, "through": last, "trend": latest.assessed.trend if latest.assessed else ""}
            for week in (1, 2):
                quantiles = {name: forecast["weekly"][name][week - 1] for name in LEVELS}
                yield (
                    row
                    | quantiles
                    | {"week": week, "date": start + timedelta(7 * week - 1), "reported": None}
                )
            for lag in range(3 if len(counts["values"]) > 21 else 0):
                reported, at = counts["values"][-1 - 7 * lag], -1 - 7 * lag
                has = nowcast and len(nowcast["median"]) >= -at
                quantiles = {name: nowcast[name][at] if has else reported for name in LEVELS}
                yield (
                    row | quantiles | {"week": -lag, "date": last - timedelta(7 * lag), "reported": reported}
                )


def final_counts(folder: Path, feed: str, pathogen: str) -> pl.DataFrame:
    """Return the total of the week up to each day. Days within a week are interpolated, for measles."""
    frames = []
    for each in harvest(FEEDS[feed], pathogen, Fetcher(date.today(), folder)).series:
        if each.measure == "cases" and each.key.count("_") < 2:
            ends = np.flatnonzero(~np.isnan(each.counts.values))
            days = np.arange(ends[0], ends[-1] + 1)
            totals = np.interp(days, ends, each.counts.values[ends]).round()
            dates = np.datetime64(each.counts.start) + days
            frames.append(
                pl.DataFrame({"pathogen": pathogen, "key": each.key, "date": dates, "final": totals})
            )
    return pl.concat(frames)


def _score(logs: bool) -> pl.Expr:
    scaled = {name: pl.col(name).log1p() if logs else pl.col(name) for name in (*LEVELS, "final")}
    misses = {name: scaled["final"] - scaled[name] for name in LEVELS}
    return 2 * pl.mean_horizontal(
        pl.max_horizontal(LEVELS[n] * m, (LEVELS[n] - 1) * m) for n, m in misses.items()
    )


def report(rows: pl.DataFrame) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield each table under its title."""
    final, trend, through = pl.col("final"), pl.col("trend"), pl.col("through")
    new, declining = rows.filter("is_new"), trend.str.contains("declining")
    ahead, headlines = new.filter(pl.col("week") > 0).drop_nulls("final"), new.filter(week=1)
    figures = {"coverage": final.is_between("q05", "q95").mean(), "score": _score(logs=True).mean()}
    speaks = trend.str.contains("growing|declining").mean()
    yield "Weeks 1-2, all nights", ahead.group_by("pathogen").agg(**figures, speaks=speaks).sort("pathogen")

    day_of_year = through.dt.strftime("%m-%d")
    is_festive = (day_of_year >= "12-25") | (day_of_year <= "01-07")
    festive = ahead.filter(is_festive).group_by("pathogen", "night", "through")
    table = festive.agg(regions=pl.len() // 2, declining=declining.sum() // 2, **figures)
    yield "Nights whose last week holds 25 December or 1 January", table.sort("pathogen", "night")

    spring = headlines.filter(through.dt.month().is_between(2, 5), pl.col("pathogen") != "measles")
    called = spring.group_by("pathogen", "through").agg(declining.sum()).filter(trend >= LEAST_FOR_A_DECLINE)
    first = called.group_by("pathogen", year=through.dt.year()).agg(
        through.sort().head(3).dt.strftime("%m-%d")
    )
    yield "The first weeks of spring whose decline was called", first.sort("pathogen", "year")

    same_file = "pathogen", "key", "release"
    changed = rows.filter(week=1).sort("night").with_columns(changed=(trend != trend.shift()).over(same_file))
    thursdays = changed.filter(~pl.col("is_new"), pl.col("night").dt.weekday() == THURSDAY + 1)
    yield "Thursdays on an unchanged file", thursdays.select(pl.len(), pl.col("changed").sum())

    behind = new.filter(pl.col("week") <= 0, pathogen="influenza").drop_nulls(["final", "median"])
    as_reported = (final - pl.col("reported")).abs().sum()
    table = behind.group_by(lag=-pl.col("week")).agg(
        error=(final - pl.col("median")).abs().sum() / as_reported,
        score=_score(logs=False).sum() / as_reported,
        half=final.is_between("q25", "q75").filter(final >= 100).mean(),
        most=final.is_between("q05", "q95").filter(final >= 100).mean(),
    )
    yield (
        "Influenza's nowcast over the count as reported, and its coverage of 100 cases or more",
        table.sort("lag"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("nights", type=Path)
    parser.add_argument("final", type=Path)
    parser.add_argument("--keep", type=Path, help="write what each night said to this Parquet file")
    args = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        # A pathogen's tree does not depend on the others, so each has an atlas and a process of its own.
        each_tree = joblib.Parallel(n_jobs=-1)(
            joblib.delayed(replayed)(args.nights / f"{name}.tar.xz", Path(folder, name)) for name in ARCHIVES
        )
    said = pl.DataFrame([row for tree in each_tree for row in tree], infer_schema_length=None)
    finals = pl.concat(final_counts(args.final, *each) for each in ARCHIVES.values())
    said = said.join(finals, ["pathogen", "key", "date"], "left")
    if args.keep:
        said.write_parquet(args.keep)
    with pl.Config(
        tbl_rows=-1,
        tbl_formatting="MARKDOWN",
        tbl_hide_dataframe_shape=True,
        tbl_hide_column_data_types=True,
        tbl_width_chars=200,
        float_precision=3,
    ):
        for title, found in report(said):
            print(f"{title}\n{found}\n")
