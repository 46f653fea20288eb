"""Which columns hold counts.

A role needs a flag, a name or arithmetic. A lone guess is kept, with a warning.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from batch.console.errors import Choice, InputError, Question
from batch.sources.options import MEASURES, SourceOptions
from batch.sources.table.plan import CountColumn
from batch.sources.table.proposing.sketches import (
    column_choices,
    column_totals,
    has_fractions,
    is_sum_of_others,
    number_columns,
)
from batch.sources.table.reading import Reading
from batch.sources.table.text import names, vocabulary
from batch.sources.table.text.labels import has_ages, level_named, pathogens_in, share_of_places, speaks_for
from batch.sources.table.text.names import Kind, kind_named, may_be_count, measure_named
from batch.sources.table.text.numbers import holds_counts
from batch.sources.table.text.vocabulary import MEASURE_WORDS, word_set, words_of
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import IMPORTED, LEVELS, REPORTING, WASTEWATER

_SITE_QUALIFIERS = word_set("reporting number num no n of count total percent pct percentage share")
_BOUNDS = word_set("lower upper low high min max sd se ci std error limit lod loq log")
LEAST_VARIATION = 0.02  # of a column's mean, below which it is no rival for counts


def stated_kind(reading: Reading, otherwise: Kind) -> Kind:
    """Apply --cumulative or --no-cumulative."""
    given = reading.options.restarting or reading.options.cumulative
    return otherwise if given is None else "cumulative" if given else "new"


def named_counts(table: Table, options: SourceOptions) -> dict[str, list[int]]:
    """Return the columns that the options name for each measure."""
    return {
        measure: table.find_all(own, f"--{measure}-column")
        for measure, own in options.named_columns().items()
    }


def row_labels(table: Table) -> dict[int, str]:
    """Return what columns such as `indicator` say of all rows alike."""
    named = vocabulary.INDICATOR_WORDS | word_set("unit units type typ pathogen disease virus topic label")
    return {
        at: table.text(at, 0)
        for at in table.columns
        if named.intersection(table.words[at]) and np.ptp(table.codes(at)) == 0
    }


def unnamed_counts(table: Table, reading: Reading) -> tuple[str, Kind, str]:
    """Return what counts without a name are, their kind, and any evidence for that measure."""
    labels = {at: words_of(text) for at, text in row_labels(table).items()}
    kinds = {kind_named(words) for words in labels.values()}
    kind: Kind = "cumulative" if "cumulative" in kinds else "total" if "total" in kinds else "unstated"
    if reading.options.measure:
        return reading.options.measure, kind, "--measure"
    for at, words in labels.items():
        if measure := measure_named(words):
            return measure, kind, f"{table.label(at)} says {table.text(at, 0)!r}"
    return "cases", kind, ""


@dataclass
class Candidates:
    """The `free` columns of a table with a row for each region and date. `days` are the rows'."""

    table: Table
    free: list[int]
    days: Codes
    reading: Reading

    def __post_init__(self) -> None:
        table = self.table
        self._named = named_counts(table, self.reading.options)
        self._unnamed, self._unnamed_kind, self._said = unnamed_counts(table, self.reading)
        self._is_told = bool(self._named.keys() - {IMPORTED, REPORTING})
        taken = {column for own in self._named.values() for column in own}
        self._numbers = number_columns(table, (at for at in self.free if at not in taken))
        self._counts = [
            at for at in self._numbers if may_be_count(table.words[at]) and holds_counts(table.sample(at))
        ]

    def chosen(self, wanted: Collection[str]) -> list[CountColumn]:
        """Return the columns of counts, or none.

        A measure may get two: its new counts and its running total.
        """
        known = self._named | self._by_origin() | self._sites()
        self._counts = [at for at in self._counts if [at] not in known.values()]
        chosen, rivals = [], {}
        for measure in MEASURES:
            if measure in known:
                evidence = self.reading.told_by(f"{measure}_column") or "its name"
                chosen.append(self._column(measure, known[measure], evidence))
            elif measure in MEASURE_WORDS and (best := self._best_named(measure)):
                if len(best) == 1 or self._are_one_series(best):
                    chosen += (self._column(measure, [at], self._why(at)) for at in best)
                elif measure in wanted:
                    rivals[measure] = best
        if not self._is_told and self._unnamed not in {*rivals, *(each.measure for each in chosen)}:
            others = {each.measure for each in chosen} & {"cases", "deaths", "hospitalizations"}
            chosen[:0] = self._without_a_name(others | (rivals.keys() - {"tests"}), wanted)
        # Doubt about the tests need not stop an estimate from the cases.
        usable = {each.measure for each in chosen if each.measure in wanted} - {"tests"}
        first = min(map(MEASURES.index, usable), default=len(MEASURES))
        for measure, columns in rivals.items():
            doubt = f"has several columns that may be the {measure} ({self.table.label(*columns)})"
            if MEASURES.index(measure) < first and not self._is_told and (measure != "tests" or not chosen):
                raise self._question(f"{doubt}; choose one with --{measure}-column", columns, measure)
            self.reading.warn(f"{doubt}; choose one with --{measure}-column. None of them was read")
            self.reading.leave_out(columns, f"one of several that may be the {measure}")
        return [replace(each, kind=self._kind(each, chosen)) for each in chosen]

    def asked_about(self) -> InputError:
        """Return the question for a table in which no column is known to hold counts."""
        table = self.table
        lacking = f"has no column that is known to hold counts among {table.label(*table.columns)}"
        advice = (
            "name counts with --cases-column or a flag like it, a rate with --rate-column, or a viral load "
            "with --wastewater-column. If each row is one case, use --line-list"
        )
        if self.reading.pathogen and any(self._speaks(at) < 0 for at in self._numbers):
            lacking = (
                f"has no column that is known to count {self.reading.pathogen}, and some of other pathogens"
            )
        if not self._numbers:
            return InputError(f"{lacking}; {advice}")
        likely = [at for at in self._numbers if not self._is_attribute(at)]
        likely.sort(key=lambda at: (-self._speaks(at), at not in self._counts))
        return self._question(f"{lacking}; {advice}", likely or self._numbers, self._unnamed)

    def _column(self, measure: str, columns: list[int], evidence: str) -> CountColumn:
        table, first = self.table, columns[0]
        label = " + ".join(map(table.label, columns))
        why = evidence or "none, but no other column could hold them"
        self.reading.evidence[f"{measure} from {label}"] = why
        kind = kind_named(table.words[first])
        if kind == "unstated" and measure_named(table.words[first]) is None:
            kind = self._unnamed_kind
        return CountColumn(measure, kind, label, (first,), tuple(columns[1:]), is_guess=not evidence)

    def _speaks(self, column: int) -> int:
        return speaks_for(self.table.names[column], self.reading.pathogen)

    def _why(self, column: int) -> str:
        return "its name" + f", which also names {self.reading.pathogen}" * (self._speaks(column) > 0)

    def _measure_of(self, column: int) -> str | None:
        """A disease's name with a plain word, as in `dengue_total`, is its cases."""
        name, words = self.table.names[column], self.table.words[column]
        if (measure := measure_named(words)) or self._unnamed in LEVELS or self._is_told:
            return measure
        is_disease = pathogens_in(name) or "ili" in words
        return self._unnamed if is_disease and names.plainness(name, words, "cases") == names.PLAIN else None

    def _best_named(self, measure: str) -> list[int]:
        table = self.table

        def rank(column: int) -> tuple[int, int, bool]:
            words = table.words[column]
            is_weak = MEASURE_WORDS[measure].intersection(words) <= vocabulary.POSITIVE_WORDS
            return -self._speaks(column), names.plainness(table.names[column], words, measure), is_weak

        ranks = {
            at: rank(at) for at in self._counts if self._measure_of(at) == measure and self._speaks(at) >= 0
        }
        best = [at for at in ranks if ranks[at] == min(ranks.values())]
        best = [
            at
            for at in best
            if not any(np.array_equal(table.codes(at), table.codes(other)) for other in best if other < at)
        ]
        if best and ranks[best[0]][1] == names.PART and (unknown := self._unknown()):
            return [*best, *unknown]
        totals = [at for at in best if kind_named(table.words[at]) in names.NAMED_AS_TOTALS]
        others = [at for at in best if at not in totals]
        if (
            len(best) > 2
            and is_sum_of_others(sums := column_totals(table, best))
            and not self._are_places(best)
        ):
            return [best[int(sums.argmax())]]
        if self.reading.options.cumulative is not None:
            return (totals if self.reading.options.cumulative else others) or best
        is_new = len(others) == 1 and (
            kind_named(table.words[others[0]]) == "new"
            or any(kind_named(table.words[at]) == "cumulative" for at in totals)
        )
        return others if is_new and not self._are_one_series(best) else best

    def _are_one_series(self, columns: list[int]) -> bool:
        """Tell whether two columns are like `new_cases` and `total_cases`."""
        words = [self.table.words[at] for at in columns]
        subjects = {frozenset(each) - names.KIND_WORDS - {"to", "date"} for each in words}
        return len(columns) == 2 and len(subjects) == 1 and kind_named(words[0]) != kind_named(words[1])

    def _unknown(self) -> list[int]:
        """Return the columns that may hold counts, though their names do not say of what."""

        def varies(column: int) -> bool:
            values = self.table.some_values(column, 500)
            return bool(
                np.isfinite(values).any() and np.nanstd(values) > LEAST_VARIATION * np.nanmean(values)
            )

        unknown = [
            at
            for at in self._counts
            if not self._measure_of(at) and not level_named(self.table.names[at]) and self._speaks(at) >= 0
        ]
        return [at for at in unknown if len(unknown) == 1 or varies(at)] or unknown

    def _without_a_name(self, others: Collection[str], wanted: Collection[str]) -> list[CountColumn]:
        """Return the table's only candidate, if it has just one. `others` are the measures that it has."""
        table, measure, unknown = self.table, self._unnamed, self._unknown()
        generic = [at for at in unknown if names.is_generic(table.words[at])]
        levels = {
            at: level
            for at in self._numbers
            if (level := level_named(f"{table.names[at]} {table.sample(at)[0][-1]}"))
            and _BOUNDS.isdisjoint(table.words[at])
            and self._speaks(at) >= 0
        }
        loads = [at for at in levels if levels[at] == WASTEWATER]
        is_unread = any(self._measure_of(at) == measure and may_be_count(table.words[at]) for at in self.free)
        if not is_unread and len(generic) == 1 and (unknown == generic or self._said) and not loads:
            return [self._column(measure, generic, self._said)]
        if not is_unread and len(generic) == 2 and unknown == generic and self._are_one_series(generic):
            return [self._column(measure, [at], self._said) for at in generic]
        deaths = self._best_named("deaths") if others == {"deaths"} and measure in wanted else []
        whole = [at for at in unknown if not has_fractions(table.some_values(at))]
        if (
            deaths
            and len(whole) > 1
            and self._speaks(deaths[0]) == 0
            and column_totals(table, whole).max() > column_totals(table, deaths).max()
        ):
            message = (
                f"has deaths, and no column that is known to hold the {measure}; name that with "
                f"--{measure}-column, or read only the deaths with --deaths-column"
            )
            raise self._question(message, [*whole, *deaths], measure)
        if others:
            if unknown and measure in wanted:
                self.reading.warn(
                    f"{table.label(*unknown)} was not read; if it holds the {measure}, use --{measure}-column"
                )
                self.reading.leave_out(unknown[:8], "its name does not say what it counts")
            return []
        if len(loads) == 1 or (len(levels) == 1 and not unknown):
            column = (loads or [*levels])[0]
            self.reading.warn(
                f"has no counts, so {table.label(column)} was read as the signal `{levels[column]}`"
            )
            return [self._column(levels[column], [column], "its name")]
        if len(unknown) == 1 and not is_unread and not loads and not any(map(self._measure_of, self._counts)):
            rate = next((at for at in levels if self._is_in_proportion(unknown[0], at)), None)
            if rate is not None or not levels:
                by_rate = "" if rate is None else f"{table.label(rate)} is its rate"
                return [self._column(measure, unknown, self._said or by_rate)]
        return []

    def _is_in_proportion(self, counts: int, rate: int) -> bool:
        """Each region has its own ratio, so it is enough that most rows share theirs with another."""
        one, other = self.table.some_values([counts, rate], 2000)
        ratios = np.sort(np.log(one[(one > 0) & (other > 0)] / other[(one > 0) & (other > 0)]))
        steps = np.diff(ratios)
        return len(steps) > 3 and bool(np.median(steps) < 0.02 * np.ptp(np.log(one[one > 0])) / len(steps))

    def _is_attribute(self, column: int) -> bool:
        words = self.table.words[column]
        is_level = level_named(self.table.names[column]) and _BOUNDS.isdisjoint(words)
        return not (may_be_count(words) or is_level) or self._measure_of(column) == "tests"

    def _are_places(self, columns: list[int]) -> bool:
        return share_of_places([names.split_name(self.table.names[at])[1] for at in columns]) > 0.5

    def _question(self, message: str, columns: list[int], measure: str) -> Question:
        """Advise only what has evidence: places, parts of one count, or the one level of the pathogen."""
        table = self.table
        choices = column_choices(table, columns, self.days, measure)
        words = [set(table.words[at]) for at in columns]
        own = sorted(sorted(each - set.intersection(*words)) for each in words)
        may_be_flu = self.reading.pathogen in ("", "influenza")
        are_types = may_be_flu and own in ([["a"], ["b"]], [["flua"], ["flub"]])
        are_ages = len(columns) > 1 and all(has_ages(table.names[at]) for at in columns)
        if (
            (are_types or are_ages)
            and all(at in self._counts for at in columns)
            and not is_sum_of_others(column_totals(table, columns))
        ):
            added = Choice({f"{measure}_column": tuple(map(table.name, columns))}, "their sum")
            return Question(
                f"{message}, or give that flag for each to add them up", [added, *choices], advised=True
            )
        new = [
            at
            for at, each in enumerate(columns)
            if kind_named(table.words[each]) == "new"
            and any(self._are_one_series([each, other]) for other in columns)
        ]
        if len(new) == 1 and all(self._measure_of(at) == measure for at in columns):
            return Question(message, [choices.pop(new[0]), *choices], advised=True)
        is_plain = not any(level_named(table.names[at]) for at in columns)
        is_laid_out = self.reading.found.get("region_column") or self.reading.options.layout
        if is_plain and len(columns) > 1 and not is_laid_out:
            across = Choice({"layout": "regions-across"}, "each is a region")
            message += ". If they are regions, use --layout regions-across"
            if self._are_places(columns):
                return Question(message, [across, *choices], advised=True)
            choices.append(across)
        return Question(message, choices)

    def _sites(self) -> dict[str, list[int]]:
        words = {at: set(self.table.words[at]) for at in self._numbers}
        found = [
            at
            for at, own in words.items()
            if own & vocabulary.SITE_WORDS
            and "reporting" in own
            and own <= vocabulary.SITE_WORDS | _SITE_QUALIFIERS
        ]
        return {REPORTING: found} if len(found) == 1 and REPORTING not in self._named else {}

    def _by_origin(self) -> dict[str, list[int]]:
        """Return the columns of local and of imported cases, where a pair of names gives them."""
        table, named = self.table, self._named

        def called(words: frozenset[str], columns: list[int]) -> list[int]:
            allowed = words | names.PLAIN_WORDS | MEASURE_WORDS["cases"] | {"acquired", "transmission"}
            return [at for at in columns if words & set(table.words[at]) and set(table.words[at]) <= allowed]

        if IMPORTED in named and named[IMPORTED] == named.get("cases"):
            raise InputError(
                f"{table.label(*named[IMPORTED])} cannot hold both the cases and the imported cases"
            )
        local = called(vocabulary.LOCAL_WORDS, named.get("cases", self._counts))
        imported = named.get(IMPORTED) or called(vocabulary.IMPORTED_WORDS, self._counts)
        if len(local) == len(imported) == 1:
            return {"cases": local, IMPORTED: imported}
        if imported and IMPORTED not in named:
            self.reading.warn(
                f"{table.label(*imported)} was not read as imported cases; if they are no part of the "
                "cases, name them with --imported-column"
            )
            self.reading.leave_out(imported, "it may be a part of the cases")
        return {}

    def _kind(self, found: CountColumn, chosen: list[CountColumn]) -> Kind:
        options = self.reading.options
        totals = self.table.find_all(options.cumulative_column, "--cumulative-column")
        if found.measure == REPORTING:
            return "new"
        if found.columns[0] in totals:
            return "cumulative"
        if found.measure in LEVELS:
            return "cumulative" if found.kind == "cumulative" else stated_kind(self.reading, "unstated")
        if sum(each.measure == found.measure for each in chosen) > 1:
            return found.kind
        if totals:
            return "new" if options.cumulative is False else found.kind
        # --cumulative is about the columns that are named or in doubt, not `new_deaths` beside them.
        is_about_others = self._named or any(each.kind == "unstated" for each in chosen)
        if is_about_others and found.measure not in self._named and found.kind in ("new", "cumulative"):
            return found.kind
        return stated_kind(self.reading, found.kind)
