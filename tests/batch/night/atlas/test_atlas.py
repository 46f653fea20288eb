import gzip
import json
import shutil
import threading
from datetime import date, timedelta
from urllib.parse import urlsplit

import polars as pl
import pytest
import requests

from batch.night.atlas import opening
from batch.sources.feeds import FEEDS
from publish import open_release
from publish.serving import TreeServer
from tests.small_feeds import atlas, change, read
from tests.small_world import assert_sound, contents, document, live_id, rtatlas

FLU = ("--pathogens", "flu", "--feeds", "nhsn,nssp,rki")


def latest(tree):
    return {key: record.latest for key, record in open_release(tree).ledger.regions.items() if record.latest}


def stale(tree):
    return {key for key, each in latest(tree).items() if each.stale}


def states(tree):
    return {feed["name"]: feed["status"] for feed in document(tree, "manifest.json")["feeds"]}


@pytest.fixture
def out(feeds, tmp_path):
    atlas(feeds, tmp_path / "atlas", *FLU)
    return tmp_path / "atlas"


def test_each_pathogen_has_a_sound_tree_that_the_front_leads_to(small_atlas):
    pathogens = json.loads((small_atlas / "atlas.json").read_text())["pathogens"]
    assert [each["name"] for each in pathogens] == [
        "influenza",
        "covid",
        "rsv",
        "measles",
        "pertussis",
        "mpox",
        "dengue",
    ]
    for each in pathogens:
        assert_sound(small_atlas / each["name"])
        assert f'href="{each["path"]}index.html"' in (small_atlas / "index.html").read_text()
        assert (
            json.loads((small_atlas / each["path"] / "manifest.json").read_text())["release"]
            == each["release"]
        )
        assert str(small_atlas.parent) not in (small_atlas / each["path"] / "manifest.json").read_text()
    assert rtatlas("verify", small_atlas).stdout.count("is sound") == 7


def test_feeds_meet_in_one_hierarchy_and_each_series_names_its_own(small_atlas):
    tree = small_atlas / "covid"
    germany = document(tree, "regions/DE/counts.json")["signals"]
    assert {name: each["origin"]["feed"] for name, each in germany.items()}.items() >= {
        "cases": "rki",
        "wastewater": "amelag",
    }.items()
    signals = document(tree, "regions/US/renewal.json")["signals"]
    assert [signals[name]["feed"] for name in ("cases", "hospitalizations", "rate")] == [
        "who-covid",
        "nhsn",
        "nssp",
    ]
    assert latest(tree)["US"].signal == "hospitalizations", "the WHO's cases stopped in 2023"
    area = document(tree, "regions/US/WY/HSA726/index.json")
    assert [each["name"] for each in area["ancestors"]] == ["World", "United States", "Wyoming"]
    assert document(tree, "regions/US/index.json")["place"]["population"] == 340110988


def test_the_first_night_has_a_nowcast_learnt_or_documented(small_atlas):
    def completeness(pathogen, signal):
        nowcast = document(small_atlas / pathogen, "regions/US/counts.json")["signals"][signal]["nowcast"]
        return [share for share in nowcast["completeness"] if share]

    assert completeness("influenza", "hospitalizations") == [0.97, 0.96, 0.89]
    assert completeness("influenza", "rate") == [0.99, 0.98, 0.93]
    learnt = completeness("covid", "hospitalizations")
    assert len(learnt) > 3
    assert 0.8 < learnt[-1] < 0.98


def test_a_night_with_nothing_new_publishes_nothing_and_is_healthy(feeds, out, monkeypatch):
    before = live_id(out / "influenza")
    (out / "influenza/.rtatlas/last-night").unlink()
    monkeypatch.setattr(
        "publish.documents.schema.Manifest.night", property(lambda self: self.created - timedelta(5))
    )
    monkeypatch.setattr("batch.night.run.looks_intact", lambda release: True)
    assert "ended well" in rtatlas("status", out, "--max-age", "26h", status=1).stderr
    assert "nothing to publish" in atlas(feeds, out, *FLU).stderr
    assert live_id(out / "influenza") == before
    assert "nhsn: ok" in rtatlas("status", out, "--max-age", "26h").stdout


