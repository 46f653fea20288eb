"""Each feed's traps, on its real sample."""

from datetime import date

import numpy as np
import polars as pl
import pytest

from batch.sources.feeds import FEEDS, infodengue
from batch.sources.feeds.reading.fetching import Fetcher
from batch.sources.feeds.reading.series import harvest
from batch.sources.feeds.reading.sheet import FeedChanged
from tests.small_feeds import INVENTED, change, read, write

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
    assert len(found.regions) == 52 + 675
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
        ("nhsn", "rsv", "rsv*", replaced("target", "wk inc rsv hosp", "rsv hosp"), "wk inc rsv hosp"),
        (
            "nssp",
            "rsv",
            "hub*",
            lambda rows: rows.with_columns(pl.col("week_end").dt.offset_by("1d")),
            "Saturday",
        ),
        ("nssp", "rsv", "hub*", replaced("county", "All", "State"), "'All'"),
        ("rki", "rsv", "*RSV*", replaced("Altersgruppe", "00+", "alle"), "'00+'"),
        ("rki", "rsv", "*RSV*", replaced("Meldewoche", "2026-W02", "2026-02"), "ISO week"),
        ("amelag", "covid", "*", replaced("typ", "SARS-CoV-2", "Corona"), "'SARS-CoV-2'"),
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


@pytest.mark.parametrize(
    ("name", "pathogen", "file", "how", "named"),
    [
        ("nhsn", "influenza", "flu*", lambda rows: rows.rename({"value": "count"}), "'value'"),
        (
            "nhsn",
            "covid",
            "covid*",
            lambda rows: rows.with_columns(pl.col("observation") / 7),
            "whole number",
        ),
        ("nssp", "rsv", "hub*", replaced("ed_trends_rsv", "Sparse", "Thin"), "'Thin'"),
        ("rki", "rsv", "*RSV*", replaced("Region_Id", "08", "09"), "'Baden-Württemberg'"),
        ("erviss", "rsv", "SARI*", replaced("countryname", "Spain", "Espagne"), "'Espagne'"),
        ("erviss", "rsv", "SARI*", replaced("indicator", "tests", "detections"), "two values"),
        ("who-covid", "covid", "*", replaced("Country_code", "DE", "QQ"), "'QQ'"),
    ],
)
def test_an_optional_table_or_an_unknown_code_is_named_and_done_without(
    feeds, name, pathogen, file, how, named
):
    whole = harvested(feeds, name, pathogen)[1]
    change(feeds, f"{name}/{file}", how)
    found = harvested(feeds, name, pathogen)[1]
    assert named in " ".join(found.remarks.notices) and not whole.remarks.notices
    used = [sum(np.isfinite(each.counts.values).sum() for each in one.series) for one in (found, whole)]
    assert 0 < used[0] < used[1]


def test_nssp_learns_from_the_releases_that_the_hubs_keep(samples):
    state = harvested(samples, "nssp", "covid")[0]["US_CA", "rate"]
    assert len(state.revisions.through) > 10
    assert np.nanmax(abs(state.revisions.value - 1)) < 5, "percentages, as the table has"


def test_flunet_keeps_systems_apart_and_takes_a_week_without_tests_for_no_report(samples):
    found = harvested(samples, "who-flunet", "influenza")[1]
    series = {
        (each.measure, each.supply.origin.covers[:8]): each for each in found.series if each.key == "AE"
    }
    assert value_on(series["cases", "sentinel"], date(2026, 11, 8)) == 90
    assert value_on(series["tests", "sentinel"], date(2026, 11, 8)) == 443
    assert np.isnan(value_on(series["cases", "laborato"], date(2024, 4, 14)))


