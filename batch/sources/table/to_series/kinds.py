"""Settle which of the chosen columns hold running totals, and tell the user."""

from dataclasses import replace

from batch.sources.daily_series.dated_rows import Rows
from batch.sources.table.reading import Question, Reading
from batch.sources.table.to_columns.count_columns import CountColumn
from batch.sources.table.to_columns.layouts import Name, Observations
from batch.sources.table.to_series import cadence
from estimators.series.counts import NO_COUNTS, DayFlag


def settle_kinds(rows: Rows[Name], columns: list[CountColumn], reading: Reading) -> list[bool]:
    """Tell for each column whether it holds running totals, or ask."""
    cumulative: list[bool] = []
    for at, each in enumerate(columns):
        pair = [other for other in columns if other.measure == each.measure]
        is_the_total = len(pair) > 1 and not any(
            other.kind in ("cumulative", "total") for other in pair if other is not each
        )
        if len(pair) > 1 and not is_the_total:
            each = replace(each, kind="new") if each.kind == "unstated" else each
        values = rows.columns[at, DayFlag.NONE]
        beside: cadence.Beside = (
            "its new counts" if is_the_total else "running totals" if at and all(cumulative) else None
        )
        cumulative.append(cadence.is_cumulative(each, rows.region, values, beside, reading))
        if at and columns[at - 1].measure == each.measure and cumulative[-1] == cumulative[-2]:
            raise Question(
                f"has two columns that may be the {each.measure} ({columns[at - 1].label}, {each.label}); "
                f"choose one with --{each.measure}-column",
                **{f"{each.measure}_column": reading.columns[columns[at - 1].columns[0]]},
            )
        kind = "cumulative" if cumulative[-1] else "new counts"
        fact = each.label if each.measure in NO_COUNTS else f"{each.label} ({kind})"
        if each.label == pair[0].label:
            reading.facts.append(f"{each.measure} from {fact}")
        else:
            reading.facts[-1] += f" and {fact}"
    return cumulative


def note_kinds(
    seen: Observations, columns: list[CountColumn], cumulative: list[bool], reading: Reading
) -> None:
    """Record each column's kind, and the options that say the same."""
    measures, found = [each.measure for each in columns], reading.found
    for each, is_total in zip(columns, cumulative, strict=True):
        if each.measure not in NO_COUNTS or is_total:
            reading.roles |= dict.fromkeys(
                each.columns, f"{each.measure} ({'running totals' if is_total else 'new counts'})"
            )
        if found.get("layout") != "long" or not each.columns:
            found |= {"measure": each.measure} if len(columns) == 1 else {}
        elif measures.count(each.measure) == 1:
            found[f"{each.measure}_column"] = seen.table.name(each.columns[0])
    if not reading.options.line_list:
        found["cumulative"] = all(cumulative)
        if any(cumulative) and not all(cumulative):
            found["cumulative_column"] = tuple(
                seen.table.name(each.columns[0])
                for each, is_total in zip(columns, cumulative, strict=True)
                if is_total
            )
