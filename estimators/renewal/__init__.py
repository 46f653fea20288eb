"""The headline method: a model of how infections become reports. docs/methods/renewal.md describes it."""

from estimators.method import Method
from estimators.renewal.method import Settings, fit_in_stages, fit_renewal

__all__ = ["METHOD", "Settings"]

METHOD = Method(
    title="Renewal model",
    summary=(
        "Works back from reports to the day of infection, allowing for weekends, backlogs and chance, "
        "and compares each day's infections with those that caused them."
    ),
    signals=("cases", "deaths", "hospitalizations", "rate", "wastewater"),
    settings=Settings,
    fit=fit_renewal,
    fit_in_stages=fit_in_stages,
    uses_generation_time=True,
    uses_delay=True,
    uses_imported=True,
    uses_completeness=True,
)
