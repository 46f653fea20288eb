"""Tables that could be misread get a message, or a warning that names the flag."""

import pytest

from batch.console.errors import InputError
from tests.batch.sources.table.tables import CASES, CLEAN, DAYS, series, summary, text

WAVE = CASES["Zürich"]


def test_a_total_that_sometimes_falls_is_in_doubt(read):
    table = series("date,total_admissions", [3, 8, 15, 30, 50, 90, 120, 110, 130, 100], step=7)
    with pytest.raises(InputError, match=r"rise 7 times and fall 2.*--no-cumulative"):
        read(table)


def test_a_few_rising_deaths_beside_running_totals_are_in_doubt(read):
    table = series("date,total_cases,deaths", [f"{50 * day},{day // 7}" for day in range(20)])
    with pytest.raises(InputError, match="'deaths' only ever rise"):
        read(table)
    assert sum(summary(read(table, cumulative=True), "deaths")["all"][2]) == 2


@pytest.mark.parametrize("name", ["age_group", "sex", "indicator"])
def test_groups_are_regions_only_when_asked(read, name):
    table = text(("date", name, "cases"))
    with pytest.raises(InputError, match=f"differ in '{name}'.*--where"):
        read(table)
    assert summary(read(table, region_column=name)) == CLEAN


def test_hospitals_are_regions(read):
    assert summary(read(text(("date", "hospital", "cases")))) == CLEAN


def test_an_indicator_names_the_measure(read):
    table = "date,indicator,value\n" + "".join(
        f"{day},Cases,{10 * count}\n{day},Deaths,{count}\n" for day, count in zip(DAYS, WAVE, strict=True)
    )
    dataset = read(table, where="indicator=deaths")
    assert (summary(dataset), summary(dataset, "deaths")["all"][2]) == ({}, WAVE)


def test_a_column_that_may_be_the_cases_is_not_left_out_in_silence(read, caplog):
    dataset = read(series("date,sick,newDeaths28DaysByDeathDate", [f"{9 * n},{n}" for n in WAVE]))
    assert summary(dataset, "deaths")["all"][2] == WAVE
    assert "'sick' was not read; if it holds the cases, use --cases-column" in caplog.text


def test_merged_region_cells_are_refused(read):
    table = series("date,region,cases", [f"{'' if at else 'North'},{n}" for at, n in enumerate(WAVE)])
    with pytest.raises(InputError, match="line 3 has no region in 'region', like 19 of 20 rows"):
        read(table)


def test_dates_without_a_year_are_quoted(read):
    with pytest.raises(InputError, match="line 2, column 'date': '20-Jan' is not a day"):
        read(text(day=lambda day: f"{day:%d-%b}"))


def test_a_table_on_its_side_has_regions_but_measures_are_none(read):
    table = "".join(
        f"{name},{','.join(map(str, cells))}\n" for name, cells in {"date": DAYS, **CASES}.items()
    )
    assert summary(read(table)) == CLEAN
    with pytest.raises(InputError, match="--where"):
        read(table.replace("Zürich", "deaths").replace("Île-de-France", "cases"))


def test_halves_that_lie_a_century_apart_are_refused(read):
    table = series("date,cases", WAVE)
    with pytest.raises(InputError, match="near 1921-01-20 as near 2021-02-08; is a year mistyped"):
        read(table + table.replace("2021", "1921"))
