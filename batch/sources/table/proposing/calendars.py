"""Read a whole column of dates: one date order and one week system serve all its cells."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta

import numpy as np

from batch.console.errors import Choice, InputError, Question
from batch.sources.daily_series.dated_rows import EPOCH
from batch.sources.options import SourceOptions
from batch.sources.table.plan import NO_DAY
from batch.sources.table.text.dates import (
    ONLY,
    WEEK_STYLES,
    Spelling,
    Style,
    day_number,
    is_month,
    iso_date,
    spelling_of,
)
from batch.sources.table.text.vocabulary import MMWR_WORDS, WEEK_WORDS
from batch.sources.table.to_grid.grid import Codes

MONTHS_ARE_TOO_LONG = "monthly counts cannot show Rt, which needs days or weeks"
_ORDERED = (Style.NUMBERS, Style.DOTTED)


class UndecidedOrder(Question):
    """Every date is valid both day first and month first."""


@dataclass(frozen=True)
class Dates:
    """Days, with NO_DAY where a cell has none. `are_weeks` says that the cells named weeks, not days.

    `options` are those that would give this reading, and `guess` is what the user must be told of it.
    """

    days: Codes
    how: str
    are_weeks: bool = False
    options: dict[str, str] = field(default_factory=dict)
    guess: str | None = None


def read_dates(
    texts: list[str], heading: tuple[str, ...], options: SourceOptions, cell: Callable[[int], str]
) -> Dates:
    """Read distinct texts. `heading` has the words of their column's name; `cell` names one in a message."""
    spellings = {at: spelling for at, text in enumerate(texts) if (spelling := spelling_of(text))}
    is_told = not WEEK_WORDS.isdisjoint(heading) or options.week_system or options.period == "week"
    if not is_told and not are_week_numbers(texts):
        refuse_months(texts, cell)
        spellings = {at: found for at, found in spellings.items() if found.style != Style.BARE_WEEK}
    if any(found.style not in (Style.SERIAL, Style.UNIX) for found in spellings.values()):
        spellings = _without_stray_numbers(spellings)

    styles = {found.style for found in spellings.values()}
    meanings, names = dict.fromkeys(styles, ONLY), {style: style.value for style in styles}
    chosen: dict[str, str] = {}
    guess = None
    if ordered := {at: found for at, found in spellings.items() if found.style in _ORDERED}:
        order = chosen["date_order"] = options.date_order or _date_order(ordered, cell)
        _refuse_half_converted(spellings, ordered, cell)
        meanings |= dict.fromkeys(_ORDERED, order)
        names |= dict.fromkeys(_ORDERED, order.replace("-", " "))
    if weekly := {at: found for at, found in spellings.items() if found.style in WEEK_STYLES}:
        system: str | None = options.week_system
        if not system:
            system, guess = _week_system(weekly, texts, heading, cell)
        chosen["week_system"] = system
        meanings |= dict.fromkeys(WEEK_STYLES, system)
        names |= dict.fromkeys(WEEK_STYLES, f"{system.upper()} weeks")

    days = np.full(len(texts), NO_DAY, np.int32)
    for at, found in spellings.items():
        days[at] = found.days.get(meanings[found.style], NO_DAY)
    return Dates(days, ", ".join(sorted({names[style] for style in styles})), bool(weekly), chosen, guess)


def are_week_numbers(texts: list[str]) -> bool:
    """Tell whether cells such as 202415 or 2024-15 can only be weeks, since some are beyond any month."""
    bare = [
        text
        for text in texts
        if (found := spelling_of(text)) and found.style == Style.BARE_WEEK and found.days
    ]
    return len(bare) > 0.7 * len(texts) and sum(not is_month(text) for text in bare) > 1


def refuse_months(texts: list[str], cell: Callable[[int], str]) -> None:
    """Raise InputError if the cells name months."""
    months = [at for at, text in enumerate(texts) if is_month(text)]
    if len(months) > 0.7 * len(texts):
        advice = ". If they are weeks, use --period week --week-system iso"
        may_be_weeks = advice if spelling_of(texts[months[0]]) else ""
        raise InputError(f"{cell(months[0])} is a month, and {MONTHS_ARE_TOO_LONG}{may_be_weeks}")


def _without_stray_numbers(spellings: dict[int, Spelling]) -> dict[int, Spelling]:
    """Keep a number among written dates only where it lies near them: a totals row may have any sum here."""
    numbers = (Style.SERIAL, Style.UNIX)
    written = [
        day for found in spellings.values() if found.style not in numbers for day in found.days.values()
    ]
    if len(written) < len(spellings) / 2:
        return spellings
    near = range(min(written) - 366, max(written) + 366)
    return {
        at: found for at, found in spellings.items() if found.style not in numbers or found.days[ONLY] in near
    }


