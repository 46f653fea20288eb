"""A role needs evidence, the data can object, and only what has evidence is advised."""

import os
import pty
import shlex
import subprocess
import sys
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest

from batch.console.errors import InputError, OpenQuestions
from batch.sources.dataset import Selection
from batch.sources.options import SourceOptions
from batch.sources.table.proposing import publishers
from tests.batch.sources.table.tables import series
from tests.small_world import rtatlas, shown_on

CASES = Path(__file__).parents[3] / "cases"
FLU = Selection(pathogen="influenza")
RANDOM = np.random.default_rng(5)
WAVE = RANDOM.poisson(60 + 400 * np.exp(-(((np.arange(60) - 30) / 12) ** 2)))


def case(number):
    return next(CASES.glob(f"{number}-*"))


def totals(dataset):
    return {
        (key, measure): round(np.nansum(counts.values))
        for key, region in dataset.counts.items()
        for measure, counts in region.totals.items()
        if measure not in ("tests", "reporting")
    }


def table(header, *columns, step=1):
    return series(header, [",".join(map(str, row)) for row in zip(*columns, strict=True)], step=step)


def asked(read, content, selection=None, **options):
    with pytest.raises(OpenQuestions) as raised:
        read(content, selection, **options)
    return raised.value


@pytest.mark.parametrize(
    ("number", "options", "expected"),
    [
        (30, {}, {("all", "cases"): 6467}),
        (32, {}, {("all", "cases"): 7179}),
        (36, {}, {("all", "cases"): 3794}),
        ("36b", {}, {("all", "cases"): 3794}),
        (36, {"year_column": "year", "week_column": "weekofyear"}, {("all", "cases"): 3794}),
        (43, {}, {("all", "hospitalizations"): 6467}),
        (47, {}, {("all", "cases"): 15259}),
        (49, {}, {("Al-Sabra", "cases"): 2372, ("Brava", "cases"): 1315}),
        (50, {}, {("all", "cases"): 7179}),
        (51, {}, {("all", "cases"): 6467}),
        ("51b", {}, {("Alba", "cases"): 6467, ("Brava", "cases"): 8295}),
        (54, {}, {("all", "cases"): 131}),
        (55, {"week_system": "iso"}, {("all", "cases"): 104306}),
        (57, {"duplicates": "sum"}, {("all", "hospitalizations"): 5031}),
        (59, {}, {("all", "hospitalizations"): 6189}),
    ],
)
def test_a_case_is_right_at_once_or_by_its_advice(read, number, options, expected):
    try:
        dataset = read(case(number), FLU, **options)
    except OpenQuestions as questions:
        dataset = read(case(number), FLU, **options | questions.answers)
    assert totals(dataset) == expected


@pytest.mark.parametrize(
    ("number", "answers"),
    [
        (34, {}),
        (44, {}),
        (45, {"where": ("Target=IAV",)}),
        ("45b", {"where": ("typ=Influenza A",)}),
        (46, {"duplicates": "mean"}),
    ],
)
def test_a_load_is_found_among_versions_acidity_targets_and_replicates(read, number, answers):
    assert not answers or asked(read, case(number), FLU).answers == answers
    dataset = read(case(number), FLU, **answers)
    assert {measure for _, measure in totals(dataset)} == {"wastewater"}
    assert len(dataset.counts) == 1 + (number == 34)


@pytest.mark.parametrize("number", [31, 35, 56])
def test_without_evidence_the_command_has_a_placeholder_and_each_candidate_a_sketch(number):
    *lines, command = rtatlas("estimate", case(number), status=2).stderr.splitlines()
    assert shlex.split(command)[-1] == "<COLUMN>"
    assert any("-column" in line and "█" in line and " to " in line for line in lines)


def test_a_label_says_cumulative_and_an_empty_region_column_gives_way(read):
    assert totals(read(case(33), where="Indicator=Cumulative cases"))["Alba", "cases"] < 2000
    assert list(read(case(58)).counts) == ["aa", "bb"]


def test_a_parent_that_is_smaller_than_its_parts_gets_no_estimate(read, caplog):
    assert "Norda" not in read(case(48)).counts and "smaller than its parts" in caplog.text
    assert totals(read(case(48), region_column="province", duplicates="sum")) == {("Norda", "cases"): 3895}


def test_a_lone_guess_is_kept_with_a_warning_and_a_rival_makes_it_a_question(read, caplog):
    assert totals(read(table("date,betegek", WAVE))) == {("all", "cases"): WAVE.sum()}
    assert "nothing says what 'betegek' counts" in caplog.text
    assert asked(read, table("date,number,tesztek", WAVE, WAVE[::-1] * 9)).answers == {}
    assert totals(read(table("date,betegek,rate", WAVE, (WAVE / 7.31).round(2)))) == {
        ("all", "cases"): WAVE.sum()
    }