def test_japan_has_its_sentinels_number_and_the_late_reports(samples):
    series, found = harvested(samples, "japan-idwr", "influenza")
    nation = series["JP", "cases"]
    assert (len(series), found.regions["JP_13"].name) == (48, "Tokyo")
    assert value_on(nation, date(2026, 1, 18)) == 43027
    sites = nation.supply.sites
    assert sites.values[(date(2025, 4, 6) - sites.start).days :: 7][:2] == pytest.approx(
        [4720, 3880], rel=0.01
    )
    pertussis = harvested(samples, "japan-idwr", "pertussis")[0]["JP", "cases"].counts
    assert np.nansum(pertussis.values[(date(2025, 12, 29) - pertussis.start).days :]) == 599


def test_nndss_adds_up_to_the_years_total_with_the_city_in_its_state(samples):
    series, found = harvested(samples, "nndss", "measles")
    rows = read(next(samples.glob("nndss/*"))).filter(
        pl.col("Current MMWR Year") == "2025", pl.col("MMWR WEEK") == "53", Label="Measles, Indigenous"
    )
    totals = dict(rows.select("Reporting Area", "Cumulative YTD Current MMWR Year").rows())

    def in_2025(key):
        counts = series[key, "cases"].counts
        return np.nansum(counts.values[(date(2024, 12, 29) - counts.start).days :][: 53 * 7])

    assert in_2025("US") == 1872
    assert in_2025("US_NY") == int(totals["New York"]) + int(totals["New York City"])
    assert (len(found.regions), found.remarks.notices) == (57, {})


def test_odisse_puts_the_overseas_regions_where_the_who_has_them(samples):
    series, _ = harvested(samples, "odisse", "influenza")
    assert value_on(series["FR_NAQ", "rate"], date(2024, 12, 8)) == pytest.approx(478.68)
    assert len(series) == 18 and ("GP", "rate") in series


def test_ukhsa_reads_all_ages_by_week_without_the_unfinished_ones(samples):
    ends = {
        "rsv": (2025, 11, 30),
        "covid": (2025, 11, 23),
        "measles": (2025, 10, 19),
        "influenza": (2026, 1, 11),
    }
    last = {}
    for pathogen, end in ends.items():
        (series,) = harvested(samples, "ukhsa", pathogen)[0].values()
        assert (series.key, series.end, series.counts.period) == ("GB_ENG", date(*end), 7)
        last[pathogen] = value_on(series, series.end)
    assert last == pytest.approx({"rsv": 3.75, "covid": 2.35, "measles": 7, "influenza": 11.91})


def test_canada_has_groups_only_where_it_has_no_provinces_and_no_city_beside_its_sites(samples):
    influenza, covid = (harvested(samples, "rvdss", name)[0] for name in ("influenza", "covid"))
    assert [value_on(influenza["CA", each], date(2025, 1, 4)) for each in ("cases", "tests")] == [4740, 41690]
    assert ("CA_PRAIRIES", "cases") in influenza and ("CA_PRAIRIES", "cases") not in covid
    loads, found = harvested(samples, "phac-wastewater", "influenza")
    assert value_on(loads["CA", "wastewater"], date(2026, 1, 31)) == pytest.approx(3.712, abs=0.001)
    assert "CA_ON_TORONTOHUMBER" in found.regions and "CA_ON_TORONTO" not in found.regions
    assert loads["CA", "wastewater"].supply.origin.detection_limit == pytest.approx(0.0212, abs=1e-4)


def test_infodengue_has_every_week_and_the_publishers_share(samples):
    series, found = harvested(samples, "infodengue", "dengue")
    city = series["BR_2304400", "cases"]
    assert (value_on(city, date(2025, 1, 4)), found.regions[city.key].population) == (57, 2596157)
    assert not np.isnan(city.counts.values[6::7]).any()
    assert harvested(INVENTED, "infodengue", "dengue")[1].series[0].supply.completeness == (0.5,)


def test_the_capitals_codes_have_their_check_digits():
    for code in infodengue.CAPITALS:
        products = "".join(str(int(digit) * (1 + at % 2)) for at, digit in enumerate(code[:6]))
        assert (sum(map(int, products)) + int(code[6])) % 10 == 0
    assert len({code[:2] for code in infodengue.CAPITALS}) == 27
