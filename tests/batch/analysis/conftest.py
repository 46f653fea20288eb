import logging
from datetime import date, timedelta

import numpy as np
import pytest
from click.testing import CliRunner

from batch.cli import main


@pytest.fixture
def table(tmp_path):
    """Simulated counts: one region grows, one shrinks, and one has too few."""
    random = np.random.default_rng(1)
    growth = {"01": (100, 0.03), "=SUM(A1)": (900, -0.03), "quiet": (0, 0)}
    lines = [
        f"{date(2021, 3, 1) + timedelta(days=day)},{key},{random.poisson(level * np.exp(rate * day))}\n"
        for key, (level, rate) in growth.items()
        for day in range(70)
    ]
    path = tmp_path / "counts.csv"
    path.write_text("date,region,cases\n" + "".join(lines))
    return path


@pytest.fixture
def rtatlas():
    def run(*arguments, status=0, **options):
        result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
        assert result.exit_code == status, result.stderr
        return result

    return run


@pytest.fixture(autouse=True)
def no_handlers_on_closed_streams(monkeypatch):
    for package in ("batch", "publish", "estimators"):
        monkeypatch.setattr(logging.getLogger(package), "handlers", [])
