import math
import re
from pathlib import Path

import pytest

from estimators.disease.distributions import delay_from, generation_time_from, mean_lag
from estimators.disease.pathogens import PATHOGENS
from estimators.series.counts import SIGNALS

PAGE = (
    (Path(__file__).parents[2] / "docs" / "pathogens.md")
    .read_text(encoding="utf-8")
    .replace("*", "")
    .replace(" †", "")
)


def documented(*first_cells):
    start = "".join(f"| `{cell}` " for cell in first_cells)
    row = re.search(rf"^{re.escape(start)}\| \d.*", PAGE, re.MULTILINE)[0]
    return [(float(mean), float(sd)) for mean, sd in re.findall(r"([\d.]+) \(([\d.]+)\)", row)]


@pytest.mark.parametrize("name", PATHOGENS)
def test_the_generation_time_is_the_documented_one(name):
    [(mean, sd)] = documented(name)
    assert PATHOGENS[name].generation_time == f"gamma:{mean},{sd}"
    assert mean_lag(generation_time_from(PATHOGENS[name].generation_time)) == pytest.approx(
        mean, abs=0.05, rel=0.005
    )


@pytest.mark.parametrize("signal", SIGNALS)
@pytest.mark.parametrize("name", PATHOGENS)
def test_each_delay_is_the_sum_of_its_documented_parts(name, signal):
    has_a_row = signal in ("deaths", "hospitalizations") or (
        signal == "wastewater" and PATHOGENS[name].shedding_is_known
    )
    incubation, reporting, (mean, sd) = documented(name, signal if has_a_row else "cases")
    assert PATHOGENS[name].delays[signal] == f"gamma:{mean},{sd}"
    assert mean == pytest.approx(incubation[0] + reporting[0], abs=0.051)
    assert sd == pytest.approx(math.hypot(incubation[1], reporting[1]), abs=0.051)
    assert mean_lag(delay_from(PATHOGENS[name].delays[signal])) == pytest.approx(mean, abs=0.05, rel=0.005)