ALL_AGES = pl.col("Altersgruppe") == "00+"
FAULTS = {
    "renamed": ("refused", lambda rows: rows.rename({"Fallzahl": "Faelle"})),
    "all zero": ("gutted", lambda rows: rows.with_columns(Fallzahl=0)),
    "a tenth": ("gutted", lambda rows: rows.with_columns(pl.col("Fallzahl").cast(int) // 12)),
    "only the last weeks": ("gutted", lambda rows: rows.filter(pl.col("Meldewoche") > "2026-W18")),
    "an old copy": ("gutted", lambda rows: rows.filter(pl.col("Meldewoche") < "2026-W20")),
    "no states": ("gutted", lambda rows: rows.filter(Region_Id="00")),
}


@pytest.mark.parametrize("fault", ["down", *FAULTS])
def test_a_failed_feed_costs_only_its_own_regions_until_it_is_mended(feeds, small_feeds, out, fault):
    tree, before = out / "influenza", contents(out / "influenza")
    status, how = FAULTS.get(fault, ("down", None))
    change(feeds, "rki/*Influenza*", how) if how else shutil.rmtree(feeds / "rki")
    change(feeds, "nhsn/flu*", lambda rows: rows.with_columns(pl.col("value").cast(int, strict=False) + 1))
    assert f"the feed rki is {status}" in atlas(feeds, out, *FLU, status=3).stderr
    assert (states(tree), stale(tree)) == (
        {"nhsn": "ok", "nssp": "ok", "rki": status},
        {"DE", "DE_BW", "DE_HB"},
    )
    after = contents(tree)
    assert all(
        after[f"regions/DE/BW/{name}.json"] == before[f"regions/DE/BW/{name}.json"]
        for name in ("renewal", "counts")
    )
    assert after["regions/US/CA/counts.json"] != before["regions/US/CA/counts.json"]
    metrics = (out / "metrics.prom").read_text()
    assert 'rtatlas_feed_ok{feed="rki"} 0.0' in metrics
    assert 'rtatlas_feed_ok{feed="nhsn"} 1.0' in metrics
    assert_sound(tree)
    assert "nothing to publish" in atlas(feeds, out, *FLU, status=3).stderr
    if fault == "down":
        assert "rki is down" in rtatlas("rerun", "DE_BW", "--out", tree, status=1).stderr
        shutil.copytree(small_feeds / "rki", feeds / "rki")
        atlas(feeds, out, *FLU)
        assert not stale(tree)
    elif fault == "no states":
        atlas(feeds, out, *FLU, "--force")
        assert "DE_BW" not in latest(tree)


def test_a_shared_region_goes_on_with_its_sound_feed(feeds, out):
    tree = out / "influenza"
    rate = document(tree, "regions/US/WY/counts.json")["signals"]["rate"]["values"]
    shutil.rmtree(feeds / "nssp")
    atlas(feeds, out, *FLU, status=3)
    signals = document(tree, "regions/US/WY/counts.json")["signals"]
    assert (signals["rate"]["values"], signals["rate"]["origin"]["stale"]) == (rate, True)
    assert "stale" not in signals["hospitalizations"]["origin"]
    assert {key for key in latest(tree) if "HSA" in key} <= stale(tree)
    assert "US_CA" not in stale(tree)


def test_a_new_week_in_which_the_counts_collapse_is_not_believed(feeds, tmp_path):
    (path,) = feeds.glob("rki/*RSV*")
    whole, arguments = read(path), (feeds, tmp_path / "atlas", "--pathogens", "rsv", "--feeds", "rki")
    change(feeds, "rki/*RSV*", lambda _: whole.filter(pl.col("Meldewoche") < "2026-W08"))
    atlas(*arguments)
    broken = pl.when(Meldewoche="2026-W08").then(pl.lit("3")).otherwise("Fallzahl")
    change(
        feeds,
        "rki/*RSV*",
        lambda _: whole.filter(pl.col("Meldewoche") <= "2026-W08").with_columns(Fallzahl=broken),
    )
    assert "counts fall from" in atlas(*arguments, status=3).stderr
    change(feeds, "rki/*RSV*", lambda _: whole)
    atlas(*arguments)


def test_with_every_feed_down_a_first_night_fails_and_says_why(tmp_path):
    (tmp_path / "empty").mkdir()
    assert (
        "nssp: the offline folder has no"
        in atlas(tmp_path / "empty", tmp_path / "atlas", *FLU, status=1).stderr
    )
    assert 'rtatlas_feed_ok{feed="nssp"} 0.0' in (tmp_path / "atlas/metrics.prom").read_text()


def test_rerun_and_rollback_work_on_a_pathogens_tree_and_the_front_follows(out):
    def listed():
        return json.loads((out / "atlas.json").read_text())["pathogens"][0]["release"]

    tree, night, before = out / "influenza", listed(), contents(out / "influenza")
    rtatlas("rerun", "US_WY", "--out", tree)
    assert (contents(tree), listed()) == (before, live_id(tree))
    assert listed() != night
    rtatlas("rollback", tree)
    assert listed() == night
    assert "is an atlas" in rtatlas("rollback", out, status=2).stderr
    assert "is a tree" in atlas(out, tree, status=2).stderr


def test_sync_and_serve_take_the_whole_atlas(small_atlas, tmp_path):
    rtatlas("sync", small_atlas, tmp_path / "site")
    for each in json.loads((tmp_path / "site/atlas.json").read_text())["pathogens"]:
        assert (
            json.loads((tmp_path / "site" / each["path"] / "manifest.json").read_text())["release"]
            == each["release"]
        )
    assert rtatlas("sync", small_atlas, tmp_path / "site").stderr.count(" 0 files sent") == 7
    with TreeServer(small_atlas, 0) as server, requests.Session() as session:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        session.trust_env = False
        public = ["", "atlas.json", "rsv/current/index.html", "rsv/regions/DE/index.json"]
        private = ["metrics.prom", "rsv/metrics.prom", "rsv/.rtatlas/feeds.json"]
        found = [
            session.get(f"http://127.0.0.1:{server.server_port}/{path}").status_code
            for path in public + private
        ]
        server.shutdown()
    assert found == [200] * 4 + [404] * 3


def test_own_tables_join_the_hierarchy_and_come_first(feeds, tmp_path):
    days = [date(2026, 5, 1) + timedelta(day) for day in range(60)]
    (tmp_path / "city.csv").write_text(
        "date,city,cases\n" + "".join(f"{day},Ulm,{30 + day.day % 4}\n" for day in days)
    )
    (tmp_path / "state.csv").write_text(
        "date,cases\n" + "".join(f"{day},{90 + day.day % 4}\n" for day in days)
    )
    tables = [("city", "flu"), ("state", "flu"), ("city", "mpox")]
    (tmp_path / "atlas.toml").write_text(
        '[atlas]\nfeeds = ["rki"]\npathogens = ["influenza", "mpox"]\n[atlas.settings.mpox]\ndelay = "none"\n'
        + "".join(
            f'[[atlas.tables]]\nname = "{file}-{pathogen}"\nlocation = "{file}.csv"\n'
            f'pathogen = "{pathogen}"\nwithin = "DE_BW"\n'
            for file, pathogen in tables
        )
    )
    atlas(feeds, tmp_path / "atlas", "--config", tmp_path / "atlas.toml")
    found = latest(tmp_path / "atlas/influenza")
    assert [found[key].feed for key in ("DE", "DE_BW", "DE_BW_Ulm")] == ["rki", "state-flu", "city-flu"]
    settings = document(tmp_path / "atlas/mpox", "manifest.json")["settings"]
    assert (settings["pathogen"], settings["delay"]) == ("mpox", "none")
    (tmp_path / "city.csv").unlink()
    atlas(feeds, tmp_path / "atlas", "--config", tmp_path / "atlas.toml", status=3)
    assert stale(tmp_path / "atlas/influenza") == stale(tmp_path / "atlas/mpox") == {"DE_BW_Ulm"}
    assert str(tmp_path) not in (tmp_path / "atlas/atlas.json").read_text()


@pytest.mark.parametrize(
    ("toml", "said"),
    [
        ('[atlas]\nfeeds = ["nshn"]', "did you mean nhsn"),
        ('[atlas]\npathogens = ["ebola"]', "has ebola"),
        ('[atlas]\npathogens = ["zika"]', "unknown pathogen"),
        ('generation_time = "gamma:3,1"', "[atlas.settings.NAME]"),
        ('[atlas.settings.rsv]\nmethod = "cori"', "[atlas.settings.rsv]: unknown key"),
    ],
)
def test_a_bad_configuration_is_named(tmp_path, toml, said):
    (tmp_path / "a.toml").write_text(toml)
    assert said in atlas(tmp_path, tmp_path / "atlas", "--config", tmp_path / "a.toml", status=2).stderr


@pytest.fixture
def online(small_feeds, portal, tmp_path, monkeypatch):
    """The arguments that send every feed's addresses to a server which replays the samples."""
    tables = [table for feed in FEEDS.values() for table in feed.tables]
    for table in tables:
        for path in small_feeds.glob(f"{table.sample}*") if "/resource/" not in table.address else ():
            content = path.read_bytes()
            portal.files[urlsplit(table.address).path] = (
                gzip.decompress(content) if path.suffix == ".gz" else content
            )
    visits = read(small_feeds / "nssp/hub-copy.parquet")
    portal.tables["rdmq-nq56"] = visits.with_columns(pl.col("week_end").dt.strftime("%FT00:00:00.000"))
    final = pl.DataFrame(json.loads(gzip.decompress(next(small_feeds.glob("nhsn/ua7e*")).read_bytes())))
    week = pl.lit("2025-10-04T00:00:00.000")
    portal.tables["ua7e-t2fy"] = final
    portal.tables["mpgq-jmmr"] = pl.concat(
        final.head(1).with_columns(
            weekendingdate=week,
            jurisdiction=pl.lit(name),
            totalconfflunewadm=pl.lit("120.0"),
            totalconfflunewadmperchosprep=pl.lit(share),
        )
        for name, share in (("CA", "93.1"), ("TX", "12.5"), ("Region 9", "90.0"))
    )
    portal.most_rows = 500
    hosts = {f"https://{urlsplit(table.address).netloc}" for table in tables}
    (tmp_path / "mirror.toml").write_text(
        "[atlas.mirrors]\n" + "".join(f'"{host}" = "{portal.url}"\n' for host in hosts)
    )
    monkeypatch.setattr(opening, "today", lambda: date(2025, 10, 10))
    return "--config", tmp_path / "mirror.toml"


def test_online_the_portal_is_paged_and_laid_over_the_hub(online, portal, tmp_path, monkeypatch):
    night, tree = (
        ("atlas", "--out", tmp_path / "atlas", "--pathogens", "flu", "--feeds", "nhsn,nssp", *online),
        tmp_path / "atlas/influenza",
    )
    portal.meddle = lambda path, query: (202, b"") if len(portal.requests) % 4 == 0 else None
    rtatlas(*night)
    ends = {key: latest(tree)[key].data_through for key in ("US_CA", "US_TX", "US_WY")}
    assert ends == {"US_CA": date(2025, 10, 4), "US_TX": date(2025, 9, 27), "US_WY": date(2025, 9, 27)}
    assert len({query["$offset"] for path, query in portal.requests if "rdmq" in path}) > 3
    assert "nothing to publish" in rtatlas(*night).stderr

    monkeypatch.setattr(opening, "today", lambda: date(2025, 10, 22))
    assert "nssp is late" in rtatlas(*night, status=3).stderr
    assert "US_WY_HSA726" in stale(tree)
    assert "US_CA" not in stale(tree)

    portal.tables["rdmq-nq56"] = portal.tables["rdmq-nq56"].drop("hsa_nci_id")
    assert "No such column: hsa_nci_id" in rtatlas(*night, status=3).stderr
    assert states(tree) == {"nhsn": "ok", "nssp": "refused"}


def test_feeds_are_listed_without_a_request_and_checked_with_them(online, portal):
    assert all(name in rtatlas("feeds", *online).stdout for name in FEEDS)
    assert not portal.requests
    portal.meddle = lambda path, query: (503, b"") if "WHO" in path else None
    whole_files = ("nhsn", "nssp", "rki", "amelag", "nz-wastewater", "jhu-measles", "erviss", "who-covid")
    checked = rtatlas("feeds", *whole_files, "--check", "--json", *online, status=3)
    found = {feed["name"]: feed["checks"] for feed in json.loads(checked.stdout)}
    assert [name for name, checks in found.items() if checks[0]["status"] != "ok"] == ["who-covid"]
    assert (found["nssp"][0]["data_through"], found["nssp"][0]["age_days"]) == ("2025-09-27", 13)
    assert any("/snapshots/2025-10-03_" in path for path, _ in portal.requests)
