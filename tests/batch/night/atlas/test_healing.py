"""Every feed on its invented sample, and the nights after a publisher has changed something."""

import json
import shutil
from datetime import date
from urllib.parse import urlsplit

import polars as pl
import pytest

from batch.night.atlas import opening
from batch.sources.feeds import FEEDS
from publish import open_release
from tests.small_feeds import INVENTED, atlas, change, read, write
from tests.small_world import assert_sound, document, rtatlas

RSV = ("--feeds", "rki", "--pathogens", "rsv")


def latest(tree):
    return {key: record.latest for key, record in open_release(tree).ledger.regions.items() if record.latest}


@pytest.fixture
def feeds(tmp_path):
    return shutil.copytree(INVENTED, tmp_path / "feeds")


@pytest.mark.parametrize("name", FEEDS)
def test_each_feed_finds_the_growth_in_its_sample(name, tmp_path):
    atlas(INVENTED, tmp_path, "--feeds", name)
    for pathogen in FEEDS[name].pathogens:
        said = latest(tmp_path / pathogen).values()
        assert said and all("growing" in each.assessed.trend for each in said)
        assert document(tmp_path / pathogen, "manifest.json")["feeds"][0]["notices"] == []


def test_feeds_that_overlap_give_one_answer_for_each_place(tmp_path):
    assert "is the sum of" not in atlas(INVENTED, tmp_path, "--pathogens", "flu,covid").stderr
    assert_sound(tree := tmp_path / "influenza")
    said = latest(tree)
    assert (said["DE"].signal, said["DE"].sample_of) == ("cases", None)
    assert "wastewater" in said["CA"].informed_by
    kenya = document(tree, "regions/KE/counts.json")["signals"]
    assert {each["origin"]["covers"] for each in kenya.values()} == {said["KE"].sample_of}
    assert kenya["cases"]["values"][6] == 102, "the largest system's, and no sum of all three"
    assert "US_PR" in latest(tmp_path / "covid") and "PR" not in latest(tmp_path / "covid")


def test_an_operators_own_order_of_signals_is_kept(tmp_path):
    (tmp_path / "a.toml").write_text('headline_signals = ["hospitalizations", "cases"]')
    atlas(
        INVENTED,
        tmp_path / "out",
        "--config",
        tmp_path / "a.toml",
        "--feeds",
        "rki,erviss",
        "--pathogens",
        "flu",
    )
    assert latest(tmp_path / "out/influenza")["DE"].signal == "hospitalizations"


def test_a_folder_need_not_have_every_feed_until_it_has_had_it(feeds, tmp_path):
    for folder in set(feeds.iterdir()) - {feeds / "README.md", feeds / "who-flunet", feeds / "rvdss"}:
        shutil.rmtree(folder)
    atlas(feeds, out := tmp_path / "out")
    assert not (out / "dengue").exists()
    shutil.rmtree(feeds / "rvdss")
    assert "rvdss is down" in atlas(feeds, out, status=3).stderr


@pytest.fixture
def release(feeds, tmp_path):
    """Publish Germany's RSV through a week of 2025, as changed by a function."""
    whole = read(path := feeds / "rki/IfSG_RSVfaelle.tsv")

    def night(week, how=lambda rows: rows, status=0):
        write(how(whole.filter(pl.col("Meldewoche") <= f"2025-W{week}")), path)
        return atlas(feeds, tmp_path / "out", *RSV, status=status).stderr

    night(44)
    return night


def test_a_lasting_loss_is_accepted_once_later_releases_confirm_it(release, tmp_path):
    def no_states(rows):
        return rows.filter(Region_Id="00")

    release(45, no_states, status=3)
    release(45, lambda rows: no_states(rows).reverse(), status=3)  # another file, but no later release
    release(46, no_states, status=3)
    assert "confirm that, so it is accepted" in release(47, no_states)
    assert "accepted" not in release(48, no_states)
    said = latest(tmp_path / "out/rsv")
    assert (said["DE"].data_through, said["DE"].stale, said["DE_BY"].stale) == (
        date(2025, 11, 30),
        False,
        True,
    )


@pytest.mark.parametrize(
    "how",
    [
        pl.col("Fallzahl").cast(int) // 12,
        pl.when(pl.col("Meldewoche") > "2025-W44").then(pl.lit("0")).otherwise("Fallzahl"),
    ],
)
def test_counts_that_stay_broken_are_never_accepted(release, how):
    for week in range(45, 49):
        assert "gutted" in release(week, lambda rows: rows.with_columns(Fallzahl=how), status=3)


def test_one_broken_week_does_not_hold_up_the_sound_ones_after_it(release):
    def broken(rows):
        return rows.with_columns(
            Fallzahl=pl.when(Meldewoche="2025-W45").then(pl.lit("3")).otherwise("Fallzahl")
        )

    for week, status in ((45, 3), (46, 3), (47, 0)):
        release(week, broken, status)


def test_a_respelled_place_costs_only_itself(release, tmp_path):
    assert "'Bavaria'" in release(
        45, lambda rows: rows.with_columns(pl.col("Region").replace("Bayern", "Bavaria"))
    )
    assert {key: each.stale for key, each in latest(tmp_path / "out/rsv").items()} == {
        "DE": False,
        "DE_BY": True,
    }


