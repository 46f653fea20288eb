import configparser
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.small_world import write_source

UNITS = Path(__file__).parents[2] / "deploy" / "systemd"


@pytest.fixture
def units(tmp_path):
    """The units, with this installation in place of /opt/rtatlas and a scratch folder in place of /var."""
    for unit in UNITS.iterdir():
        text = unit.read_text().replace("/opt/rtatlas/bin", str(Path(sys.executable).parent))
        (tmp_path / unit.name).write_text(text.replace("/var/", f"{tmp_path}/var/"))
    return tmp_path


def analyze(*arguments):
    if not shutil.which("systemd-analyze"):
        pytest.skip("systemd-analyze is not installed")
    done = subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)
    return done.returncode, done.stdout + done.stderr


def test_systemd_has_no_complaint(units):
    # An unknown setting is only a warning, so the output matters as much as the status.
    assert analyze("verify", "--recursive-errors=no", *units.glob("rtatlas*")) == (0, "")
    service = units / "rtatlas.service"
    service.write_text(service.read_text().replace("ProtectHome", "ProtectHouse"))
    assert "ProtectHouse" in analyze("verify", "--recursive-errors=no", service)[1]


@pytest.mark.parametrize("service", ["rtatlas.service", "rtatlas-sync.service"])
def test_exposure_is_at_most_two_out_of_ten(units, service):
    status, output = analyze("security", "--offline=true", "--threshold=20", units / service)
    assert status == 0, output


def run_units(units, options, *drop_ins):
    variables = {
        "$RTATLAS_OPTIONS": shlex.join(map(str, options)),
        "${RTATLAS_TARGET}": shlex.quote(str(units / "site")),
    }
    for name in ("rtatlas.service", "rtatlas-sync.service"):
        unit = configparser.ConfigParser(strict=False, interpolation=None)
        unit.read([units / name, *(drop_ins if name == "rtatlas.service" else ())])
        command = unit["Service"]["ExecStart"]
        for variable, value in variables.items():
            command = command.replace(variable, value)
        environment = dict(pair.split("=") for pair in unit["Service"].get("Environment", "").split())
        writable = units / "var/cache" / unit["Service"].get("CacheDirectory", "none")
        assert all(Path(folder).is_relative_to(writable) for folder in environment.values())
        subprocess.run(shlex.split(command), env=os.environ | environment, check=True)


def test_the_drop_in_publishes_and_syncs_the_atlas(units, small_feeds):
    (units / "rtatlas.service.d").mkdir()
    drop_in = (units / "atlas.conf").rename(units / "rtatlas.service.d/atlas.conf")
    assert analyze("verify", "--recursive-errors=no", units / "rtatlas.service") == (0, "")
    run_units(units, ["--offline", small_feeds, "--feeds", "jhu-measles", "--methods", "cori"], drop_in)
    assert (units / "site/atlas.json").exists()
    assert (units / "site/measles/regions/US/UT/cori.json").exists()


def test_the_commands_publish_and_sync(units):
    run_units(units, ["--source", write_source(units / "source"), "--methods", "cori"])
    manifest = units / "var/lib/rtatlas/current/manifest.json"
    assert (units / "site" / "manifest.json").read_bytes() == manifest.read_bytes()


def test_one_killed_worker_does_not_stop_the_unit(units):
    assert "OOMPolicy=continue" in (units / "rtatlas.service").read_text().splitlines()
