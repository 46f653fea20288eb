"""A clone of a hubverse hub: its rounds, its teams' forecasts and its target data."""

import json
import logging
import re
from bisect import bisect_right
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from batch.analysis.hubverse import OF_VISITS, PATHOGEN_WORDS
from batch.console.errors import InputError
from batch.console.progress import progress
from batch.console.suggestions import did_you_mean, listed
from batch.sources.dataset import Dataset
from estimators.contract.figures import COUNT_QUANTILES
from estimators.contract.forecast import LEVELS, WEEKS
from estimators.series.counts import RATE

log = logging.getLogger(__name__)

_SUFFIXES = (".csv", ".parquet", ".arrow")
_SIGNAL_WORDS = {"hospitalizations": "hosp|admi", "deaths": "death", "cases": "case"}


@dataclass(frozen=True)
class HubFolder:
    """`files` has each submission by team and round. One is due `due` days after its round's date."""

    folder: Path
    files: dict[tuple[str, date], Path]
    due: int

    @classmethod
    def opened(cls, folder: Path) -> "HubFolder":
        """List the submissions, or raise InputError."""
        files = {}
        for path in sorted(folder.glob("model-output/*/*")):
            if path.suffix in _SUFFIXES:
                try:
                    files[path.parent.name, date.fromisoformat(path.name[:10])] = path
                except ValueError:
                    log.warning("%s is left out, since its name does not begin with a round's date", path)
        if not files:
            raise InputError(
                f"--hub {folder}: a hub has files such as model-output/TEAM/2025-11-22-TEAM.csv, "
                "and this has none"
            )
        return cls(folder, files, _due(folder / "hub-config" / "tasks.json"))

    def target_data(self, name: str) -> Path | None:
        """Return the file "time-series" or "oracle-output", if the hub has it."""
        paths = (self.folder / "target-data" / f"{name}{suffix}" for suffix in _SUFFIXES)
        return next((path for path in paths if path.is_file()), None)

    def targets(self) -> set[str]:
        """Return the targets of the last submission, if it can be read."""
        try:
            return set(_quantiles(max(self.files.values(), key=lambda path: path.name))["target"])
        except InputError:
            return set()

    def days_of_rounds(self, releases: Sequence[date]) -> dict[date, date]:
        """Return the day as of which each round is replayed: its deadline, or the release that it had.

        When a week's release is late, as at Christmas, a hub waits for it.
        """
        days = {}
        for own in sorted({own for _, own in self.files}):
            deadline = own + timedelta(self.due)
            at = bisect_right(releases, deadline)
            is_fresh = at and (deadline - releases[at - 1]).days < 6
            if not is_fresh and at < len(releases) and (releases[at] - deadline).days < 7:
                log.info(
                    "the round of %s was due on %s, and is taken to have waited for the release of %s",
                    own,
                    deadline,
                    releases[at],
                )
                days[own] = releases[at]
            elif is_fresh or not releases:
                days[own] = deadline
        return days

    def forecasts(self, rounds: Collection[date]) -> pl.DataFrame:
        """Return the teams' five quantiles of weeks 1 to 4, by model, target, round, location and date."""
        chosen, frames = {named: path for named, path in self.files.items() if named[1] in rounds}, []
        with progress("reading the hub", len(chosen), " files") as advance:
            for (model, own), path in chosen.items():
                try:
                    frames.append(_quantiles(path).with_columns(model=pl.lit(model), round=own))
                except InputError as error:
                    log.warning("%s; it is left out", error)
                advance(1)
        if not frames:
            raise InputError(
                f"--hub {self.folder}: none of its rounds has a forecast that can be scored on this table"
            )
        week = ((pl.col("date") - pl.col("round")).dt.total_days() - self.due + 6) // 7
        return pl.concat(frames).with_columns(week=week).filter(pl.col("week").is_between(1, WEEKS))

    def outcomes(self, target: str) -> pl.DataFrame | None:
        """Return the hub's own `truth` by location and date, if it has one."""
        if (path := self.target_data("oracle-output")) is None:
            return None
        rows = _read(path, ("target", "location", "target_end_date", "oracle_value", "output_type"))
        rows = rows.filter(
            pl.col("output_type").is_in(["quantile", "mean", "median", "sample"]), target=target
        )
        truth = rows.select("location", date=_days("target_end_date"), truth=_numbers("oracle_value"))
        return _collected(truth, path).drop_nulls().unique(["location", "date"], keep="first")

    def keys_of(self, locations: Iterable[str], dataset: Dataset) -> dict[str, str]:
        """Return the table's key for each location, by its code or by the hub's names for it."""
        known = {_plain(text): key for key in dataset.counts for text in (dataset.regions[key].name, key)}
        names = {location: [location] for location in locations}
        if (path := self.folder / "auxiliary-data" / "locations.csv").is_file():
            for row in _collected(_read(path, ("location",)), path).iter_rows(named=True):
                short = row.get("abbreviation") or ""
                names.get(row["location"], []).extend((short, f"US_{short}", row.get("location_name") or ""))
        matches = {
            location: [known[_plain(name)] for name in own if name and _plain(name) in known]
            for location, own in names.items()
        }
        keys = {location: own[0] for location, own in matches.items() if own}
        if not keys:
            raise InputError(
                f"--hub {self.folder}: none of its locations ({listed(sorted(names), 4)}) is a region "
                f"of the table ({listed(sorted(dataset.counts), 4)})"
            )
        return keys


