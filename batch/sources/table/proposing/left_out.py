"""Give every column its role, and name each column of counts that is left out."""

from collections.abc import Collection

from batch.console.suggestions import listed
from batch.sources.table.plan import Plan
from batch.sources.table.proposing.sketches import numbers_the_rows
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.labels import level_named
from batch.sources.table.text.names import may_be_count, measure_named, names_counts
from batch.sources.table.text.numbers import holds_numbers, is_empty
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import LEVELS

MOST_NAMED = 60


def account_for_columns(plan: Plan, wanted: Collection[str], reading: Reading, warn: bool) -> None:
    """Fill in `reading.roles`. With `warn`, tell the user of unread columns that may hold counts."""
    table, roles = plan.table, reading.roles
    for found in plan.counts:
        role = found.measure if found.measure in wanted else f"left out: {found.measure} were not asked for"
        roles |= dict.fromkeys((*found.columns, *found.added), role)
    counts: list[int] = []
    others: list[int] = []
    for column in range(len(reading.columns)):
        if column not in roles:
            reason, is_numbers = _why_left_out(table, column)
            roles[column] = f"left out: {reason}"
            if is_numbers and not reading.options.line_list:
                (counts if may_be_count(table.words[column]) else others).append(column)
    if counts and warn:
        are_unnamed = not any(measure_named(table.words[column]) for column in counts)
        has_regions = plan.regions.keys or plan.regions.across
        advice = "a flag such as --cases-column reads one"
        if are_unnamed and plan.counts[0].measure not in LEVELS and len(counts) > 1 and not has_regions:
            advice = "if they are regions, use --layout regions-across"
        reading.warn(f"left out the column{'s' * (len(counts) > 1)} {_named(table, counts)}; {advice}")
    if others and warn:
        reading.facts.append(f"no counts in {_named(table, others)}")


def _named(table: Table, columns: list[int]) -> str:
    return listed([table.name(column) for column in columns], MOST_NAMED)


def _why_left_out(table: Table, column: int) -> tuple[str, bool]:
    """Return the reason, and whether the column holds numbers or is named for them."""
    cells, words = table.sample(column), table.words[column]
    if all(map(is_empty, cells)):
        return "it is empty", names_counts(words)
    if any(map(is_dated, cells)):
        return "other dates", False
    if not holds_numbers(cells):
        return "it holds text", False
    if numbers_the_rows(table, column):
        return "it numbers the rows", False
    if level := level_named(table.names[column]):
        return f"its name speaks of no counts; --{level}-column reads it", True
    if not may_be_count(words):
        return "its name speaks of no new counts", measure_named(words) is not None
    if measure := measure_named(words):
        return f"another column holds the {measure}", True
    return "its name does not say what it counts", True
