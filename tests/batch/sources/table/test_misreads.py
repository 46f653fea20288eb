"""Each kind of table that was once misread: the small cases, and tables in the shapes of real publishers'."""

import shlex
import tomllib
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from batch.console.errors import InputError, OpenQuestions
from batch.sources import open_source
from batch.sources.dataset import Selection
from tests.batch.sources.table.tables import series
from tests.small_world import rtatlas

CASES = Path(__file__).parents[3] / "cases"
WAVE = [40, 61, 95, 143, 190, 221, 230, 207, 170, 121, 88, 59, 43, 31, 24, 22]
MONDAY, SUNDAY = date(2025, 1, 6), date(2025, 1, 5)


def case(number):
    return next(CASES.glob(f"{number:02}-*"))


def totals(dataset):
    return {
        (key, measure): np.nansum(counts.values)
        for key, region in dataset.counts.items()
        for measure, counts in region.totals.items()
    }


def only(dataset):
    ((measure, counts),) = next(iter(dataset.counts.values())).totals.items()
    return measure, counts


def table(header, rows):
    return "".join(",".join(map(str, row)) + "\n" for row in [header.split(","), *rows])


def weeks(first):
    return [(at, first + timedelta(7 * at), count) for at, count in enumerate(WAVE)]


@pytest.fixture
def follow(read):
    """Read a table, taking the advice if there is any. Returns the dataset and the answers taken."""

    def follow(content, pathogen="", **options):
        selection = Selection(pathogen=pathogen)
        try:
            return read(content, selection, **options), {}
        except OpenQuestions as asked:
            return read(content, selection, **options | asked.answers), asked.answers

    return follow


@pytest.mark.parametrize("number", [4, 5])
def test_a_named_metric_makes_a_rate_and_naming_it_as_cases_gets_a_warning(read, caplog, number):
    assert only(read(case(number)))[0] == "rate"
    assert only(read(case(number), cases_column="metric_value" if number == 4 else "value"))[0] == "cases"
    assert "use --rate-column if" in caplog.text


def test_fractions_are_a_rate_where_that_is_clear_and_a_question_where_not(read, follow, caplog):
    daily = np.random.default_rng(1).poisson(200 * np.exp(np.sin(np.arange(200) / 20)))
    assert only(read(series("date,cases", np.convolve(daily, np.ones(7) / 7, "valid").round(2))))[0] == "rate"
    assert only(read(series("date,value", [f"{count / 50}%" for count in daily])))[0] == "rate"
    assert only(read(series("fecha,tasa", daily / 13)))[0] == "rate"
    assert follow(series("date,cases", (daily / 13).round(1)))[1] == {"rate_column": "cases"}
    assert "moves like" not in caplog.text
    assert only(read(series("date,cases", np.convolve(daily, np.ones(7, int), "valid"))))[0] == "cases"
    assert "moves like a sum or a mean over seven days" in caplog.text


def test_a_dashboards_export_is_a_rate_in_weeks_that_start_on_their_dates(read):
    header = (
        "topic,geography_type,geography,geography_code,metric,sex,age,year,month,epiweek,date,metric_value"
    )
    rows = [
        (
            "RSV",
            "Nation",
            "Norland",
            "N1",
            "RSV_healthcare_admissionRateByWeek",
            "all",
            "all",
            2025,
            day.month,
            at + 2,
            day,
            count,
        )
        for at, day, count in weeks(MONDAY)
    ]
    dataset = read(table(header, rows))
    assert (list(dataset.counts), only(dataset)[0], only(dataset)[1].start) == (["Norland"], "rate", MONDAY)


def test_a_population_is_no_region(follow):
    dataset, answers = follow(case(6))
    assert (answers, totals(dataset)) == (
        {"duplicates": "sum"},
        {("all", "cases"): pl.read_csv(case(6))["Faelle_neu"].sum()},
    )
    assert "--where Altersgruppe=" in rtatlas("estimate", case(6), status=2).stderr
    rows = [
        (day, age, people, count * share)
        for _, day, count in weeks(SUNDAY)
        for age, people, share in (("0-39", 70, 1), ("40+", 90, 2), ("Totaal", 160, 3))
    ]
    assert follow(table("datum,leeftijd,inwoners,gevallen", rows))[1] == {"where": ("leeftijd=Totaal",)}