STOCK = np.convolve(RANDOM.poisson(WAVE), 0.9 ** np.arange(40))[:60].round().astype(int)


@pytest.mark.parametrize(
    ("name", "values", "step", "said"),
    [
        ("orvosok", 1200 + np.arange(60) % 5, 7, "hardly varies"),
        ("cases", np.repeat(WAVE[::6], 6), 1, "only steps"),
        ("hospitalized", STOCK, 1, "too smooth"),
        ("sorszam", RANDOM.integers(1, 7, 60) ** 5 * 30, 7, "beyond belief"),
        ("rsv_cases", WAVE, 1, "other pathogens"),
    ],
)
def test_the_data_object_and_a_flag_overrules_them(read, caplog, name, values, step, said):
    content = table(f"date,{name}", values, step=step)
    assert said in str(asked(read, content, FLU))
    assert totals(read(content, FLU, cases_column=name)) == {("all", "cases"): values.sum()}


def test_beds_beside_cases_are_left_out(read, caplog):
    assert totals(read(table("date,cases,hospitalized", WAVE, STOCK))) == {("all", "cases"): WAVE.sum()}
    assert "'hospitalized' was left out" in caplog.text


def test_columns_are_regions_if_they_are_places_or_alike_and_not_if_they_are_unlike(read, caplog):
    assert len(read(table("date,Bayern,Bremen", WAVE * 90, WAVE)).counts) == 2 and not caplog.text
    assert len(read(table("date,Xa,Xb", WAVE * 2, WAVE)).counts) == 2 and "taken for regions" in caplog.text
    assert "running totals" in str(asked(read, table("date,Xa,Xb", WAVE.cumsum(), WAVE)))
    assert "in size" in str(asked(read, table("date,Xa,Xb", WAVE * 90, WAVE)))
    assert asked(read, table("date,0-17,18+", WAVE, WAVE * 2)).answers == {"cases_column": ("0-17", "18+")}


@pytest.mark.parametrize(
    "content",
    [
        case(37),
        "Monat,cases\nJan 2024,5\nFeb 2024,9\nMar 2024,7\n",
        "year,month,cases\n2024,1,5\n2024,2,9\n2024,3,7\n",
        "date,cases\n2024-01-01,5\n2024-02-01,9\n2024-03-01,7\n",
    ],
)
def test_months_are_refused_as_months(read, content):
    with pytest.raises(InputError, match="monthly counts") as raised:
        read(content)
    assert "--start-date" not in str(raised.value)


def test_years_get_their_weeks_and_never_a_start_date(read):
    rows = "".join(f"2024,{week},{count}\n" for week, count in enumerate(WAVE[:40], 1))
    assert (
        asked(read, "ev,het,cases\n" + rows).answers.items()
        >= {"year_column": "ev", "week_column": "het"}.items()
    )
    with pytest.raises(InputError, match="no --start-date"):
        read("year,x,cases\n" + rows, start_date=date(2020, 1, 1))
    weeks = [*range(40, 53), *range(1, 21)]
    season = "season,week,cases\n" + "".join(
        f"2023/24,{week},{count}\n" for week, count in zip(weeks, WAVE, strict=False)
    )
    counts = read(season, week_system="iso").counts["all"].totals["cases"]
    assert (counts.start, counts.last_report) == (date(2023, 10, 2), date(2024, 5, 19))


def test_totals_of_a_season_start_again_when_told(read):
    content = table("date,total_cases", np.append(WAVE[:30].cumsum(), WAVE[30:].cumsum()), step=7)
    assert totals(read(content, restarting=True)) == {("all", "cases"): WAVE[1:].sum()}


@pytest.mark.parametrize("so_far", [False, True])
def test_a_triangle_gives_its_releases_whether_its_cells_add_up_or_not(read, so_far):
    cells = np.outer(WAVE[:20], [5, 3, 2])
    cells = (cells.cumsum(axis=1) if so_far else cells).astype(str)
    cells[-1, 1:] = cells[-2, 2] = ""
    dataset = read(table("week_start,delay_0,delay_1,delay_2", *cells.T, step=7))
    counts = dataset.counts["all"].totals["cases"]
    assert counts.values[6::7][-3:].tolist() == (WAVE[17:20] * [10, 8, 5]).tolist()
    assert len(dataset.revisions["all"]["cases"].through) > 5