def signal_of(target: str) -> str | None:
    """Return the signal that a target's name speaks of."""
    if OF_VISITS.search(target):
        return RATE
    return next((signal for signal, word in _SIGNAL_WORDS.items() if re.search(word, target.lower())), None)


def pathogen_of(targets: Iterable[str]) -> str | None:
    """Return the pathogen that the targets name, if they name just one."""
    named = {name for name, word in PATHOGEN_WORDS.items() for target in targets if word in target.lower()}
    return named.pop() if len(named) == 1 else None


def chosen_target(targets: list[str], asked: str | None, signals: Sequence[str]) -> tuple[str, str]:
    """Return the target to score, and which of the table's signals forecasts it."""
    if asked is not None and asked not in targets:
        raise InputError(
            f"--hub-target: the hub has no weekly quantiles of {asked!r}{did_you_mean(asked, targets)}"
        )
    candidates = [asked] if asked else targets
    for signal in sorted(signals, key=lambda signal: signal == RATE):
        if len(fitting := [target for target in candidates if signal_of(target) == signal]) == 1:
            return fitting[0], signal
    if len(candidates) == len(signals) == 1 and (signal_of(candidates[0]) == RATE) == (signals[0] == RATE):
        log.warning("the table's %s are taken for the hub's %r", signals[0], candidates[0])
        return candidates[0], signals[0]
    raise InputError(
        f"--hub: the table has {', '.join(signals)}, and the hub forecasts {listed(candidates)}; "
        "choose with --hub-target and --signal"
    )


def as_a_table(time_series: Path, table: Path) -> dict[str, str]:
    """Write a hub's target data with a column for each signal, and return the options that read it."""
    rows = _read(time_series, ("target", "location", "observation"))
    columns = rows.collect_schema().names()
    days = {"date": _days("target_end_date" if "target_end_date" in columns else "date")}
    days |= {"as_of": _days("as_of")} if "as_of" in columns else {}
    long = _collected(rows.select("target", "location", **days, value=_numbers("observation")), time_series)
    signals = {target: signal_of(target) for target in long["target"].drop_nulls().unique().sort()}
    named = list(filter(None, signals.values()))
    if not named or len(set(named)) < len(named) or long.drop("value").is_duplicated().any():
        raise InputError(
            f"{time_series}: its targets ({listed(list(signals))}) are not one series for each signal; "
            "give it as TABLE, with --where"
        )
    long = long.with_columns(pl.col("target").replace_strict(signals)).drop_nulls("target")
    long = long.with_columns(
        pl.when(target=RATE).then((100 * pl.col("value")).round(6)).otherwise("value").alias("value")
    )
    long.pivot("target", values="value").write_parquet(table)
    read_as = " and ".join(f"{target!r} as {signal}" for target, signal in signals.items() if signal)
    log.info("the table is %s, with %s", time_series, read_as)
    options = {f"{signal}_column": signal for signal in named}
    options |= {"date_column": "date", "region_column": "location"}
    return options | ({"release_column": "as_of"} if "as_of" in days else {})


def _due(tasks: Path) -> int:
    try:
        rounds = json.loads(tasks.read_bytes())["rounds"]
        ends = {each["submissions_due"]["end"] for each in rounds if "relative_to" in each["submissions_due"]}
        return int(min(ends))
    except (OSError, ValueError, LookupError, TypeError):
        log.warning(
            "%s gives no deadline relative to a round, so each is taken to be due three days before its date",
            tasks,
        )
        return -3


def _quantiles(path: Path) -> pl.DataFrame:
    rows = _read(path, ("target", "location", "target_end_date", "output_type", "output_type_id", "value"))
    level, value = _numbers("output_type_id").round(4), _numbers("value")
    tasks = rows.filter(pl.col("target_end_date").is_not_null(), output_type="quantile").group_by(
        "target", "location", date=_days("target_end_date")
    )
    named = zip(COUNT_QUANTILES, LEVELS.tolist(), strict=True)
    quantiles = {name: value.filter(level == at).first() for name, at in named}
    found = _collected(tasks.agg(**quantiles, medians=(level == 0.5).sum()), path)
    if (found["medians"] > 1).any():
        raise InputError(f"{path}: it has several forecasts for one target, location and date")
    if len(whole := found.drop("medians").drop_nulls()) < len(found):
        log.warning(
            "%s: %d forecasts are left out, for lack of one of the quantiles 0.05, 0.25, 0.5, 0.75 and 0.95",
            path,
            len(found) - len(whole),
        )
    return whole


def _read(path: Path, needed: Sequence[str]) -> pl.LazyFrame:
    """Return every column as text, since teams differ in their types."""
    try:
        if path.suffix == ".csv":
            rows = pl.read_csv(path.read_bytes(), infer_schema=False, null_values="NA")
        else:
            rows = (pl.read_parquet if path.suffix == ".parquet" else pl.read_ipc)(path.read_bytes())
        if missing := [name for name in needed if name not in rows.columns]:
            raise InputError(f"{path}: it has no column {listed(missing)}")
        return rows.cast(pl.String).lazy()
    except (pl.exceptions.PolarsError, OSError) as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}") from None


def _collected(rows: pl.LazyFrame, path: Path) -> pl.DataFrame:
    try:
        return rows.collect()
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{path}: {str(error).splitlines()[0]}") from None


def _days(column: str) -> pl.Expr:
    return pl.col(column).str.head(10).str.to_date("%Y-%m-%d")


def _numbers(column: str) -> pl.Expr:
    return pl.col(column).str.strip_chars().cast(pl.Float64)


def _plain(name: str) -> str:
    return name.casefold().lstrip("0")
