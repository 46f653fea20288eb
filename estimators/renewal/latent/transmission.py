"""The renewal equation: Rt(t) = I(t) / sum over s of g(s) (I + imported)(t - s), and its derivatives."""

from dataclasses import dataclass

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.algebra import banded, spline


@dataclass(frozen=True)
class Transmission:
    """`imported` holds infections from elsewhere on the spline's days. I is the local ones alone."""

    generation: spline.Lags
    imported: Floats | None = None

    def pressure(self, infections: Floats) -> Floats:
        """Return the infections due each day at Rt = 1, and 1 on the first days, whose past is not there."""
        pressure = self.generation.sums(infections if self.imported is None else infections + self.imported)
        pressure[: self.generation.longest] = 1.0
        return pressure

    def log_rt(self, infections: Floats, days: Ints, pressure: Floats | None = None) -> Floats:
        """Return log Rt on some days. A caller that has the `pressure` already may pass it."""
        pressure = self.pressure(infections) if pressure is None else pressure
        logs: Floats = np.log((infections / pressure).take(days))
        return logs

    def slopes(self, infections: Floats, days: Ints, pressure: Floats | None = None) -> banded.Rows:
        """Return the derivatives of log Rt in the spline's coefficients, with a row for each day."""
        pressure = self.pressure(infections) if pressure is None else pressure
        rows = self.generation.rows_for(days, days)
        self.generation.differentiate(infections, -1 / pressure, days, days, rows)
        spline.add_log_slopes(days, rows)
        return rows
