import re
from datetime import date

import numpy as np
import pytest

from batch.cli.reporting import printable
from batch.compute.excluding import excluding
from batch.config.exclusion_files import read_exclusions
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.file_and_flags import load_config
from batch.config.worker_plan import make_plan
from batch.console.errors import InputError
from batch.sources.dataset import Dataset
from estimators import Counts, DayFlag, RegionCounts
from publish.documents.schema import Exclusion

START = date(2021, 1, 1)


def load(tmp_path, text, **flags):
    (tmp_path / "night.toml").write_text(text)
    return load_config(tmp_path / "night.toml", flags)


def test_flags_win_over_the_file(tmp_path):
    config = load(tmp_path, 'as_of = 2021-02-03\njobs = 4\nmethods = ["wss"]\n', methods=["cori", "renewal"])
    settings = config.settings()
    assert (settings.methods, settings.as_of, config.operation.jobs) == (
        ("renewal", "cori"),
        date(2021, 2, 3),
        4,
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("method = []", "unknown key 'method'; did you mean methods"),
        ("methods = []", "methods is empty"),
        ('methods = ["cory"]', "unknown method 'cory'; did you mean cori"),
        ("[murrell]\ngrid_stepp = 1", "[murrell]: unknown key 'grid_stepp'"),
        ("[murrell]\ngrid_step = -1", "grid_step"),
        ("[source]\ndate_colum = 'd'", "[source]: unknown key 'date_colum'"),
        ("[gates]\nfailed = 2", "gates.failed"),
        ("[gates]\nfaild = 0.1", "faild"),
        ("[overrides.ZA]\nas_of = 2021-01-01", "[overrides.ZA]: unknown key 'as_of'"),
        ("overrides = 3", "overrides must be a table"),
        ("[delays]\ndeath = 'none'", "unknown signal 'death'"),
        ("generation_time = 'gamma:4'", "needs two numbers"),
        ("generation_time = 'none'", "day 1 or later"),
        ("delay = 'beta:2,5'", "is not gamma:MEAN,SD"),
        ("delay = 'gamma:400,5'", "limit of 120 days"),
        ("jobs = ", "line 1"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"night\.toml.*{re.escape(message)}"):
        load(tmp_path, text + "\n")


@pytest.mark.parametrize(
    "content",
    [
        b"day,probability\n1,0.25\n2,0.75\n",
        "Day;Probability\r\n2;0,75\r\n\r\n1;0,25\r\n".encode("utf-8-sig"),
        "Generation time\nday\tprobability\n0\t0\n1.0\t25%\n2\t75%\n".encode("utf-16"),
    ],
)
def test_a_distribution_file_reads_the_same_however_it_was_saved(tmp_path, content):
    (tmp_path / "g.csv").write_bytes(content)
    assert load(tmp_path, 'generation_time = "g.csv"').settings().generation_time == [0, 0.25, 0.75]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("1,0.5\n1,0.5", "line 3: day 1 appears twice"),
        ("1,half", "line 2: the probability 'half'"),
        ("1,0.2\n2,0.2", "sum to 0.4"),
        ("1,0,5", "line 2: more cells"),
        ("0,0.5\n1,0.5", "probability 0 on day 0"),
    ],
)
def test_a_bad_distribution_file_is_refused(tmp_path, rows, message):
    (tmp_path / "g.csv").write_text(f"day,probability\n{rows}\n")
    with pytest.raises(InputError, match=rf"g\.csv.*{message}"):
        load(tmp_path, 'generation_time = "g.csv"')


@pytest.mark.parametrize(
    ("measures", "signals", "expected"),
    [
        (["cases", "deaths"], [], "cases"),
        (["deaths"], [], "deaths"),
        (["cases", "deaths"], ["deaths"], "deaths"),
    ],
)
def test_a_lone_delay_goes_to_the_chosen_or_first_signal(measures, signals, expected):
    region = RegionCounts({measure: Counts.daily(START, [1]) for measure in measures})
    settings = load_config(None, {"delay": "none", "signals": signals, "methods": ["murrell"]}).settings()
    plan = make_plan(settings.fitted_to(Dataset({}, {"A": region}, 1, "")), Adjustments())
    assert [signal for signal, delay in plan.usual.delays.items() if len(delay) == 1] == [expected]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,date\nZA,01/02/2021", "line 2: '01/02/2021' is not a date"),
        ("region,start,end\nZA,2021-02-02,2021-02-01", "line 2: the end"),
        ("region,date,signal\nZA,2021-02-02,case", "line 2: unknown signal"),
        ("region,date,until\nZA,2021-02-02,2021-02-05", "line 1: unknown or repeated column 'until'"),
        ("ZA,2021-02-02", "no header"),
    ],
)
def test_a_bad_exclusion_is_refused(tmp_path, text, message):
    (tmp_path / "x.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_exclusions(tmp_path / "x.csv")


def test_an_excluded_report_takes_the_days_carried_into_it():
    flags = np.array([0, DayFlag.CARRIED, DayFlag.CARRIED, 0, 0], np.uint8)
    counts = Counts(START, np.array([5, np.nan, np.nan, 15, 5]), flags)
    exclusions = [
        Exclusion(None, date(2021, 1, 4), date(2021, 1, 4), ""),
        Exclusion(None, date.min, date.min, ""),
    ]
    left = excluding(RegionCounts({"cases": counts}), exclusions).totals["cases"]
    assert (
        list(left.flags == DayFlag.EXCLUDED)
        == list(np.isnan(left.values))
        == [False, True, True, True, False]
    )


def test_a_name_cannot_forge_a_log_line():
    assert printable("Côte\n\x1b[2Jerror") == "Côte\\n\\x1b[2Jerror"
