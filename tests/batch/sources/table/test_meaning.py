"""What a table's columns and rows mean, and the flag that settles each doubt."""

from datetime import date, timedelta
from itertools import accumulate
from typing import get_args, get_type_hints

import click
import pytest

from batch.cli.source_flags import SOURCE_FLAGS
from batch.console.errors import InputError
from batch.sources.dataset import Selection
from batch.sources.options import SourceOptions
from batch.sources.table.text.dates import week_ends
from batch.sources.table.to_series import regions
from estimators.series.counts import DayFlag
from estimators.series.spreading import spread_over_gaps
from tests.batch.sources.table.tables import CASES, CLEAN, DAYS, START, series, summary, text

NEW = CASES["Zürich"]
TOTALS = list(accumulate(NEW, initial=0))
SATURDAY, MONDAY = date(2021, 1, 9), date(2021, 1, 4)


def only(dataset, measure="cases"):
    [found] = summary(dataset, measure).values()
    return found


def weeks(values):
    return [day for value in values for day in [None] * 6 + [value]]


def columns(header, *values):
    return series(header, [",".join(map(str, row)) for row in zip(*values, strict=False)])


def test_each_flag_sets_the_option_of_its_name():
    hints = get_type_hints(SourceOptions)
    assert sorted(flag.name for flag in SOURCE_FLAGS) == sorted(hints)
    assert set(click.Command("x", params=SOURCE_FLAGS).make_context("x", []).params.values()) == {None}
    for flag in SOURCE_FLAGS:
        if isinstance(flag.type, click.Choice):
            assert tuple(flag.type.choices) == get_args(get_args(hints[flag.name])[0])


TWELVE_DAYS = "date,cases\n" + "".join(f"{day:02}/03/2021,{NEW[day]}\n" for day in range(1, 13))
AGES = "date,age,region,cases\n" + "".join(
    f"{day},{age},Bern,{count * share}\n"
    for day, count in zip(DAYS, NEW, strict=True)
    for age, share in (("young", 1), ("old", 2))
)
YEAR_AND_WEEK = "year,week,cases\n" + "".join(f"2023,{week},{NEW[week]}\n" for week in range(1, 9))
DOUBTS = [
    (TWELVE_DAYS, "--date-order day-first", {"date_order": "day-first"}, (date(2021, 3, 1), 1, NEW[1:13])),
    (series("date,cases", TOTALS), "--cumulative", {"cumulative": True}, (START, 1, [0, *NEW])),
    (series("date,value", TOTALS), "--no-cumulative", {"cumulative": False}, (START, 1, TOTALS)),
    (
        columns("date,cases,confirmed", NEW[::-1], NEW),
        "--cases-column",
        {"cases_column": "Confirmed"},
        CLEAN["Zürich"],
    ),
    (
        columns("date,cases,new_cases", NEW[::-1], NEW),
        "--cases-column",
        {"cases_column": "new cases"},
        CLEAN["Zürich"],
    ),
    (
        columns("date,count_a,count_b", NEW[::-1], NEW),
        "--cases-column",
        {"cases_column": "count_b"},
        CLEAN["Zürich"],
    ),
    (
        columns("onset,report,cases", DAYS[1:], NEW),
        "--date-column",
        {"date_column": "report"},
        (DAYS[1], 1, NEW[:19]),
    ),
    (
        series("date,cases", NEW) + f"{START},9\n",
        "line 2 and line 22 .*--duplicates",
        {"duplicates": "last"},
        (START, 1, [9, *NEW[1:]]),
    ),
    (series("date,cases", NEW) + f"{START},9\n", "--duplicates", {"duplicates": "first"}, CLEAN["Zürich"]),
    (AGES, "--duplicates sum", {"duplicates": "sum"}, (START, 1, [3 * count for count in NEW])),
    (AGES, "differ in 'age'.*--where", {"where": "Age=young"}, CLEAN["Zürich"]),
    (
        series("date,cases", ["1.234", "1.100"]),
        "--decimal-mark",
        {"decimal_mark": "comma"},
        (START, 1, [1234, 1100]),
    ),
    (
        series("date,cases", ["1.234", "7"]),
        "--decimal-mark",
        {"decimal_mark": "point"},
        (START, 1, [1.234, 7]),
    ),
    (YEAR_AND_WEEK, "--week-system", {"week_system": "mmwr"}, (date(2023, 1, 1), 7, weeks(NEW[1:9]))),
    (YEAR_AND_WEEK, "--week-system", {"week_system": "iso"}, (date(2023, 1, 2), 7, weeks(NEW[1:9]))),
    (series("date,cases", [3, "tbc", 5]), "--missing", {"missing": "tbc"}, (START, 1, [3, None, 5])),
    (
        series("date,cases", [3, 4, 2], step=14),
        "--period",
        {"period": "day"},
        (START, 1, [3, *[None] * 13, 4, *[None] * 13, 2]),
    ),
    (
        series("date,place", ["서울", "서울"]).encode("cp949"),
        "--encoding cp949",
        {"encoding": "cp949", "line_list": True},
        (START, 1, [1, 1]),
    ),
    (
        series("date,sex", "MF") + "2021-01-23,F\n2021-01-23,F\n",
        "--line-list",
        {"line_list": True},
        (START, 1, [1, 1, 0, 2]),
    ),
]


