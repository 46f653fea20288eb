import json
import shutil

from tests.small_world import assert_sound, leftovers, live_id, night, rtatlas, write_source


def more_nights(source, tree, days, *arguments):
    releases = []
    for length in days:
        night(write_source(source, days=length), tree, *arguments)
        releases.append(live_id(tree))
    return releases


def kept(tree):
    return {path.name for path in (tree / "releases").iterdir()}


def test_rollback_walks_back_one_release_at_a_time(source, tree):
    first = live_id(tree)
    second, third = more_nights(source, tree, [71, 72])
    for expected in (second, first):
        rtatlas("rollback", tree)
        assert live_id(tree) == expected
    assert third in rtatlas("rollback", tree, status=1).stderr
    rtatlas("rollback", tree, "--to", third)
    assert live_id(tree) == third


def test_rollback_refuses_a_damaged_release(source, tree):
    first = (tree / "current").resolve()
    [second] = more_nights(source, tree, [71])
    (first / "regions/NA/cori.json").unlink()
    assert "damaged" in rtatlas("rollback", tree, status=1).stderr
    assert live_id(tree) == second


def test_an_unreadable_live_release_stops_the_night_until_it_is_rolled_back(source, tree):
    more_nights(source, tree, [71])
    (tree / "current/ledger.json").write_text("{")
    assert "rollback" in night(source, tree, status=1).stderr
    rtatlas("rollback", tree)
    night(source, tree)
    assert_sound(tree)


def test_retention_keeps_n_releases_and_remembers_n(source, tree):
    more_nights(source, tree, [71], "--keep", 2)
    releases = more_nights(source, tree, [72, 73])
    assert kept(tree) == set(releases)
    rtatlas("rerun", "NA", "--out", tree)
    assert json.loads(rtatlas("status", tree, "--json").stdout)["releases"] == [
        live_id(tree),
        *releases[::-1],
    ]


def test_nothing_that_rtatlas_did_not_write_is_deleted(source, tree, tmp_path):
    first = (tree / "current").resolve()
    shutil.copytree(first, tree / "releases/20200101T000000Z-abcdef")
    shutil.move(first / "regions/NA", tmp_path / "moved")
    (first / "regions/NA").symlink_to(tmp_path / "moved")
    (tree / "metrics.prom").write_text("somebody_elses_metric 1\n")
    theirs = [tree / "notes.txt", tree / "releases/notes.txt", first / "regions/XA/notes.txt"]
    for path in theirs:
        path.write_text("mine")
    more_nights(source, tree, [71, 72], "--keep", 1)
    assert [path.read_text() for path in theirs] == ["mine"] * 3
    assert (tree / "metrics.prom").read_text() == "somebody_elses_metric 1\n"
    assert (tmp_path / "moved/cori.json").exists()
    assert_sound(tree / "releases/20200101T000000Z-abcdef")
    assert not (first / "regions/XA/cori.json").exists()
    assert leftovers(tree) == []


def test_a_current_that_is_not_ours_is_left_alone(source, tmp_path):
    (tmp_path / "site/current").mkdir(parents=True)
    assert "not a link that rtatlas made" in night(source, tmp_path / "site", status=2).stderr


def test_status_fails_when_the_tree_is_too_old(tree, tmp_path):
    assert "2021-05-09" in rtatlas("status", tree, "--max-age", "26h").stdout
    assert json.loads(rtatlas("status", tree, "--json", "--max-age", "0s", status=1).stdout)["too_old"]
    rtatlas("status", tree, "--max-age", "soon", status=2)
    rtatlas("status", tmp_path / "absent", status=2)


def test_a_later_format_is_never_overwritten(source, tree):
    manifest = tree / "current/manifest.json"
    manifest.write_text(manifest.read_text().replace('"format": 1', '"format": 2'))
    assert "format 2" in night(source, tree, "--force", status=2).stderr


def test_verify_notices_an_edited_manifest_and_a_stray_file(source, tree):
    (tree / "current/regions/notes.txt").write_text("mine")
    assert "regions/notes.txt" in rtatlas("verify", tree).stderr
    manifest = tree / "current/manifest.json"
    manifest.write_text(manifest.read_text().replace("2021-05-09", "2021-05-08"))
    assert "manifest.json: it was changed" in rtatlas("verify", tree, status=1).stderr
    night(source, tree)
    rtatlas("verify", tree)


def test_a_copy_of_a_tree_is_as_good_as_the_tree(source, tree, tmp_path):
    copy = shutil.copytree(tree, tmp_path / "copy", symlinks=True, copy_function=shutil.copyfile)
    shutil.rmtree(tree)
    assert "nothing to publish" in night(source, copy).stderr
    rtatlas("rerun", "NA", "--out", copy)
    assert_sound(copy)


def test_rollback_restores_a_lost_link(tree):
    release = (tree / "current").resolve()
    (tree / "current").unlink()
    assert release.name in rtatlas("rollback", tree, status=2).stderr
    rtatlas("rollback", tree, "--to", release)
    assert live_id(tree) == release.name


def test_no_tree_is_made_inside_a_release_or_from_an_empty_path(source, tree):
    assert "lies in a release" in night(source, tree / "current", status=2).stderr
    assert "empty" in night(source, "", status=2).stderr


def test_a_release_that_cannot_be_removed_does_not_shield_the_others(source, tree):
    stuck = live_id(tree)
    more_nights(source, tree, [71, 72])
    (tree / "releases" / stuck / "ledger.json").unlink()
    (tree / "releases" / stuck / "ledger.json").mkdir()
    assert f"could not remove the old release {stuck}" in night(source, tree, "--keep", 1).stderr
    assert kept(tree) == {stuck, live_id(tree)}
