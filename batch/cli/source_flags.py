"""The flags that say how to read a user's table. Each sets the `SourceOptions` field of its name."""

from datetime import date

import click


def iso_day(_context: click.Context, _option: click.Parameter, given: str | None) -> date | None:
    """Read a flag's date."""
    try:
        return None if given is None else date.fromisoformat(given)
    except ValueError:
        raise click.BadParameter(f"{given!r} is not a date such as 2020-09-06") from None


def _text(flag: str, metavar: str, help_text: str) -> click.Option:
    return click.Option([flag], metavar=metavar, help=help_text)


def _repeatable(flag: str, metavar: str, help_text: str) -> click.Option:
    return click.Option(
        [flag], metavar=metavar, multiple=True, callback=lambda _, __, given: given or None, help=help_text
    )


def _added(flag: str, what: str) -> click.Option:
    def one_or_several(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> object:
        return given[0] if len(given) == 1 else given or None

    help_text = f"The column of {what}. Repeat it for columns that are to be added."
    return click.Option([flag], metavar="NAME", multiple=True, callback=one_or_several, help=help_text)


def _choice(flag: str, choices: str, help_text: str) -> click.Option:
    return click.Option([flag], type=click.Choice(choices.split(), case_sensitive=False), help=help_text)


SOURCE_FLAGS = [
    _text("--date-column", "NAME", "The column of dates or weeks."),
    _text("--year-column", "NAME", "The column of years or seasons, beside one of week numbers."),
    _text("--week-column", "NAME", "The column of week numbers."),
    click.Option(
        ["--start-date"], metavar="DATE", callback=iso_day, help="The first day of counts that have no dates."
    ),
    _text("--release-column", "NAME", "The column that says in which release a row's value was known."),
    _repeatable("--region-column", "NAME", "The column of regions. Repeat it, largest first, for levels."),
    click.Option(["--one-region"], is_flag=True, default=None, help="No column holds regions."),
    _added("--cases-column", "cases"),
    _added("--deaths-column", "deaths"),
    _added("--hospitalizations-column", "admissions"),
    _added("--tests-column", "tests"),
    _text("--rate-column", "NAME", "The column of a rate or a share, such as a percentage of visits."),
    _text("--wastewater-column", "NAME", "The column of viral loads or concentrations, in any unit."),
    _text("--imported-column", "NAME", "The column of cases infected elsewhere, apart from the cases."),
    _text("--reporting-column", "NAME", "The column of the number or share of sites that reported."),
    click.Option(["--cumulative/--no-cumulative"], default=None, help="Counts are running totals, or not."),
    _repeatable("--cumulative-column", "NAME", "A column of running totals, where others are not."),
    click.Option(
        ["--restarting/--no-restarting"], default=None, help="Running totals restart each year or season."
    ),
    _choice(
        "--measure",
        "cases deaths hospitalizations tests rate wastewater",
        "What unnamed counts are. [default: cases]",
    ),
    _choice("--layout", "long dates-across regions-across triangle", "The shape of the table."),
    click.Option(["--line-list"], is_flag=True, default=None, help="Each row is one case."),
    _text("--id-column", "NAME", "The column of a line list's ids."),
    _text(
        "--infector-column", "NAME", "The column of the ids of the cases' infectors, for a serial interval."
    ),
    _choice(
        "--dated-by", "onset report", "The event that the dates are of. Onsets take the incubation period."
    ),
    _repeatable("--where", "COLUMN=VALUE", "Read only the rows that have this value."),
    _choice("--duplicates", "sum first last mean", "What to do with differing rows for one region and date."),
    click.Option(
        ["--fill-zeros/--no-fill-zeros"],
        default=None,
        help="A date without a row had no cases, or no report.",
    ),
    _repeatable("--missing", "TEXT", "A cell with this text is empty."),
    _choice("--date-order", "day-first month-first year-first", "How to read 01/02/03."),
    _choice("--period", "day week", "The time that each count covers."),
    _choice("--week-system", "iso mmwr", "How weeks are numbered."),
    _choice("--week-date", "start end", "The day of its week that a weekly total is dated by."),
    _choice("--decimal-mark", "point comma", "How to read 1.234 and 1,234."),
    _text("--encoding", "NAME", "The text encoding, such as cp1252."),
    _text("--separator", "CHARACTER", "The character between fields, or `tab`."),
    _text("--sheet", "NAME", "The sheet of a workbook, by name or number."),
    click.Option(
        ["--header-row"], type=click.IntRange(min=0), metavar="N", help="The row of column names; 0 for none."
    ),
]