@pytest.mark.parametrize(
    ("content", "message", "options", "expected"), DOUBTS, ids=[doubt[1] for doubt in DOUBTS]
)
def test_a_doubt_names_the_flag_that_settles_it(read, content, message, options, expected):
    with pytest.raises(InputError, match=message):
        read(content)
    assert only(read(content, **options)) == expected


def test_the_date_order_comes_from_the_whole_column(read):
    assert only(read(TWELVE_DAYS + "13/03/2021,1\n"))[0] == date(2021, 3, 1)
    with pytest.raises(InputError, match=r"mixes date orders: line 14.*line 15"):
        read(TWELVE_DAYS + "13/03/2021,1\n03/14/2021,1\n")


def test_another_column_can_settle_the_date_order(read):
    lines = "".join(f"{day:02}/03/2021,{day},3,2021,{NEW[day]}\n" for day in range(1, 13))
    assert only(read("dateRep,day,month,year,cases\n" + lines))[0] == date(2021, 3, 1)


def test_dates_that_a_spreadsheet_half_swapped_are_refused(read):
    content = text(day=lambda day: day.strftime("%Y-%d-%m" if day.day <= 12 else "%d/%m/%Y"))
    with pytest.raises(InputError, match="swapped day and month"):
        read(content)


def test_weeks_agree_with_the_calendar():
    epoch = date(1970, 1, 1)
    for year in range(1995, 2035):
        for week in range(1, 54):
            is_iso = week <= date(year, 12, 28).isocalendar().week
            iso = (date.fromisocalendar(year, week, 7) - epoch).days if is_iso else None
            # An MMWR week belongs to the year of its Wednesday.
            days = (date(year, 1, 1) + timedelta(days=day) for day in range(366))
            wednesdays = [day for day in days if day.weekday() == 2 and day.year == year]
            mmwr = (wednesdays[week - 1] - epoch).days + 3 if week <= len(wednesdays) else None
            assert (week_ends(year, week).get("iso"), week_ends(year, week).get("mmwr")) == (iso, mmwr)


@pytest.mark.parametrize(
    ("header", "label", "first_day"),
    [
        ("week", lambda n: f"2021-W{n:02}", MONDAY),
        ("year_week", lambda n: f"2021-{n:02}", MONDAY),
        ("epiweek", lambda n: f"2021{n:02}", date(2021, 1, 3)),
        ("MMWR Year,MMWR Week", lambda n: f"2021,{n}", date(2021, 1, 3)),
        ("date", lambda n: SATURDAY + timedelta(weeks=n - 1), date(2021, 1, 3)),
        ("Week Ending Date", lambda n: SATURDAY + timedelta(weeks=n - 1), date(2021, 1, 3)),
        ("week_start", lambda n: MONDAY + timedelta(weeks=n - 1), MONDAY),
        ("week", lambda n: MONDAY + timedelta(weeks=n - 1), MONDAY),
        (
            "week_start,week_end",
            lambda n: f"{MONDAY + timedelta(weeks=n - 1)},{MONDAY + timedelta(7 * n - 1)}",
            MONDAY,
        ),
    ],
)
def test_a_weekly_total_stands_on_its_last_day(read, header, label, first_day):
    dataset = read(f"{header},cases\n" + "".join(f"{label(n)},{NEW[n]}\n" for n in range(1, 9)))
    assert only(dataset) == (first_day, 7, weeks(NEW[1:9]))
    assert "weekly" in dataset.description


def test_a_week_that_ends_after_the_as_of_date_is_left_out(read):
    content = series("date,cases", NEW[:8], MONDAY, 7)
    dataset = read(content, Selection(as_of=MONDAY + timedelta(days=19)), week_date="start")
    assert only(dataset) == (MONDAY, 7, weeks(NEW[:2]))


