"""What speaks against a reading: in the names and labels, and in the values."""

from dataclasses import replace

import numpy as np

from batch.console.errors import Choice, Question
from batch.sources.daily_series.dated_rows import Integers, Rows, group_edges
from batch.sources.table.plan import CountColumn, Plan
from batch.sources.table.proposing.counts import row_labels
from batch.sources.table.proposing.sketches import (
    MOST_SKETCHED,
    column_choices,
    fractions_in,
    has_fractions,
    number_columns,
    sketch,
)
from batch.sources.table.proposing.totals import Steps
from batch.sources.table.reading import Reading
from batch.sources.table.text.labels import is_stock, level_named, speaks_for
from batch.sources.table.text.names import is_generic, measure_named
from batch.sources.table.text.vocabulary import word_set
from batch.sources.table.to_series.observing import Name, Observations
from estimators.numerics.arrays import Bools, Floats
from estimators.series.counts import LEVELS, NO_COUNTS, RATE, DayFlag
from estimators.series.rates import is_rolling_week

CONSULTED_CELLS, CONSULTED_REGIONS = 3000, 9
SEVENTHS = 0.04  # how near to whole seven times a rounded mean of seven counts is
LARGE_COUNT, FEWEST_VALUES = 20, 10
LEAST_VARIATION = 0.1  # SD over mean
LEAST_SCATTER = 0.35  # from day to day, over that of counts. People who stay for days scatter less.
WILDEST_RATIO = 4  # between two large counts in a row
MOST_GUESSED, MOST_UNLIKE = 8, 50  # so few regions, of which one is so many times another
_MAY_BE_STOCK = word_set("hosp hospitalized hospitalised hospitalisierte infected infectados infizierte")


def with_levels_told_apart(plan: Plan, reading: Reading) -> Plan:
    """Read a column as a rate or a load where that is clear, and ask where it is not."""
    if reading.options.line_list or reading.publisher:
        return plan
    counts = [each if each.measure in NO_COUNTS else _judged(each, plan, reading) for each in plan.counts]
    return replace(plan, counts=counts)