def _date_order(spellings: dict[int, Spelling], cell: Callable[[int], str]) -> str:
    days = {
        order: {at: found.days[order] for at, found in spellings.items() if order in found.days}
        for order in ("day-first", "month-first", "year-first")
    }
    most = max(map(len, days.values()))
    orders = [order for order in days if len(days[order]) == most]
    if most and "year-first" in orders and len(orders) > 1:
        # Taking the day for the year, or the year for the day, scatters a series over decades.
        spans = {order: max(days[order].values()) - min(days[order].values()) for order in orders}
        year_first = spans.pop("year-first")
        if 4 * year_first < min(spans.values()):
            orders = ["year-first"]
        elif year_first >= min(spans.values()):
            orders.remove("year-first")
    best = orders[0]
    rival = {"day-first": "month-first", "month-first": "day-first"}.get(best, best)
    if against := sorted(days[rival].keys() - days[best].keys()):
        witness = min(days[best].keys() - days[rival].keys())
        raise InputError(
            f"mixes date orders: {cell(witness)} is {best}, but {cell(against[0])} is {rival}. Correct "
            "the dates, or give the right order with --date-order and name the wrong ones with --missing"
        )
    differing = [at for at, day in days[best].items() if any(days[order].get(at) != day for order in orders)]
    are_dotted = all(found.style == Style.DOTTED for found in spellings.values())
    if differing and not (best == "day-first" and are_dotted):  # no country writes the month first with dots
        at = min(differing)
        # The wrong order scatters days that follow each other over the year.
        steps = {order: float(np.median(np.diff(sorted({*days[order].values(), 0})))) for order in orders}
        raise UndecidedOrder(
            f"{cell(at)} may be {' or '.join(iso_date(days[order].get(at, 0)) for order in orders)}, and no "
            f"other date settles it; use {' or '.join(f'--date-order {order}' for order in orders)}",
            [Choice({"date_order": order}) for order in sorted(orders, key=steps.__getitem__)],
            advised=list(steps.values()).count(min(steps.values())) == 1,
        )
    return best


def _refuse_half_converted(
    spellings: dict[int, Spelling], ordered: dict[int, Spelling], cell: Callable[[int], str]
) -> None:
    """A spreadsheet of the other date order swaps the dates that it can, and leaves the rest as text."""
    converted = {at: found.days[ONLY] for at, found in spellings.items() if ONLY in found.days}
    left = [[day for order, day in found.days.items() if order != "year-first"] for found in ordered.values()]
    if len(converted) < 3 or any(len(days) != 1 for days in left):
        return
    dates = [EPOCH + timedelta(days=day) for day in converted.values()]
    swapped = [day for date in dates if (day := day_number(date.year, date.day, date.month)) is not None]
    rest = [days[0] for days in left]
    if len(swapped) == len(dates) and np.ptp(swapped + rest) < np.ptp([*converted.values(), *rest]):
        raise InputError(
            f"a spreadsheet seems to have swapped day and month where it could ({cell(min(converted))}) "
            f"and left the other dates alone ({cell(min(ordered))}); import the original again as text"
        )


def _week_system(
    spellings: dict[int, Spelling], texts: list[str], heading: tuple[str, ...], cell: Callable[[int], str]
) -> tuple[str, str | None]:
    """Return the system, and a warning if it is a guess."""
    if "iso" in heading or not {"kw", "kalenderwoche", "meldewoche"}.isdisjoint(heading):
        return "iso", None
    if not {"mmwr", "cdc"}.isdisjoint(heading):
        return "mmwr", None
    # A week 53 may exist in one system alone.
    possible = [
        name for name in ("iso", "mmwr") if all(name in each.days for each in spellings.values() if each.days)
    ]
    if len(possible) == 1:
        return possible[0], None
    # The CDC's epidemiological weeks are MMWR weeks, and the WHO's are ISO weeks.
    says_ew = any("ew" in texts[at].casefold() for at in spellings)
    is_epi = says_ew or not MMWR_WORDS.isdisjoint(heading)
    # 2020-W05 is the ISO notation, and ECDC writes its ISO weeks as 2020-05.
    if not says_ew and all(
        each.style == Style.WEEK or ("-" in texts[at] and not is_epi) for at, each in spellings.items()
    ):
        return "iso", None
    doubt = f"{cell(min(spellings))} may be an ISO or an MMWR week"
    if is_epi and all(np.ptp(list(each.days.values())) <= 1 for each in spellings.values() if each.days):
        return "mmwr", f"{doubt}, and was read as MMWR. With --week-system iso, each week ends a day later"
    choices = [Choice({"week_system": system}) for system in (("mmwr", "iso") if is_epi else ("iso", "mmwr"))]
    raise Question(f"{doubt}; use --week-system iso or --week-system mmwr", choices, advised=True)
