import csv
import io
import json
from datetime import date, timedelta

import jsonschema
import polars as pl
import pytest
from prometheus_client.parser import text_string_to_metric_families

import batch.compute.blocks
from estimators.renewal.answer.assessment import TRENDS
from publish.releases.tree import locked_tree
from tests.small_world import (
    KEYS,
    assert_sound,
    contents,
    document,
    estimates,
    leftovers,
    live_id,
    night,
    rtatlas,
    write_source,
)


def latest_rows(tree):
    return {row["region"]: row for row in csv.DictReader((tree / "current/exports/latest.csv").open())}


def metrics(tree):
    families = text_string_to_metric_families((tree / "metrics.prom").read_text())
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_following_paths_from_the_world_reaches_every_region(tree):
    found, waiting = {}, ["regions"]
    while waiting:
        index = document(tree, f"{waiting.pop()}/index.json")
        found[index["key"]] = index
        waiting += [child["path"] for child in index["children"]]
    assert set(found) == {"", "XB", *KEYS}
    assert found["XA_S_01"]["path"] == "regions/XA/S/01"
    assert [link["key"] for link in found["XA_S_01"]["ancestors"]] == ["", "XA", "XA_S"]
    assert (found["XB"]["latest"], found["XB"]["files"]) == (None, {"frames": "frames.json"})


def test_documents_fit_the_schemas_that_ship_with_them(source, tmp_path):
    out = tmp_path / "tree"
    rtatlas("run", "--source", source, "--out", out)
    kinds = {}
    for path in [*(out / "current").glob("*.json"), *(out / "current/regions/XA").glob("*.json")]:
        kind = path.stem if (out / "current/schemas" / path.name).exists() else "method"
        kinds[kind] = document(out, f"schemas/{kind}.json")
        jsonschema.validate(json.loads(path.read_text()), kinds[kind])
    assert len(kinds) == 9
    with pytest.raises(jsonschema.ValidationError):
        declined_with_arrays = {"status": "no_data", "reason": "none", "rt": [1]}
        method = {"format": 1, "key": "XA", "method": "cori", "signals": {"cases": declined_with_arrays}}
        jsonschema.validate(method, kinds["method"])


@pytest.mark.parametrize("method", ["renewal", "murrell", "sirb"])
def test_estimate_prints_the_numbers_in_the_tree(source, tmp_path, method):
    choice = ("--methods", method, "--regions", "XA_N", "--signal", "cases")
    night(source, tmp_path / "tree", *choice)
    series = document(tmp_path / "tree", f"regions/XA/N/{method}.json")["signals"]["cases"]
    printed = pl.read_csv(io.StringIO(rtatlas("estimate", source, *choice).stdout)).drop_nulls("rt")
    for column in ("rt", "q05", "q95"):
        pairs = zip(series[column], series["rt"], strict=True)
        assert printed[column].to_list() == [value for value, rt in pairs if rt is not None]


def test_exports_and_frames_agree_with_the_series(tree):
    series = document(tree, "regions/XA/N/cori.json")["signals"]["cases"]
    values = [value for value in series["rt"] if value is not None]
    parquet = pl.read_parquet(tree / "current/exports/headline").filter(region="XA_N", signal="cases")
    assert parquet["rt"].to_list() == values
    assert str(parquet["date"][-1]) == latest_rows(tree)["XA_N"]["date"] == "2021-05-09"
    assert float(latest_rows(tree)["XA_N"]["rt"]) == values[-1]
    track = document(tree, "regions/XA/frames.json")["children"][0]
    counts = document(tree, "regions/XA/N/counts.json")["signals"]["cases"]["values"]
    assert track["rt"][-1] == pytest.approx(values[-1], abs=0.0051)
    assert track["incidence"][-1] == round(sum(counts[-7:]) / 7)


def test_the_bytes_do_not_depend_on_the_number_of_workers(long_source, long_night, tmp_path):
    night(long_source, tmp_path / "tree", "--jobs", 2, "--methods", "renewal,sirb")
    assert contents(tmp_path / "tree") == contents(long_night)


def test_an_unchanged_night_publishes_nothing(source, tree):
    before = live_id(tree)
    assert "nothing to publish" in night(source, tree).stderr
    assert live_id(tree) == before
    night(source, tree, "--generation-time", "gamma:6,2")
    assert document(tree, "manifest.json")["counts"]["computed"] == len(KEYS)


def test_changed_code_redoes_every_region(source, tree, monkeypatch):
    monkeypatch.setattr("batch.compute.fingerprints.code_digest", lambda: "another")
    night(source, tree)
    assert document(tree, "manifest.json")["counts"]["computed"] == len(KEYS)


def test_unchanged_regions_are_reused_and_the_result_is_a_fresh_nights(source, tree, tmp_path):
    write_source(source, scale={"XB_E": 2})
    night(source, tree)
    night(source, tmp_path / "fresh")
    counts = document(tree, "manifest.json")["counts"]
    assert (counts["computed"], counts["reused"]) == (1, len(KEYS) - 1)
    assert contents(tree) == contents(tmp_path / "fresh")


