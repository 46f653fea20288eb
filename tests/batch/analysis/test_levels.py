import csv
import io
from datetime import date, timedelta

import numpy as np
import pytest

from tests.small_world import assert_sound, document, rtatlas


def rows_of(result):
    return list(csv.DictReader(io.StringIO(result.stdout)))


def samples(path, scale=1.0, below="<LOD"):
    rng = np.random.default_rng(1)
    days = np.cumsum(rng.integers(2, 9, 30))
    loads = 400 * np.exp(0.03 * days + rng.normal(0, 0.3, 30))
    cells = [below if load < 900 else f"{load * scale:.6e}" for load in loads.round()]
    path.write_text(
        "sampled,gc_per_l\n"
        + "".join(
            f"{date(2025, 1, 1) + timedelta(int(day))},{cell}\n"
            for day, cell in zip(days, cells, strict=True)
        )
    )
    return path


@pytest.mark.parametrize(("scale", "below"), [(1000, "0"), (1e-9, "ND"), (1, "< 900"), (1, "not detected")])
def test_samples_in_any_unit_and_any_word_for_none_give_one_answer(tmp_path, scale, below):
    plain, other = (
        rows_of(rtatlas("estimate", samples(tmp_path / "w.csv", *how), "--wastewater-column", "gc_per_l"))
        for how in ((), (scale, below))
    )
    assert [row["rt"] for row in other] == [row["rt"] for row in plain]
    assert float(plain[80]["growth_rate"]) == pytest.approx(0.03, abs=0.012)
    assert float(other[80]["fitted"]) == pytest.approx(scale * float(plain[80]["fitted"]), rel=1e-3)


def test_a_pathogen_without_a_shedding_profile_says_so(tmp_path):
    arguments = ("estimate", samples(tmp_path / "w.csv"), "--wastewater-column", "gc_per_l", "--pathogen")
    assert "No shedding profile" in rtatlas(*arguments, "mpox").stderr
    assert "No shedding profile" not in rtatlas(*arguments, "rsv").stderr


def test_a_rate_is_published_beside_counts_and_drawn(tmp_path):
    weeks = [(date(2025, 1, 4) + timedelta(7 * week), 40 * 1.25**week) for week in range(14)]
    (tmp_path / "t.csv").write_text(
        "week_ending,deaths,ili\n" + "".join(f"{day},{n / 9:.0f},{n / 300:.2f}%\n" for day, n in weeks)
    )
    flags = ("--rate-column", "ili", "--no-cumulative", "--pathogen", "flu")
    rtatlas("run", "--source", tmp_path / "t.csv", "--out", tmp_path / "tree", "--methods", "renewal", *flags)
    assert_sound(tmp_path / "tree")
    folder = document(tmp_path / "tree", "regions/index.json")["children"][0]["path"]
    signals = document(tmp_path / "tree", f"{folder}/renewal.json")["signals"]
    assert signals["rate"]["assessed"]["trend"] in ("growing", "likely growing")
    assert signals["rate"]["fitted"][-4] == pytest.approx(2.43, rel=0.1)
    assert "wastewater" not in signals
    rtatlas(
        "estimate",
        tmp_path / "t.csv",
        *flags,
        "--signal",
        "rate",
        "--plot",
        tmp_path / "p.svg",
        "--forecast",
        tmp_path / "f.csv",
    )
    assert 2.4 < float(next(csv.DictReader((tmp_path / "f.csv").read_text().splitlines()))["median"]) < 3.6
