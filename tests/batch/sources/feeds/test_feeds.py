"""Each feed's traps, on its real sample."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from batch.sources.feeds import FEEDS
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.series import harvest
from batch.sources.feeds.reading.sheet import FeedChanged
from tests.small_feeds import change, read, write

TODAY = date(2026, 12, 20)


def harvested(folder, name, pathogen, today=TODAY):
    found = harvest(FEEDS[name], pathogen, Fetcher(today, folder))
    return {(each.key, each.measure): each for each in reversed(found.series)}, found


def value_on(series, day):
    return series.counts.values[(day - series.counts.start).days]


@pytest.fixture
def samples(shared_data):
    return shared_data / "feeds"


def test_nhsn_has_the_last_release_its_history_and_no_week_that_few_reported(samples):
    series, found = harvested(samples, "nhsn", "rsv")
    nation = series["US", "hospitalizations"]
    assert (nation.end, value_on(nation, nation.end)) == (date(2025, 9, 20), 333)
    assert len(nation.revisions.through) == 30
    assert series["US_TX", "hospitalizations"].counts.start == date(2024, 11, 3)
    assert (found.regions["US_DC"].parent, found.regions["US_AL"].population) == ("US", 5157699)
    assert value_on(harvested(samples, "nhsn", "covid")[0]["US_TX", "hospitalizations"], date(2024, 1, 6)) > 0


def test_nssp_fits_each_area_once_and_takes_no_absent_report_for_a_zero(samples):
    series, found = harvested(samples, "nssp", "covid")
    assert len(found.regions) == 53 + 675
    assert found.regions["US_SC_HSA187"].parent == "US_SC"
    assert value_on(series["US_SC_HSA187", "rate"], date(2022, 10, 1)) == pytest.approx(2.07, abs=0.05)
    assert ("US_WY_HSA804", "rate") not in series, "all its weeks are zeros with too little data"


def test_rki_fills_in_influenzas_zeros_and_leaves_out_a_running_week(samples):
    series, found = harvested(samples, "rki", "influenza")
    assert value_on(series["DE", "cases"], date(2020, 1, 5)) == 1536
    assert len(series) == 17
    assert {each.end for each in series.values()} == {date(2026, 6, 21)}
    assert value_on(series["DE_HB", "cases"], date(2021, 7, 11)) == 0
    assert found.regions["DE_BW"].population == pytest.approx(11.2e6, rel=0.02)
    # The file of Thursday, 13 August, holds the week to the 16th. It stands until the next Thursday.
    for today, end in ((date(2026, 8, 18), date(2026, 8, 9)), (date(2026, 8, 20), date(2026, 8, 16))):
        assert harvested(samples, "rki", "rsv", today)[1].data_through == end


def test_rki_reads_the_states_covid_table_as_its_docs_describe_it(feeds):
    (national,) = feeds.glob("rki/COVID*")
    write(
        read(national).with_columns(Bundesland_id=pl.lit("08")),
        national.with_name(national.name.replace("Deutschland", "Bundeslaender")),
    )
    assert set(harvested(feeds, "rki", "covid")[0]) == {("DE", "cases"), ("DE_BW", "cases")}


def test_amelag_keeps_one_assay_and_knows_the_floor_of_seasonal_viruses(samples):
    rsv = harvested(samples, "amelag", "rsv")[0]["DE", "wastewater"]
    assert rsv.counts.start == date(2024, 8, 8)
    assert (
        value_on(rsv, date(2026, 7, 15))
        < rsv.supply.origin.detection_limit
        < value_on(rsv, date(2026, 1, 14))
    )


def test_erviss_counts_influenza_once_and_fills_in_by_how_far_behind_a_country_is(samples):
    series, found = harvested(samples, "erviss", "influenza")
    assert value_on(series["AT", "cases"], date(2024, 1, 14)) == 170
    assert series["AT", "cases"].supply.completeness == (0.9, 0.8, 0.6)
    assert {each.supply.completeness for each in found.series} >= {(), (0.9, 0.8)}
    assert all(len(key) == 2 for key in found.regions)


def test_erviss_learns_from_its_snapshots(feeds):
    present = feeds / "erviss/nonSentinelTestsDetections.csv.gz"
    (feeds / "erviss/snapshots").mkdir()
    for day, week in (("2024-01-05", "2023-W52"), ("2024-01-12", "2024-W01")):
        value = pl.when(pl.col("yearweek") == week).then(pl.lit("1")).otherwise("value")
        write(
            read(present).filter(pl.col("yearweek") <= week).with_columns(value=value),
            feeds / f"erviss/snapshots/{day}_{present.name}",
        )
    (feeds / f"erviss/snapshots/2023-01-06_{present.name[:-3]}").write_text("an,older\nlay,out\n")
    ireland = harvested(feeds, "erviss", "influenza")[0]["IE", "cases"]
    assert ireland.revisions.triangle(ireland.counts).values[0, 0] == 1


def test_who_has_namibia_and_kosovo_but_no_ship_and_nothing_before_omicron(small_feeds):
    series, found = harvested(small_feeds, "who-covid", "covid")
    assert {key: region.name for key, region in found.regions.items()} == {
        "DE": "Germany",
        "NA": "Namibia",
        "US": "United States",
        "XK": "Kosovo",
    }
    assert (series["US", "cases"].counts.start, series["US", "cases"].end.year) == (date(2021, 12, 27), 2023)


def test_new_zealands_sites_lie_in_their_regions(samples):
    series, found = harvested(samples, "nz-wastewater", "covid")
    assert (found.regions["NZ_WGN_SEAVIEW"].parent, found.regions["NZ_WGN_SEAVIEW"].population) == (
        "NZ_WGN",
        133000,
    )
    assert value_on(series["NZ_WKO", "cases"], date(2026, 3, 22)) == 7 * 8
    assert ("NZ_MWT", "wastewater") in series


def test_measles_counts_each_case_once_and_in_its_state_whatever_its_code(samples):
    series, found = harvested(samples, "jhu-measles", "measles")

    def cases(key):
        return sum(
            np.nansum(series[key, each].counts.values)
            for each in ("cases", "imported")
            if (key, each) in series
        )

    rows = read(samples / "jhu-measles/measles_county_all_updates.csv.gz").with_columns(
        pl.col("value").cast(int)
    )
    assert cases("US") == rows["value"].sum()
    assert cases("US_UT") == rows.filter(pl.col("location_name").str.ends_with("Utah"))["value"].sum()
    assert found.regions["US_CO_08001"].name == "Adams"
    assert {each.end for each in series.values()} == {date(2026, 7, 22)}


def replaced(column, old, new):
    return lambda rows: rows.with_columns(pl.col(column).replace(old, new))


@pytest.mark.parametrize(
    ("name", "pathogen", "file", "how", "named"),
    [
        ("nhsn", "influenza", "flu*", lambda rows: rows.rename({"value": "count"}), "'value'"),
        ("nhsn", "rsv", "rsv*", replaced("target", "wk inc rsv hosp", "rsv hosp"), "wk inc rsv hosp"),
        (
            "nhsn",
            "covid",
            "covid*",
            lambda rows: rows.with_columns(pl.col("observation") / 7),
            "whole number",
        ),
        (
            "nssp",
            "rsv",
            "hub*",
            lambda rows: rows.with_columns(pl.col("week_end").dt.offset_by("1d")),
            "Saturday",
        ),
        ("nssp", "rsv", "hub*", replaced("ed_trends_rsv", "Sparse", "Thin"), "'Thin'"),
        ("nssp", "rsv", "hub*", replaced("county", "All", "State"), "'All'"),
        ("rki", "rsv", "*RSV*", replaced("Altersgruppe", "00+", "alle"), "'00+'"),
        ("rki", "rsv", "*RSV*", replaced("Region_Id", "08", "09"), "now called"),
        ("rki", "rsv", "*RSV*", replaced("Meldewoche", "2026-W02", "2026-02"), "ISO week"),
        ("amelag", "covid", "*", replaced("typ", "SARS-CoV-2", "Corona"), "'SARS-CoV-2'"),
        ("erviss", "rsv", "SARI*", replaced("countryname", "Spain", "Espagne"), "'Espagne'"),
        ("erviss", "rsv", "SARI*", replaced("indicator", "tests", "detections"), "two values"),
        ("who-covid", "covid", "*", replaced("Country_code", "DE", "QQ"), "'QQ'"),
        (
            "nz-wastewater",
            "covid",
            "ww_regional*",
            replaced("copies_per_day_per_person", "0", "low"),
            "'low'",
        ),
        ("jhu-measles", "measles", "*updates.csv*", lambda rows: rows.clear(), "no rows"),
    ],
)
def test_a_changed_feed_is_refused_by_name(feeds, name, pathogen, file, how, named):
    change(feeds, f"{name}/{file}", how)
    with pytest.raises(FeedChanged) as raised:
        harvested(feeds, name, pathogen)
    assert named in str(raised.value)