def test_a_weeks_total_is_never_a_days_count(read, caplog):
    blanks = series("date,cases", ["" if day is None else day for day in weeks(NEW[:3])])
    assert only(read(blanks)) == (START, 7, weeks(NEW[:3]))

    switching = series("date,cases", [9, 11] * 10) + series("", [70] * 4, DAYS[-1] + timedelta(days=7), 7)
    dataset = read(switching)
    assert spread_over_gaps(dataset.counts["all"].totals["cases"])[20:].tolist() == [10] * 28
    assert "weekly in part" in dataset.description

    assert only(read(columns("date,weekly_cases,new_cases", NEW[::-1], NEW))) == CLEAN["Zürich"]
    assert "'weekly_cases' has a week's total on every day" in caplog.text


@pytest.mark.parametrize("cell", ["<5", "< 10", "≤4", "*", "1-4", "Suppressed", "[c]", "-999"])
def test_a_suppressed_cell_is_missing_and_reported(read, caplog, cell):
    dataset = read(series("date,cases", [7, cell, 0, cell, 6]))
    assert only(dataset)[2] == [7, None, 0, None, 6]
    assert dataset.counts["all"].totals["cases"].flags[1] == DayFlag.SUPPRESSED
    assert dataset.set_aside == {"count withheld": 2}
    assert "line 3" in caplog.text


def test_a_sum_with_a_suppressed_part_is_suppressed(read):
    content = series("date,cases", [7, "<5", 1]) + series("", [1, 20, ""])
    assert only(read(content, duplicates="sum"))[2] == [8, None, 1]


@pytest.mark.parametrize(
    ("header", "values", "expected"),
    [
        ("date,cumulative_cases", [TOTALS], [0, *NEW]),
        ("date,Total cases", [TOTALS], [0, *NEW]),
        ("date,Total cases", [NEW], NEW),
        ("date,new_cases", [TOTALS], TOTALS),
        ("date,region,cases,true_rt", [["a"] * 21, TOTALS, [1.5] * 21], TOTALS),
        ("date,cases", [[50] * 20], [50] * 20),
        ("date,cases,new_cases", [TOTALS[1:], [NEW[0], "", *NEW[2:]]], NEW),
        ("date,cases_per_100k,cases_7_day_avg,cases,population", [TOTALS, TOTALS, NEW, [9] * 20], NEW),
        ("date,confirmed_deaths,count", [NEW[::-1], NEW], NEW),
    ],
)
def test_names_and_values_tell_new_counts_from_totals(read, header, values, expected):
    assert only(read(columns(header, *values)))[2] == expected


def test_one_column_can_be_cumulative_beside_others(read):
    content = columns("date,cases,deaths", [0, *NEW], TOTALS)
    dataset = read(content, cumulative_column="deaths")
    assert only(dataset) == only(dataset, "deaths") == (START, 1, [0, *NEW])
    dataset = read(columns("date,x,new_deaths", TOTALS, [0, *NEW]), cases_column="x", cumulative=True)
    assert only(dataset) == only(dataset, "deaths") == (START, 1, [0, *NEW])


def test_cumulative_does_not_overrule_a_name_beside_the_column_in_doubt(read):
    dataset = read(columns("date,new_cases,deaths,hosp_patients", [0, *NEW], TOTALS, TOTALS), cumulative=True)
    assert only(dataset) == only(dataset, "deaths") == (START, 1, [0, *NEW])
    assert list(dataset.counts["all"].totals) == ["cases", "deaths"]


def test_doubt_about_a_lesser_measure_is_a_warning(read, caplog):
    content = columns("date,cases,pcr_tests,rapid_tests", NEW, TOTALS, NEW[::-1])
    assert list(read(content).counts["all"].totals) == ["cases"]
    assert "--tests-column" in caplog.text


def test_a_measure_that_the_table_lacks_is_not_made_up(read):
    with pytest.raises(InputError, match="has cases in 'count', but no deaths"):
        read(series("date,count", NEW), Selection(measures=("deaths",)))
    assert only(read(series("date,count", NEW), measure="deaths"), "deaths") == CLEAN["Zürich"]


def test_a_mistyped_column_gets_a_suggestion(read):
    with pytest.raises(InputError, match="no column 'csaes' for --cases-column; did you mean 'cases'"):
        read(text(), cases_column="csaes")


@pytest.mark.parametrize("year", ["0021", "1921", "2012", "2102", "9021"])
def test_one_mistyped_year_is_set_aside_and_named(read, caplog, year):
    dataset = read(series("date,cases", NEW).replace("2021-01-22", f"{year}-01-22"))
    assert only(dataset) == (START, 1, [*NEW[:2], None, *NEW[3:]])
    assert f"line 4 is dated {year}-01-22" in caplog.text


