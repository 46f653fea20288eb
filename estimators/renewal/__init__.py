"""The headline method: a model of how infections become reports. docs/methods/renewal.md describes it."""

from estimators.contract.method import Method
from estimators.contract.renewal_settings import Settings
from estimators.renewal.method import fit_regions, fit_renewal
from estimators.renewal.observed import KINDS

__all__ = ["METHOD", "Settings"]

METHOD = Method(
    title="Renewal model",
    summary=(
        "Works back from reports to the day of infection, allowing for weekends, backlogs and chance, "
        "and compares each day's infections with those that caused them."
    ),
    signals=tuple(KINDS),
    settings=Settings,
    fit=fit_renewal,
    fit_regions=fit_regions,
    uses_generation_time=True,
    uses_delay=True,
    uses_imported=True,
    uses_completeness=True,
)