def test_a_lost_optional_table_costs_only_what_it_gave(feeds, tmp_path):
    night = (feeds, tmp_path / "out", "--feeds", "erviss", "--pathogens", "rsv")
    atlas(*night)
    change(feeds, "erviss/SARI*", lambda rows: rows.rename({"value": "count"}))
    assert "going without a table" in atlas(*night).stderr
    assert {key: each.stale for key, each in latest(tmp_path / "out/rsv").items()} == {
        "DE": True,
        "IE": False,
    }


def test_a_new_seasons_file_is_joined_to_the_last(feeds, tmp_path):
    whole, night = (
        read(path := feeds / "rvdss/RVD_WeeklyData.csv"),
        (feeds, tmp_path / "out", "--feeds", "rvdss"),
    )
    for season in (pl.col("date") < "2025-11-20", pl.col("date") > "2025-11-25"):
        write(whole.filter(season), path)
        atlas(*night, "--pathogens", "rsv")
    values = document(tmp_path / "out/rsv", "regions/CA/counts.json")["signals"]["cases"]["values"]
    *earlier, _, last = whole.filter(province="Canada", virus="RSV")["detections"].cast(int)
    assert values[6::7] == [*earlier, None, last]


@pytest.fixture
def online(portal, tmp_path, monkeypatch):
    """Run a night against a server on loopback, which stands in for every publisher."""
    addresses = [table.address for feed in FEEDS.values() for table in feed.tables]
    mirrors = "".join(
        f'"https://{host}" = "{portal.url}"\n' for host in {urlsplit(each).netloc for each in addresses}
    )
    (config := tmp_path / "mirror.toml").write_text(
        f'[atlas]\nmunicipalities = {{ 3509502 = "Campinas" }}\n[atlas.mirrors]\n{mirrors}'
    )
    monkeypatch.setattr(opening, "today", lambda: date(2025, 12, 4))
    monkeypatch.setenv("RTATLAS_CACHE", str(tmp_path / "cache"))
    portal.version = "Wed, 03 Dec 2025 00:00:00 GMT"

    def night(feed, pathogen):
        flags = ("--config", config, "--feeds", feed, "--pathogens", pathogen, "--jobs", 1)
        return rtatlas("atlas", "--out", tmp_path, *flags).stderr, latest(tmp_path / pathogen)

    return night


def test_japans_weeks_are_fetched_once_and_a_bad_one_costs_only_itself(online, portal):
    *earlier, newest = sorted(INVENTED.glob("japan-idwr/*teiten*"))

    def publish(path):
        address = f"/surveillance/idwr/provisional/2025/{path.name[5:7]}/{path.name}"
        portal.files[address] = b"closed,for\nthe,holidays\n" if "-42-" in address else path.read_bytes()
        return address

    for path in earlier:
        publish(path)
    assert "going without a file" in online("japan-idwr", "rsv")[0]
    address, portal.requests = publish(newest), []
    assert online("japan-idwr", "rsv")[1]["JP"].data_through == date(2025, 11, 30)
    assert [path for path, _ in portal.requests if path in portal.files] == [address]


def test_ukhsas_pages_are_followed_on_the_same_host(online, portal):
    rows = json.loads((INVENTED / "ukhsa/RSV_testing_positivityByWeek.json").read_text())["results"]

    def page(path, query):
        at = int(query.get("page", 1))
        body = {
            "next": f"http://127.0.0.1:1/?page={at + 1}" if at < 3 else None,
            "results": rows[4 * at - 4 : 4 * at],
        }
        return (200, json.dumps(body).encode()) if "positivity" in path else None

    portal.meddle = page
    said, found = online("ukhsa", "rsv")
    assert found["GB_ENG"].data_through == date(2025, 11, 30) and "admissionRateByWeek" in said


def test_nssp_falls_back_on_the_hubs_copy(online, portal):
    copy = "/CDCgov/covid19-forecast-hub/main/auxiliary-data/nssp-raw-data/latest.parquet"
    portal.files[copy] = (INVENTED / "nssp/hub-copy.parquet").read_bytes()
    portal.meddle = lambda path, query: (429, b"") if "resource" in path else None
    said, found = online("nssp", "influenza")
    assert "latest.parquet instead" in said and not found["US_CA_HSA1"].stale


def test_flunet_is_asked_for_no_gzip(online, portal):
    portal.files["/FLUMART/VIW_FNT"] = (INVENTED / "who-flunet/VIW_FNT.csv").read_bytes()
    assert "KE" in online("who-flunet", "influenza")[1]
    assert portal.headers[0]["Accept-Encoding"] == "identity"


def test_nndss_asks_for_one_disease(online, portal):
    portal.tables["x9gk-5huc"] = read(INVENTED / "nndss/x9gk-5huc.csv")
    assert "US_NY" in online("nndss", "pertussis")[1]
    assert portal.requests[0][1]["$where"] == "label in('Pertussis')"


def test_a_named_municipality_is_fetched_beside_the_capitals(online, portal):
    body = (INVENTED / "infodengue/alertcity-2304400.csv").read_bytes().replace(b"2304400", b"3509502")
    portal.meddle = lambda path, query: (200, body) if query["geocode"] in ("3509502", "3550308") else None
    said, found = online("infodengue", "dengue")
    assert set(found) == {"BR_3509502"} and "not those of the municipality 3550308" in said
    assert {query["ey_end"] for _, query in portal.requests} == {"2025"} and len(portal.requests) == 28