def _judged(found: CountColumn, plan: Plan, reading: Reading) -> CountColumn:
    table, is_column = plan.table, len(found.columns) == 1
    codes = table.grid.codes[list(found.columns)].ravel()
    codes = codes[codes != 0][:: 1 + np.count_nonzero(codes) // CONSULTED_CELLS]
    values = table.values(codes)
    fractions, is_fractional = fractions_in(values), has_fractions(values)
    example = table.grid.texts[codes[fractions[0]]] if len(fractions) else ""
    name = table.names[found.columns[0]] * is_column
    labels = {} if is_column and measure_named(table.words[found.columns[0]]) else row_labels(table)
    evidence = {level_named(text): f"{table.label(at)} says {text!r}" for at, text in labels.items()}
    evidence[level_named(name)] = "its name speaks of a level"
    if any(text.endswith("%") for text in table.grid.spelled(codes[:20])):
        evidence.setdefault(RATE, "its cells are percentages")
    sevenfold = 7 * values[fractions]
    if is_fractional and len(fractions) >= 8 and (np.abs(sevenfold - sevenfold.round()) < SEVENTHS).all():
        evidence.setdefault(RATE, f"values such as {example} are means of seven counts")
    level = level_named(name) or next(filter(None, evidence), None)
    if not (level or is_fractional):
        if example:
            reading.warn(f"{found.label} has a few fractions, such as {example}, and was read as counts")
        return found
    why = evidence[level] if level else f"it has fractions such as {example}"
    flag, own_flag = _flag(found, level or RATE), _flag(found, found.measure)
    if _is_told(found, reading):
        reading.warn(
            f"{found.label} was read as counts of {found.measure}, but {why}. Rt's intervals and the "
            f"forecast will be wrong unless it holds counts; use {flag} if it does not"
        )
    elif found is not plan.counts[0] or any(each.measure in LEVELS for each in plan.counts):
        # There is one signal for a rate.
        reading.warn(f"{found.label} was read as counts of {found.measure}, but {why}")
    elif level:
        reading.warn(f"{found.label} holds no counts, since {why}, and was read as the signal `{level}`")
        reading.evidence.pop(f"{found.measure} from {found.label}", None)
        reading.evidence[f"{level} from {found.label}"] = why
        kind = "unstated" if found.kind == "total" else found.kind
        return replace(found, measure=level, kind=kind, is_guess=False)
    else:
        raise Question(
            f"{found.label} may hold no counts, since {why}. Use {flag} if it is a rate, a percentage "
            f"or a mean, and {own_flag} if it is counts that were adjusted",
            [
                Choice({f"{each}_column": table.name(found.columns[0])} if is_column else {"measure": each})
                for each in (RATE, found.measure)
            ],
            advised=not (found.is_guess and is_column and not is_generic(table.words[found.columns[0]])),
            these_counts=True,
        )
    return found


def _flag(column: CountColumn, measure: str) -> str:
    """Return the flag that reads a column as a measure."""
    return f"--{measure}-column" if len(column.columns) == 1 else f"--measure {measure}"


def _has_an_unknown_name(column: CountColumn, seen: Observations) -> bool:
    words = seen.table.words[column.columns[0]] if len(column.columns) == 1 else ()
    return column.is_guess and bool(words) and not is_generic(words)


def _is_told(column: CountColumn, reading: Reading) -> bool:
    return column.measure in reading.options.named_columns() or reading.options.measure == column.measure


def kept_columns(
    rows: Rows[Name], seen: Observations, columns: list[CountColumn], period: int, reading: Reading
) -> list[int]:
    """Return the positions of the columns to go on with. An objection to the first is a question."""
    table, kept = seen.table, []
    _object_to_regions(rows, seen, reading)
    faults = {
        each.measure: (each, fault)
        for at, each in enumerate(columns)
        if (fault := _objection(each, at, rows, seen, period, reading))
    }
    for at, each in enumerate(columns):
        faulty, fault = faults.get(each.measure, (None, ""))
        if fault and not _is_told(each, reading) and each.measure == columns[0].measure:
            unread = [
                column for column in table.columns if reading.roles.get(column, "").startswith("left out")
            ]
            others = number_columns(table, unread)
            flag, choices = "--measure", [Choice({"measure": each.measure})]
            if len(each.columns) == 1:
                flag = f"--{each.measure}-column"
                choices = column_choices(table, [*others, *each.columns], seen.day, each.measure)
            raise Question(
                f"{(faulty or each).label} may not hold new {each.measure}, since {fault}. Name the "
                f"right column, or this one all the same, with {flag}",
                choices,
                these_counts=True,
            )
        if fault and not _is_told(each, reading):
            reading.leave_out(each.columns, fault)
            reading.warn(
                f"{each.label} was left out, since {fault}; --{each.measure}-column reads it all the same"
            )
            continue
        kept.append(at)
        if each is faulty:
            reading.warn(f"{each.label} was read as told, but {fault}")
        elif each.is_guess and reading.is_for_advice and _has_an_unknown_name(each, seen):
            raise Question(
                f"nothing says what {each.label} counts. Name the counts with --{each.measure}-column "
                "or a flag like it, or use --line-list if each row is one case",
                column_choices(table, [*each.columns], seen.day, each.measure),
                these_counts=True,
            )
        elif each.is_guess:
            reading.warn(
                f"nothing says what {each.label} counts, and it was read as {each.measure}; "
                f"--{each.measure}-column confirms that"
            )
    return kept


def _objection(
    column: CountColumn, at: int, rows: Rows[Name], seen: Observations, period: int, reading: Reading
) -> str | None:
    table, words = seen.table, seen.table.words[column.columns[0]] * (len(column.columns) == 1)
    labels = [
        *row_labels(table).values(),
        *(table.text(each, 0) for each, role in reading.roles.items() if role.startswith("chooses")),
    ]
    is_confirmed = any(speaks_for(each, reading.pathogen) > 0 for each in labels)
    for text in (table.names[column.columns[0]] * bool(words), *labels):
        if speaks_for(text, reading.pathogen) < 0 and not is_confirmed:
            return f"{text!r} is not {reading.pathogen}"
    if column.measure in NO_COUNTS:
        return None
    if stock := next((text for text in labels if is_stock(text) and not measure_named(words)), None):
        return f"{stock!r} sounds like a number of people at one time"
    steps = Steps.of(rows, at)
    if len(steps.values) < FEWEST_VALUES:
        return None
    if np.mean(steps.values < 0) > 0.1 or (
        column.kind == "cumulative"
        and steps.often_falls
        and steps.declines
        and not reading.told_by("cumulative", "cumulative_column", "restarting")
    ):
        return "it often goes down, as the number of beds occupied does"
    is_unknown = _has_an_unknown_name(column, seen)
    may_be_stock = column.kind != "new" and (is_unknown or not _MAY_BE_STOCK.isdisjoint(words))
    if fault := _unlike_counts(steps, rows.region[steps.rows], period, is_unknown, may_be_stock):
        return None if column.kind == "cumulative" else fault
    if not at and period == 1 and steps.often_falls:
        series = np.split(steps.values, group_edges(rows.region[steps.rows])[1:-1])[:CONSULTED_REGIONS]
        verdicts = [_is_rolling_sum(each) for each in series if each.sum() > 10 * len(each)]
        if 2 * sum(verdicts) > len(verdicts):
            reading.warn(
                f"{column.label} was read as daily counts, but moves like a sum or a mean over seven "
                f"days. If it is one, use {_flag(column, RATE)}"
            )
    return None


def _is_rolling_sum(values: Floats) -> bool:
    """Daily counts also undo half of each step on the next day, and sums over a week do not."""
    if not is_rolling_week(values):
        return False
    steps = np.diff(np.sqrt(values.clip(0)))
    steps = steps[3:-3] - np.convolve(steps, np.ones(7) / 7, "valid")
    return bool(steps[1:] @ steps[:-1] > -0.4 * steps @ steps)


def _unlike_counts(
    steps: Steps, region: Integers, period: int, is_unknown: bool, may_be_stock: bool
) -> str | None:
    """Judge the large values. Most tests are only for a column whose name is no evidence."""
    values, changes = steps.values, steps.changes
    is_large = (np.diff(region) == 0) & (np.minimum(values[1:], values[:-1]) >= LARGE_COUNT)
    if not (is_inner := is_large[1:] & is_large[:-1]).sum() >= FEWEST_VALUES - 2:
        return None
    if np.mean(changes[is_large] == 0) > 0.7 and (
        steps.often_falls or (is_unknown and steps.rises < FEWEST_VALUES)
    ):
        return "it keeps one value for long, and only steps"
    # For counts, the median of these squares is at least that of a standard normal's, 0.45.
    scatter = np.median(np.diff(changes)[is_inner] ** 2 / (6 * values[1:-1][is_inner])) / 0.45
    means = (np.bincount(region, values) / np.bincount(region).clip(1))[region]
    is_smooth = scatter < LEAST_SCATTER
    if (
        is_unknown
        and steps.falls
        and is_smooth
        and np.std(values[means > 0] / means[means > 0]) < LEAST_VARIATION
    ):
        return "it hardly varies"
    leaps = np.abs(np.diff(np.log(values.clip(1))))[is_large] > np.log(WILDEST_RATIO)
    if is_unknown and period > 1 and np.mean(leaps) > 0.15:
        return "it leaps so far that Rt would be beyond belief"
    if may_be_stock and period == 1 and steps.declines and is_inner.sum() > 2 * FEWEST_VALUES and is_smooth:
        return "it is too smooth, as the number of people ill or in hospital is"
    return None


def _object_to_regions(rows: Rows[Name], seen: Observations, reading: Reading) -> None:
    """Regions that were guessed must be alike: of one kind, and not far apart in size."""
    plan, table = seen.plan, seen.table
    if not plan.regions.is_guess or not len((steps := Steps.of(rows, 0)).values):
        return
    region, keys = rows.region[steps.rows], seen.regions.keys
    rises, falls = (
        np.bincount(region[1:], changes, len(keys)) for changes in (steps.changes > 0, steps.changes < 0)
    )
    sizes = np.bincount(region, steps.values, len(keys))
    source = "the columns" if plan.regions.across else f"the values of {table.label(*plan.regions.keys)}"
    is_mixed = (
        len(keys) <= 3 * MOST_GUESSED
        and ((rises >= 15) & (falls <= rises / 50)).any()
        and (falls > np.maximum(rises / 2, 5)).any()
    )
    is_unlike = (
        len(keys) <= MOST_GUESSED
        and plan.counts[0].measure not in LEVELS
        and sizes.max() > MOST_UNLIKE * sizes[sizes > 0].min(initial=np.inf)
    )
    if not (is_mixed or is_unlike):
        flag = "--layout regions-across" if plan.regions.across else "--region-column"
        reading.warn(
            f"{source} were taken for regions, though none is known as a place; {flag} confirms that"
        )
        return
    cause = "some are running totals and others are not" if is_mixed else "they differ so much in size"
    fault = f"{source} may be no regions, since {cause}"
    if plan.regions.across:
        choices = column_choices(table, plan.counts[0].columns, plan.dates.days, plan.counts[0].measure)
        raise Question(
            f"{fault}. Name the counts with --cases-column, or use --layout regions-across",
            [*choices, Choice({"layout": "regions-across"})],
        )
    name, cells = table.name(plan.regions.keys[0]), table.grid.codes[list(plan.counts[0].columns)].ravel()
    choices = [
        Choice(
            {"where": (f"{name}={key}",)},
            sketch(table, cells[seen.region == at], seen.day[seen.region == at]),
        )
        for at, key in enumerate(keys[:MOST_SKETCHED])
    ]
    raise Question(
        f"{fault}. Choose one with --where, or name the column with --region-column",
        [*choices, Choice({"region_column": (name,)})],
    )


def without_false_parents(
    rows: Rows[Name], seen: Observations, column: CountColumn, reading: Reading
) -> Bools:
    """Mark the regions to keep. Rows that name only a parent may be just the cases of no known part."""
    keys, parents = seen.regions.keys, seen.regions.parents()
    has_parts = len(seen.plan.regions.keys) > 1 and (parents >= 0).any()
    if column.measure in LEVELS or reading.options.line_list or not has_parts:
        return np.ones(len(keys), np.bool_)
    own = np.bincount(rows.region, np.nan_to_num(rows.columns[0, DayFlag.NONE]), len(keys))
    is_false = own < np.bincount(parents[parents >= 0], own[parents >= 0], len(keys)) / 2
    if is_false.any():
        flag = f"--region-column {seen.table.label(seen.plan.regions.keys[0])} --duplicates sum"
        reading.warn(
            f"the rows that name only {keys[is_false.argmax()]!r} are far smaller than its parts, so "
            f"they are not its whole; {flag} adds them all up"
        )
        reading.tally.drop("parent that is smaller than its parts", np.count_nonzero(is_false[rows.region]))
    return ~is_false