@pytest.mark.parametrize("path", ["regions/NA/cori.json", "regions/XA/frames.json", "index.html"])
def test_a_night_mends_a_damaged_live_file(source, tree, path):
    good = contents(tree)
    (tree / "current" / path).write_bytes(good[path].replace(b"1", b"2"))
    assert path in rtatlas("verify", tree, status=1).stderr
    night(source, tree)
    assert contents(tree) == good


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"keys": KEYS[:1]}, "7 of 8 regions vanish"),
        ({"days": 60}, "back in time, from 2021-05-09 to 2021-04-29"),
    ],
)
def test_gates_refuse_a_broken_night_unless_forced(source, tree, change, reason):
    before = live_id(tree)
    write_source(source, **change)
    message = night(source, tree, status=1).stderr
    assert reason in message and "--allow" in message
    assert (live_id(tree), leftovers(tree)) == (before, [])
    assert metrics(tree)["rtatlas_run_exit_status",] == 1
    night(source, tree, "--force")
    assert live_id(tree) != before
    assert_sound(tree)


def test_a_gate_refuses_too_many_failures(source, tree, failing):
    failing.update(KEYS[:3])
    write_source(source, days=71)
    assert "3 of 8 regions failed" in night(source, tree, status=1).stderr


def test_a_failed_region_keeps_its_files_marked_stale_until_it_recovers(source, tree, failing, tmp_path):
    before = contents(tree)
    failing.add("XA_N")
    write_source(source, days=75)
    assert "XA_N: ZeroDivisionError" in night(source, tree, status=3).stderr
    after = contents(tree)
    assert after["regions/XA/N/cori.json"] == before["regions/XA/N/cori.json"]
    assert after["regions/XA/S/cori.json"] != before["regions/XA/S/cori.json"]
    assert document(tree, "regions/XA/N/index.json")["stale"]
    assert document(tree, "regions/XA/index.json")["children"][0]["latest"]["stale"]
    assert document(tree, "regions/XA/frames.json")["children"][0]["stale"]
    assert (latest_rows(tree)["XA_N"]["stale"], latest_rows(tree)["XA_N"]["data_through"]) == (
        "true",
        "2021-05-09",
    )
    assert list(json.loads(rtatlas("status", tree, "--json").stdout)["failed"]) == ["XA_N"]
    assert metrics(tree)["rtatlas_regions", "failed"] == 1
    assert_sound(tree)

    assert "nothing to publish" in night(source, tree, status=3).stderr
    failing.clear()
    rtatlas("rerun", "--failed", "--out", tree)
    night(source, tmp_path / "fresh")
    assert estimates(tree) == estimates(tmp_path / "fresh")


def test_a_failure_on_the_first_night_costs_no_other_region(source, tmp_path, failing):
    failing.add("NA")
    night(source, tmp_path / "tree", status=3)
    index = document(tmp_path / "tree", "regions/NA/index.json")
    assert (index["files"], index["latest"]) == ({}, None) and "ZeroDivisionError" in index["error"]
    assert sum(row["status"] == "ok" for row in latest_rows(tmp_path / "tree").values()) == len(KEYS) - 1
    assert_sound(tmp_path / "tree")


@pytest.mark.parametrize("quiet_days", ["absent", "zeros"])
def test_a_quiet_region_shows_its_last_data_wherever_its_rt_appears(source, tmp_path, quiet_days):
    table = pl.read_csv(source / "epidemiology.csv")
    quiet = (pl.col("location_key") == "XA_N") & (pl.col("date") > "2021-04-20")
    zeroed = table.with_columns(pl.col("^new_.*$") * (~quiet))
    (table.filter(~quiet) if quiet_days == "absent" else zeroed).write_csv(source / "epidemiology.csv")
    out = tmp_path / "tree"
    night(source, out, "--methods", "renewal,cori")
    parquet = pl.read_parquet(out / "current/exports/headline").filter(region="XA_N", signal="cases")
    assert {
        document(out, "regions/XA/N/index.json")["latest"]["data_through"],
        document(out, "regions/XA/N/cori.json")["signals"]["cases"]["data_through"],
        document(out, "regions/XA/index.json")["children"][0]["latest"]["data_through"],
        document(out, "regions/XA/frames.json")["children"][0]["data_through"],
        latest_rows(out)["XA_N"]["data_through"],
        *map(str, parquet["data_through"]),
    } == {"2021-04-20"}


def test_any_region_name_stays_text(tmp_path):
    names = ["../up", "a/b", "A/B", "=1+1", "<b>x</b>", "Côte d'Ivoire", "CON", "index.json", "x" * 300]
    rows = [(f"2021-03-{day:02}", name, 50 + day % 5) for name in names for day in range(1, 29)]
    pl.DataFrame(rows, schema=["date", "region", "cases"], orient="row").write_csv(tmp_path / "table.csv")
    out = tmp_path / "tree"
    night(tmp_path / "table.csv", out)
    assert {child["key"] for child in document(out, "regions/index.json")["children"]} == set(names)
    assert "'=1+1" in latest_rows(out)
    rtatlas("rerun", "../up", "--out", out)
    assert_sound(out)


