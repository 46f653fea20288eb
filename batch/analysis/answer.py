"""The short answer that `estimate` ends with on a terminal."""

from collections.abc import Mapping

from batch.console.suggestions import printable
from publish.documents.ledger import RegionRecord
from publish.documents.schema import Assessed, Latest

MOST_REGIONS = 8
DOUBTS = {
    "holiday": "holidays",
    "sites": "a change in the sites that report",
    "shared_jump": "a jump in all regions at once",
    "false_zero": "implausible zeros",
    "odd_report": "an odd last report",
    "testing": "a change in testing",
}


def in_words(assessed: Assessed) -> str:
    """Say it as in "growing on 2021-03-01: Rt 1.21 (1.10 to 1.33), doubling every 17 days"."""
    lead = {None: "", "not estimated": "no trend "}.get(assessed.trend, f"{assessed.trend} ")
    words = f"{lead}on {assessed.date}: Rt {assessed.rt:.2f}"
    if assessed.wide:
        words = f"{lead}on {assessed.date}: Rt anywhere from {assessed.q05:.2f} to {assessed.q95:.2f}"
    elif assessed.q05 is not None and assessed.q95 is not None:
        words += f" ({assessed.q05:.2f} to {assessed.q95:.2f})"
    if assessed.doubling_time and not assessed.wide and assessed.trend in ("growing", "declining"):
        days = abs(assessed.doubling_time)
        words += f", {'doubling' if assessed.doubling_time > 0 else 'halving'} every {days:g} days"
    return words + ", borrowed from the regions beside it" * assessed.borrowed


def _said(latest: Latest) -> str:
    if latest.none_since:
        return f"none reported since {latest.none_since}"
    level = f"{latest.activity}, and " if latest.activity else ""
    if latest.assessed is None:
        return level + (latest.reason or "too early to say")
    doubts = " and ".join(DOUBTS[cause] for cause in latest.doubts)
    return level + in_words(latest.assessed) + f"; allowing for {doubts}" * bool(doubts)


def answers(regions: Mapping[str, RegionRecord], most: int) -> list[tuple[str, str, str]]:
    """Return the name, the signals and the answer of the regions with the most counts a day."""
    latests = {key: record.latest for key, record in sorted(regions.items()) if record.latest}
    largest = sorted(latests.items(), key=lambda item: -(item[1].incidence or 0))[:most]
    return [
        (
            regions[key].name,
            " with ".join(filter(None, (latest.signal, " and ".join(latest.informed_by)))),
            _said(latest),
        )
        for key, latest in largest
    ]


def answer_lines(regions: Mapping[str, RegionRecord]) -> list[str]:
    """Return a line for each of the largest regions."""
    lines = [printable(f"{name}, {signal}: {said}") for name, signal, said in answers(regions, MOST_REGIONS)]
    if len(regions) > MOST_REGIONS:
        lines.append(f"These are the largest of {len(regions):,} regions. --summary FILE lists them all.")
    return lines