def test_limits_on_the_span_and_the_regions(read, monkeypatch):
    with pytest.raises(InputError, match="spans 1921-01-20 to 1982-05-13, and the limit is 60 years"):
        read(series("date,cases", NEW * 160, date(1921, 1, 20), 7))
    ends = "".join(f"{year}-01-01,r{region},1\n" for region in range(5500) for year in (1975, 2002, 2030))
    with pytest.raises(InputError, match="days over all regions"):
        read("date,region,cases\n" + ends, period="day")
    monkeypatch.setattr(regions, "MOST_REGIONS", 1)
    with pytest.raises(InputError, match="2 regions, and the limit is 1"):
        read(text())


def test_a_line_list_has_zeros_where_a_region_had_no_case(read):
    cases = ["2021-01-20,Bo", "2021-01-20,BO", ",Bo", "2021-01-23 10:15,Kono", "2021-01-21,Bo"]
    content = "id,onset,district\n" + "".join(f"{at},{case}\n" for at, case in enumerate(cases))
    dataset = read(content, line_list=True)
    assert summary(dataset) == {"Bo": (START, 1, [2, 1, 0, 0]), "Kono": (START, 1, [0, 0, 0, 1])}
    assert dataset.set_aside == {"no date": 1}
    assert only(read("2021-01-20\n2021-01-22\n2021-01-22\n", line_list=True))[2] == [1, 0, 2]


def test_absent_days_are_missing_unless_they_are_said_to_be_zero(read):
    content = "date,cases\n2021-01-20,4\n2021-01-21,1\n2021-01-23,2\n"
    assert only(read(content))[2] == [4, 1, None, 2]
    assert only(read(content, fill_zeros=True))[2] == [4, 1, 0, 2]


@pytest.mark.parametrize(
    "names",
    [
        ["01", "02", "US"],
        ["ID", "NA", "N"],
        ["New York", "Lower Saxony", "Long Island", "Mexico City"],
        ["Test Valley", "Hart", "Eastleigh", "Fareham", "Gosport", "Havant"],
    ],
)
def test_regions_across_the_columns_may_have_any_names(read, names):
    content = columns(
        ",".join(["date", *names, "population", "note"]), *[NEW] * len(names), NEW, ["text"] * 20
    )
    assert summary(read(content)) == dict.fromkeys(names, CLEAN["Zürich"])


@pytest.mark.parametrize(
    "spell", [date.isoformat, lambda day: day.strftime("X%m.%d.%y"), lambda day: day.toordinal() - 693594]
)
def test_dates_across_the_columns(read, spell):
    lines = [
        ["Hospital", *map(spell, DAYS), "Total"],
        *([key, *values, 1] for key, values in CASES.items()),
        ["Total", *NEW, 1],
    ]
    dataset = read(
        "Admissions\n" + "".join(",".join(map(str, line)) + "\n" for line in lines),
        measure="hospitalizations",
    )
    assert summary(dataset, "hospitalizations") == CLEAN


def test_region_names_stay_text(read):
    names = ["../a/b", "=1+1", "<b>x</b>", "NA", "null", "007", "7", "a", "A", "St. John's", "."]
    content = "date,region,cases\n" + "".join(f"{day},{name},1\n" for day in DAYS for name in names)
    assert set(read(content).counts) == set(names)


def test_a_respelled_region_is_joined_and_reported(read):
    dataset = read(text().replace("Zürich", "ZÜRICH", 2))
    assert summary(dataset) == CLEAN
    assert dataset.repaired == {"region spelled another way": 2}


def test_levels_give_a_hierarchy_with_unique_keys(read):
    places = ["Washington,Ohio", "Washington,Utah", ",Utah", ",Ohio_Washington"]
    content = "date,county,state,cases\n" + "".join(f"{day},{place},1\n" for day in DAYS for place in places)
    dataset = read(content)
    assert {key: (region.parent, region.segment) for key, region in dataset.regions.items()} == {
        "Ohio": (None, "Ohio"),
        "Ohio_Washington": (None, "Ohio_Washington"),
        "Ohio_Washington_": ("Ohio", "Washington"),
        "Utah": (None, "Utah"),
        "Utah_Washington": ("Utah", "Washington"),
    }
    assert "Ohio" not in dataset.counts
    assert read(content, region_column=("county", "state")).regions == dataset.regions
    assert list(read(content, Selection(["Utah_Washington"])).regions) == ["Utah", "Utah_Washington"]


def test_rows_outside_the_selection_have_no_say(read):
    content = text() + f"{DAYS[-1]},Zürich,1\n"
    assert summary(read(content, Selection(["Île-de-France"]))) == {"Île-de-France": CLEAN["Île-de-France"]}
    assert summary(read(content, Selection(as_of=DAYS[4])))["Zürich"] == (START, 1, NEW[:5])
    assert not read(content, Selection(["Nowhere"])).counts