ILINET = "REGION,YEAR,WEEK,% WEIGHTED ILI,AGE 0-4,ILITOTAL,NUM. OF PROVIDERS,TOTAL PATIENTS\n" + "".join(
    f"X,2024,{week},1.5,{count // 3},{count},120,9000\n" for week, count in enumerate(WAVE[:30], 1)
)


def test_a_known_layout_gives_the_options_and_a_flag_wins(read):
    dataset = read(ILINET.lower().replace(",", ";").replace("x;", "X;"))
    assert totals(dataset) == {("all", "cases"): WAVE[:30].sum()} and "ILINet" in dataset.description
    assert list(totals(read(ILINET, rate_column="% WEIGHTED ILI"))) == [("all", "rate")]


def test_every_known_layout_holds_valid_options():
    for layout in publishers._layouts().values():
        for section in (each for each in layout.values() if isinstance(each, dict)):
            assert section.keys() <= set(SourceOptions.__struct_fields__)


def test_tags_say_what_columns_are(read):
    days = [date(2025, 1, 1) + timedelta(day) for day in range(60)]
    rows = "".join(
        f"{day},{zone},{total},{total // 9}\n"
        for zone in "PQ"
        for day, total in zip(days, WAVE.cumsum(), strict=True)
    )
    dataset = read(
        "kedy,kde,a,b\n#date,#adm1+name,#affected+infected+cumulative,#affected+killed+cumulative\n" + rows
    )
    assert totals(dataset)["Q", "cases"] == WAVE[1:].sum() and ("P", "deaths") in totals(dataset)


def test_inspect_gives_the_evidence():
    said = rtatlas("inspect", case(30), "--pathogen", "flu").stdout
    assert "cases from 'ILICOUNT': its name, which also names influenza" in said


def test_a_terminal_takes_a_number_and_is_shown_the_command():
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "batch", "inspect", case(31)]
    with subprocess.Popen(command, stdin=theirs, stderr=theirs, stdout=subprocess.PIPE, text=True) as process:
        os.write(ours, b"nine\n2\n")
        report = process.communicate(timeout=60)[0]
    shown = shown_on(ours, theirs)
    assert process.returncode == 0 and "rate from 'Inzidenz'" in report
    assert shown.count("Which is right?") == 2 and shown.rstrip().endswith("--rate-column Inzidenz")


def test_the_default_pathogen_is_named_and_gives_no_hubs_target(tmp_path):
    said = rtatlas("estimate", case(43), "--hubverse", tmp_path / "hub.csv", status=2).stderr
    assert "COVID-19 in 2020" in said and "--pathogen" in said.splitlines()[-1]
    assert not (tmp_path / "hub.csv").exists()
    assert "COVID-19 in 2020" not in rtatlas("estimate", case(43), "--pathogen", "covid").stderr


def test_a_night_that_estimates_nothing_does_not_end_well(tmp_path):
    (tmp_path / "t.csv").write_text(table("date,cases", [0] * 30))
    for _ in range(2):
        said = rtatlas("run", "--source", tmp_path / "t.csv", "--out", tmp_path / "tree", status=3).stderr
        assert "nothing could be estimated" in said


def test_a_known_layout_does_not_make_running_totals_of_counts_that_rise_and_fall(read):
    days = ",".join(str(date(2021, 1, 1) + timedelta(day)) for day in range(len(WAVE)))
    content = f"Province/State,Country/Region,{days}\n,Chile,{','.join(map(str, WAVE))}\n"
    assert asked(read, content).answers == {"cumulative": False}
    assert [*totals(read(content, cumulative=False)).values()] == [WAVE.sum()]


def test_an_advised_command_does_not_rest_on_a_column_of_unknown_meaning(read):
    assert "<COLUMN>" in asked(read, table("date,zorbs", WAVE.cumsum())).flags()


def test_a_few_rising_days_in_many_regions_are_not_advised_as_new_counts(read):
    rows = [
        f"2021-01-0{day + 1},r{region},{region + count}"
        for region in range(20)
        for day, count in enumerate((100, 190, 210, 400, 460))
    ]
    assert asked(read, "\n".join(["date,region,cases", *rows])).answers.get("cumulative") is not False


@pytest.mark.parametrize(
    ("name", "measure"), [("新規死亡者数", "deaths"), ("신규확진자", "cases"), ("新增确诊", "cases")]
)
def test_words_are_found_in_names_without_spaces(read, name, measure):
    assert totals(read(table(f"date,{name}", WAVE))) == {("all", measure): WAVE.sum()}