def test_a_patients_outcome_is_no_level(read):
    assert totals(read(case(7), line_list=True)) == {("Eastmark", "cases"): 48}


def test_a_line_list_counts_in_every_level_and_says_when_all_are_too_small(read, caplog):
    assert totals(read(case(8), line_list=True))["Ruritania", "cases"] == 48
    assert "Ruritania," in rtatlas("estimate", case(8), "--line-list").stdout
    read(case(8), line_list=True, region_column="City")
    assert "--one-region" in caplog.text
    assert totals(read(case(8), line_list=True, one_region=True)) == {("all", "cases"): 48}


def test_columns_that_add_up_to_another_are_regions(read):
    assert list(read(case(11)).counts) == ["ALL", "Akemi", "Borano", "Chisato"]


def test_every_column_of_counts_that_is_left_out_is_named(read, caplog):
    places = [f"P{letter}{other}" for letter in "abcde" for other in "abcdefghij"]
    read(
        table(
            f"date,cases,deaths,{','.join(places)}",
            [(day, count, "", *range(count, count + 50)) for _, day, count in weeks(SUNDAY)],
        )
    )
    assert [name for name in ["deaths", *places] if f"'{name}'" not in caplog.text] == []


@pytest.mark.parametrize("options", [{}, {"layout": "regions-across"}])
def test_columns_of_measures_by_place(follow, options):
    found = totals(follow(case(12), **options)[0])
    assert (len(found), found["Brena", "deaths"], found["Alba", "cases"]) == (4, 254 - 2, 602 - 8)
    rows = [
        (day, at, count, 2 * count, 3 * count, count // 9, count // 7) for at, day, count in weeks(SUNDAY)
    ]
    found = totals(
        follow(
            table(
                "Date,Day,New York cases,Test Valley cases,Ely cases,New York deaths,Test Valley deaths", rows
            ),
            **options,
        )[0]
    )
    assert (found["Test Valley", "cases"], ("Ely", "deaths") in found, ("New York", "deaths") in found) == (
        2 * sum(WAVE),
        False,
        True,
    )


@pytest.mark.parametrize(("number", "start"), [(9, SUNDAY), (10, MONDAY)])
def test_week_numbers_show_that_dates_start_their_weeks(read, number, start):
    assert only(read(case(number)))[1].start == start


def test_week_numbers_show_that_dates_end_their_weeks_or_leave_it_open(read, follow):
    iso = table("date,nr,cases", [(day, day.isocalendar().week, count) for _, day, count in weeks(SUNDAY)])
    assert only(read(iso))[1].start == SUNDAY - timedelta(6)
    # In 2026 a Sunday has the same number as the end of an ISO week and as the start of an MMWR week.
    both = table("date,wk,cases", [(day, at + 1, count) for at, day, count in weeks(date(2026, 1, 4))])
    assert "week_date" in follow(both)[1]
    assert only(read(both.replace("wk", "iso_week")))[1].start == date(2025, 12, 29)


def test_monthly_rows_are_set_aside_by_their_label_their_span_or_their_spacing(read):
    months = [date(2025, month, 1) for month in range(5, 11)]
    bare = [*((day, count) for _, day, count in weeks(SUNDAY)), *((day, 900) for day in months)]
    spans = [
        ("Peru", "NA", day, day + timedelta(6 if count < 900 else 29), count)
        for day, count in [*bare[:-5], (date(2025, 1, 1), 900)]
    ]
    for content, aside in (
        (case(14), 6),
        (table("date,cases", bare), 6),
        (table("adm_0_name,adm_1_name,calendar_start_date,calendar_end_date,dengue_total", spans), 2),
    ):
        dataset = read(content)
        assert (dataset.set_aside, only(dataset)[1].period) == ({"total of a month or a year": aside}, 7)
        assert np.nanmax(only(dataset)[1].values) < 250


def test_year_month_date_is_a_date(read):
    assert (
        only(read(case(15)))[1].start
        == only(read(case(15), date_column="date"))[1].start
        == date(2025, 3, 20)
    )


def test_epi_weeks_are_settled_by_their_cells_or_asked_about_where_it_matters(read, follow, caplog):
    def epi(spelling, year):
        return table(
            "epi_week,cases", [(spelling.format(year, at + 5), count) for at, count in enumerate(WAVE)]
        )

    assert only(read(epi("{}-W{:02}", 2026)))[1].start == date(2026, 1, 26)
    assert "week_system" in follow(epi("{}{:02}", 2026))[1]
    assert only(read(epi("{}{:02}", 2025)))[1].start == date(2025, 1, 26)
    assert "a day later" in caplog.text


def test_left_out_zeros_are_asked_about_and_a_late_outbreak_is_kept(read, follow):
    dataset, answers = follow(case(18))
    assert (answers, totals(dataset)) == (
        {"fill_zeros": True},
        {("Alder", "cases"): pl.read_csv(case(18))["cases"].sum()},
    )
    assert np.isnan(only(read(case(18), fill_zeros=False))[1].values).any()
    weekdays = [(MONDAY + timedelta(day), 50 + day % 9) for day in range(60) if day % 7 < 5]
    assert follow(table("date,cases", weekdays))[1] == {}


@pytest.mark.parametrize("options", [{}, {"cumulative_column": "deceduti"}])
def test_every_running_total_is_asked_about(follow, options):
    assert totals(follow(case(13), **options)[0]) == {
        ("all", "cases"): 594,
        ("all", "deaths"): 190,
        ("all", "tests"): 9346,
    }


@pytest.mark.parametrize("options", [{}, {"duplicates": "last"}])
def test_a_target_is_chosen_and_not_merged(read, follow, options):
    dataset, answers = follow(case(24), **options)
    assert (answers, only(dataset)[0], only(dataset)[1].values[6]) == (
        {"where": ("target=wk inc hosp",)},
        "hospitalizations",
        115,
    )
    assert "--duplicates" not in rtatlas("estimate", case(24), status=2).stderr


def test_an_empty_region_column_leads_to_the_one_that_is_filled(read, follow):
    content = table(
        "date,region,health_zone,cases,deaths",
        [
            (day, "Kivu" * (zone == "Beni"), zone, count, 1)
            for _, day, count in weeks(SUNDAY)
            for zone in ("Beni", "Oicha")
        ],
    ).replace("Kivu", "")
    assert list(follow(content)[0].counts) == ["Beni", "Oicha"]
    with pytest.raises(OpenQuestions, match="--region-column") as asked:
        read(content.replace(",,", ",Kivu,"))
    assert "--duplicates" not in str(asked.value)


def test_counts_without_dates_take_a_first_day(read):
    first = {"start_date": date(2025, 3, 1)}
    counts = only(read(case(23), **first))[1]
    assert (counts.start, counts.values[:3].tolist()) == (date(2025, 3, 1), [8, 10, 13])
    bare = "".join(f"{44000 + count}\n" for count in WAVE)
    weekly = only(read(bare, period="week", **first))[1]
    assert (weekly.start, weekly.values[6], weekly.period) == (date(2025, 3, 1), 44040, 7)
    numbered = only(read("day,I\n1,9\n2,30\n4,12\n", **first))[1]
    assert np.array_equal(numbered.values, [9, 30, np.nan, 12], equal_nan=True)
    assert (
        len(only(read(table("region,cases", [(key, count) for count in WAVE for key in "AB"]), **first))[1])
        == 16
    )
    for content, said in ((case(11), "has dates"), ("cases\n5\n9\n\n7\n8\n3\n", "empty line")):
        with pytest.raises(InputError, match=said):
            read(content, **first)


@pytest.mark.parametrize(
    "header", ["date,region,cases,deaths", "date,location_key,new_confirmed,new_deceased"]
)
def test_a_file_cut_anywhere_in_its_last_row_gives_no_low_count(tmp_path, header):
    whole = table(
        header, [(MONDAY + timedelta(day), "XA", 1200 + day % 5, 310 + day % 3) for day in range(20)]
    )
    for lost in range(1, len(whole.splitlines()[-1]) + 1):
        (tmp_path / "t.csv").write_text(whole[:-lost])
        try:
            found = open_source(str(tmp_path / "t.csv")).read(Selection()).counts["XA"].totals
        except InputError:
            assert lost > 9, "only a cut in the date or the region may stop the reading"
            continue
        assert (np.nanmin(found["cases"].values), np.nanmin(found["deaths"].values)) == (1200, 310)
        assert lost > 1 or found["deaths"].last_report == MONDAY + timedelta(19)


TRAITS = [
    "cumulative",
    "ambiguous dates",
    "metrics",
    "pathogens",
    "ages",
    "zones",
    "two dates",
    "unknown name",
]


@settings(max_examples=60)
@given(st.sets(st.sampled_from(TRAITS), min_size=1), st.integers(0, 1000))
def test_the_command_that_a_message_ends_with_gives_the_right_reading(tmp_path_factory, traits, seed):
    rng, rows, expected = np.random.default_rng(seed), [], 0

    def among(trait, wanted, other):
        return [wanted, other] if trait in traits else [wanted]

    for zone in among("zones", "North End", "O'Hare"):
        for virus in among("pathogens", "RSV", "Influenza"):
            for age in among("ages", "total", "0-4"):
                for metric in among("metrics", "cases", "test positivity"):
                    counts = rng.poisson(np.array(WAVE[:12]) * (3 if age == "total" else 1))
                    is_wanted = (virus, age, metric) == ("RSV", "total", "cases")
                    expected += is_wanted * counts["cumulative" in traits :].sum()
                    values = (
                        counts / 7.3
                        if metric != "cases"
                        else counts.cumsum()
                        if "cumulative" in traits
                        else counts
                    )
                    for at, value in enumerate(values):
                        day = date(2025, 3, 1 + at)
                        other = [day + timedelta(3 + at % 2) if at % 3 else ""] * ("two dates" in traits)
                        rows.append(
                            [
                                f"{day:%d/%m/%Y}" if "ambiguous dates" in traits else day,
                                *other,
                                zone,
                                virus,
                                age,
                                metric,
                                value,
                                *[9] * ("unknown name" in traits),
                            ]
                        )
    dates = "onset_date,sample_date" if "two dates" in traits else "date"
    path = tmp_path_factory.mktemp("advice") / "my table.csv"
    path.write_text(
        table(
            f"{dates},zone,virus,age,metric,{'ill,spare_beds_x' if 'unknown name' in traits else 'value'}",
            rows,
        )
    )
    typed = ["inspect", str(path), "--pathogen", "rsv"]
    first = rtatlas(*typed, status=None)
    if first.exit_code:
        program, *typed = shlex.split(first.stderr.splitlines()[-1])
        assert (first.exit_code, program) == (2, "rtatlas")
    report = rtatlas(*typed).stdout
    assert (
        f"cases: 2025-03-0{1 + ('cumulative' in traits)} to 2025-03-12, total {expected:,}, in "
        f"{1 + ('zones' in traits)} region" in report
    )


def test_inspect_gives_every_column_a_role_and_estimates_nothing(monkeypatch):
    monkeypatch.setattr("batch.compute.blocks.estimate_each", None)
    lines = [
        " ".join(line.split())
        for line in rtatlas("inspect", case(6), "--where", "Altersgruppe=15+").stdout.splitlines()
    ]
    assert {
        "Meldedatum dates (year first)",
        "Faelle_neu cases (new counts)",
        "2025-03-03 49",
        "Bevoelkerung left out: its name does not say what it counts",
    } <= set(lines)


@pytest.mark.parametrize("path", sorted(CASES.glob("[012]*.csv")), ids=lambda path: path.name[:2])
def test_the_printed_configuration_pins_the_reading(path, tmp_path):
    typed = ["inspect", str(path)]
    if (first := rtatlas(*typed, status=None)).exit_code:
        typed = shlex.split(first.stderr.splitlines()[-1].replace("<DATE>", "2025-03-01"))[1:]
    (tmp_path / "pinned.toml").write_text(pinned := rtatlas(*typed, "--print-config").stdout)
    assert tomllib.loads(pinned)["source"].keys() >= {"separator", "layout"}

    def contents(*arguments):
        return rtatlas(*arguments).stdout.partition("\nRegions")[2].partition("\nWarnings")[0].strip()

    assert contents("inspect", path, "--config", tmp_path / "pinned.toml") == contents(*typed) != ""


def test_other_spellings_of_the_cases_read_alike(read):
    assert only(read(case(9).read_text().replace(",2025", ",202 5")))[1].start == SUNDAY
    releases = case(24).read_text().replace("106.0", "1.060e+02")
    releases = "".join(line for line in releases.splitlines(True) if "prop" not in line)
    assert totals(read(releases.replace(",US,", ",us,", 1) + "Total,9999,,,\n")) == totals(read(releases))
