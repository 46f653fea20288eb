"""A backtest's figures, as data and in words."""

from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
import polars as pl

from batch.analysis.backtest.outcomes import headlines_in, record_of
from batch.analysis.backtest.teams import Team
from batch.console.suggestions import counted, printable
from publish.atlas.documents import TrackRecord

FEW_FORECASTS = 30


class Weeks(msgspec.Struct):
    """The forecasts of one signal for two of the weeks ahead. The baseline stood in where none `answered`."""

    signal: str
    weeks: str
    forecasts: int
    relative_score: float | None
    coverage_50: float | None
    coverage_90: float | None
    answered: float


class Revision(msgspec.Struct):
    """The assessed Rt beside what the whole table makes of the same day."""

    estimates: int
    bias: float | None
    mean_absolute: float | None
    coverage_90: float | None


class Report(msgspec.Struct):
    """`track_record` is of the leading signals' weeks 1 and 2, as an atlas's is."""

    first: date
    last: date
    regions: int
    by_release: bool
    track_record: TrackRecord
    forecasts: list[Weeks]
    rt: Revision
    target: str | None = None
    teams: list[Team] = []


def report_of(rows: pl.DataFrame, by_release: bool, target: str | None, teams: list[Team]) -> Report:
    """Add up judged rows, of which some have an outcome."""
    scored, forecasts = rows.drop_nulls("outcome"), []
    spans = pl.when(pl.col("horizon") <= 2).then(pl.lit("1-2")).otherwise(pl.lit("3-4"))
    for (signal, weeks), own in scored.sort("signal", "horizon").group_by(
        "signal", spans, maintain_order=True
    ):
        record, answered = record_of(own), round(len(own.filter("answered")) / len(own), 3)
        figures = record.relative_score, record.coverage_50, record.coverage_90
        forecasts.append(Weeks(signal, weeks, len(own), *figures, answered))
    miss = pl.col("rt") - pl.col("rt_later")
    revision = (
        headlines_in(rows)
        .drop_nulls(["rt", "rt_later"])
        .select(
            pl.len(),
            bias=miss.mean().round(3),
            error=miss.abs().mean().round(3),
            held=pl.col("rt_later").is_between("rt_q05", "rt_q95").mean().round(3),
        )
    )
    days, record = scored["as_of"].sort(), record_of(rows.filter("leads", pl.col("horizon") <= 2))
    return Report(
        days[0],
        days[-1],
        scored["region"].n_unique(),
        by_release,
        record,
        forecasts,
        Revision(*revision.row(0)),
        target,
        teams,
    )


def in_words(report: Report) -> Iterator[str]:
    """Yield the lines for a reader."""
    record, revision = report.track_record, report.rt
    rounds, regions = counted(record.nights, "round"), counted(report.regions, "region")
    yield f"Replayed {rounds} of {regions}, from {report.first} to {report.last}."
    if not report.by_release:
        yield "The table has no releases, so each round saw later corrections, which flatters the result."
    if record.forecasts < FEW_FORECASTS:
        yield f"Only {record.forecasts} forecasts for weeks 1-2 could be scored, so these figures say little."
    yield "\nThe score is our forecasts' error over that of repeating the last week: under 1 is better.\n"
    yield from _table(
        ("Signal", "Weeks", "Forecasts", "Score", "50% coverage", "90% coverage", "Answered"),
        [
            (
                each.signal,
                each.weeks,
                f"{each.forecasts:,}",
                _ratio(each.relative_score),
                *map(_share, (each.coverage_50, each.coverage_90, each.answered)),
            )
            for each in report.forecasts
        ],
    )
    if record.trends:
        right = f", and was right in {_share(record.right)} of those" * (record.right is not None)
        yield f"\nA direction was named in {_share(record.named)} of {record.trends:,} headlines{right}."
        yield "It is right if the two weeks after the data's last week lie that way of the two before it."
    if revision.estimates:
        held = _share(revision.coverage_90)
        yield (
            f"Later reports moved the assessed Rt by {revision.mean_absolute:.3f} on average "
            f"(bias {revision.bias:+.3f}), and left it within its 90% range in {held}."
        )
    if report.teams:
        yield f"\nOur error over each team's, on {report.target!r}: under 1, we did better.\n"
        yield from _table(
            ("Team", "Forecasts", "Weeks 1-2", "Weeks 3-4", "Its 90% coverage", "Ours"),
            [
                (
                    printable(each.model),
                    f"{each.forecasts:,}",
                    _ratio(each.near),
                    _ratio(each.far),
                    _share(each.coverage_90),
                    _share(each.our_coverage_90),
                )
                for each in report.teams
            ],
        )


def _ratio(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _share(value: float | None) -> str:
    return "-" if value is None else f"{value:.0%}"


def _table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(titles, *rows, strict=True)]
    for first, *rest in (titles, *rows):
        yield "  ".join((first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])))