def test_a_second_run_exits_with_4(source, tree):
    with locked_tree(tree):
        assert "holds the lock" in night(source, tree, status=4).stderr
        rtatlas("rerun", "NA", "--out", tree, status=4)
        rtatlas("rollback", tree, status=4)


def test_json_logs_are_one_object_a_line(source, tmp_path):
    lines = [
        json.loads(line) for line in night(source, tmp_path / "t", "--log-format", "json").stderr.splitlines()
    ]
    assert (lines[-1]["published"], lines[-1]["computed"]) == (True, len(KEYS))
    failure = night(tmp_path / "absent", tmp_path / "t", "--log-format", "json", status=2)
    assert json.loads(failure.stderr)["level"] == "error"


def test_an_unknown_region_gets_near_matches(source, tmp_path):
    assert "did you mean XB_E" in night(source, tmp_path / "tree", "--regions", "xb-e", status=2).stderr


def test_the_demo_is_labelled_and_cannot_replace_real_data(tree, tmp_path):
    out = tmp_path / "demo"
    assert "serve" in rtatlas("demo", "--out", out, "--methods", "cori").stdout
    manifest = document(out, "manifest.json")
    assert manifest["simulated"] and "Simulated" in manifest["credit"] and manifest["counts"]["regions"] > 200
    rtatlas("rerun", "XA", "--out", out.rename(tmp_path / "moved"))
    rtatlas("repair", tmp_path / "moved")
    assert "outline" in document(tmp_path / "moved", "regions/XA/map.json")["shapes"][0]
    assert "would replace real data" in rtatlas("demo", "--out", tree, "--methods", "cori", status=1).stderr


def test_the_real_world_is_published_whole(world_tree):
    counts = document(world_tree, "manifest.json")["counts"]
    assert f"{counts['regions']:,} regions" in rtatlas("verify", world_tree).stdout
    assert counts["regions"] > 700 and counts["failed"] == 0
    assert document(world_tree, "regions/NA/index.json")["name"] == "Namibia"
    assert document(world_tree, "regions/US/CA/06001/renewal.json")["signals"]["cases"]["status"] == "ok"


def test_an_estimate_with_crossed_quantiles_fails_its_region_only(source, tmp_path, monkeypatch):
    estimate_each = batch.compute.blocks.estimate_each

    def crossed_in_one_region(*arguments):
        outcomes = estimate_each(*arguments)
        for region in outcomes:
            if region.key == "NA":
                region.results["cori"]["cases"].columns["q05"][-1] = 99
        return outcomes

    monkeypatch.setattr(batch.compute.blocks, "estimate_each", crossed_in_one_region)
    assert "NA: ValueError: cori on cases: q05 exceeds" in night(source, tmp_path / "tree", status=3).stderr


def test_a_fault_in_writing_stops_the_night_before_the_switch(source, tree, monkeypatch):
    monkeypatch.setattr(
        "batch.compute.region_documents.encode", lambda document: b'{"format": 1, "key": NaN}'
    )
    monkeypatch.setattr("publish.releases.summaries.Summaries._costly_files", lambda summaries: [])
    before = live_id(tree)
    assert "staged release failed" in night(write_source(source, days=71), tree, status=1).stderr
    assert live_id(tree) == before


def test_a_region_with_many_children_gets_a_head(source, tmp_path, monkeypatch):
    monkeypatch.setattr("publish.releases.summaries.MANY_CHILDREN", 1)
    night(source, tmp_path / "tree")
    rtatlas("rerun", "XA_S", "--out", tmp_path / "tree", "--generation-time", "gamma:9,2")
    assert document(tmp_path / "tree", "manifest.json")["heads"] == ["regions/XA", "regions/XA/S"]
    head, index = (document(tmp_path / "tree", f"regions/XA/S/{name}.json") for name in ("head", "index"))
    assert head == index | {"children": []}
    assert_sound(tmp_path / "tree")


def test_the_demos_atlas_cannot_replace_a_real_one(small_atlas):
    before = (small_atlas / "atlas.json").read_bytes()
    assert "real data" in rtatlas("demo", "--atlas", "--out", small_atlas, status=2).stderr
    assert (small_atlas / "atlas.json").read_bytes() == before


def test_the_frames_end_each_regions_trends_on_its_assessed_one(world_tree):
    frames = document(world_tree, "regions/frames.json")
    for track in (track for track in frames["children"] if track["assessed"]):
        last = date.fromisoformat(frames["start"]) + timedelta(track["offset"] + len(track["trends"]) - 1)
        assert (str(last), TRENDS[track["trends"][-1]]) == (
            track["assessed"]["date"],
            track["assessed"]["trend"],
        )
    assert {letter for track in frames["children"] for letter in track["trends"]} == {*TRENDS, "-"}
