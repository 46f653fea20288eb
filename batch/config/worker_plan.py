"""Settings resolved into what the estimators take. A plan travels to the workers."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import msgspec

from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings, checked, layered
from batch.console.errors import InputError
from estimators.contract import renewal_settings
from estimators.contract.method import MethodSettings
from estimators.contract.registry import method_named
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.disease.pathogens import INCUBATION_PERIODS, PATHOGENS
from estimators.numerics.arrays import Floats
from estimators.series.counts import SIGNALS, WASTEWATER, measures_of
from publish.documents.schema import Exclusion

if TYPE_CHECKING:
    from estimators.renewal.tuning import Tuning

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Recipe:
    """How to estimate a region. `signals` is keyed by method, the headline first."""

    signals: Mapping[str, tuple[str, ...]]
    method_settings: Mapping[str, MethodSettings]
    generation_time: Floats
    delays: Mapping[str, Floats]
    given_delays: tuple[str, ...]
    exclusions: list[Exclusion]
    headline_signals: tuple[str, ...] = ()
    shedding_is_known: bool = True
    country: str | None = None
    tuning: "Tuning | None" = None

    @property
    def renewal(self) -> renewal_settings.Settings | None:
        """The settings of `renewal`, if it runs."""
        found = self.method_settings.get("renewal")
        return found if isinstance(found, renewal_settings.Settings) else None

    @property
    def given_completeness(self) -> tuple[float, ...]:
        """The shares of the last days' counts that the user says are in, if any."""
        return self.renewal.completeness if self.renewal else ()


@dataclass(frozen=True)
class Plan:
    """One recipe for all regions, and one for each region that an operator adjusted."""

    usual: Recipe
    adjusted: Mapping[str, Recipe]

    @property
    def headline(self) -> str:
        """The method behind each region's latest estimate."""
        return next(iter(self.usual.signals))

    @property
    def pooled_signals(self) -> tuple[str, ...]:
        """The signals for which any region learns from its family."""
        recipes = (self.usual, *self.adjusted.values())
        is_on = any(each.renewal and each.renewal.pooling for each in recipes)
        return tuple(s for s in self.usual.signals["renewal"] if s != WASTEWATER) if is_on else ()

    def recipe(self, key: str) -> Recipe:
        """Return the recipe for one region."""
        return self.adjusted.get(key, self.usual)


def make_plan(settings: Settings, adjustments: Adjustments, tuning: "Tuning | None" = None) -> Plan:
    """Resolve settings that have been `fitted_to` their dataset. Only a benchmark has a `tuning`."""
    usual = _recipe(settings, [], "the settings", tuning)
    _say_what_goes_unused(settings, usual)
    adjusted = {}
    for key in adjustments.regions():
        overrides, base = adjustments.overrides_of(key), msgspec.to_builtins(settings)
        if "delay" in overrides:
            base["delays"] = {s: d for s, d in settings.delays.items() if s not in settings.delay_signals}
        own = msgspec.convert(layered(base, overrides), Settings)
        adjusted[key] = _recipe(own, adjustments.exclusions_of(key), f"the overrides of {key}", tuning)
    return Plan(usual, adjusted)


def signals_by_method(settings: Settings) -> dict[str, tuple[str, ...]]:
    """Return the methods that serve any of the chosen signals, with those signals."""
    chosen = settings.signals or SIGNALS
    served = {name: tuple(s for s in method_named(name).signals if s in chosen) for name in settings.methods}
    if not any(served.values()):
        offers = "; ".join(f"{name} serves {', '.join(method_named(name).signals)}" for name in served)
        raise InputError(f"no chosen method serves {', '.join(chosen)}: {offers}")
    return {name: signals for name, signals in served.items() if signals}


def _recipe(settings: Settings, exclusions: list[Exclusion], place: str, tuning: "Tuning | None") -> Recipe:
    pathogen, signals = PATHOGENS[settings.pathogen], signals_by_method(settings)
    given = {} if settings.delay is None else dict.fromkeys(settings.delay_signals, settings.delay)
    timing, sections = settings.timing, settings.sections
    by_onset = (signal for signal in SIGNALS if measures_of(signal)[0] in timing.by_onset)
    given = dict.fromkeys(by_onset, INCUBATION_PERIODS[settings.pathogen]) | given | settings.delays
    if timing.serial_interval and not settings.generation_time:
        error = min(timing.serial_interval_error, renewal_settings.MOST_UNCERTAINTY)
        sections = layered({"renewal": {"generation_time_uncertainty": error}}, sections)
    return Recipe(
        signals=signals,
        method_settings={
            name: checked(sections.get(name, {}), method_named(name).settings, f"{place}, [{name}]")
            for name in signals
        },
        generation_time=generation_time_from(
            settings.generation_time or timing.serial_interval or pathogen.generation_time
        ),
        delays={signal: delay_from(given.get(signal, pathogen.delays[signal])) for signal in SIGNALS},
        given_delays=tuple(sorted(given)),
        exclusions=exclusions,
        headline_signals=settings.headline_signals,
        shedding_is_known=pathogen.shedding_is_known or WASTEWATER in given,
        country=settings.country,
        tuning=tuning,
    )


def _say_what_goes_unused(settings: Settings, recipe: Recipe) -> None:
    methods = {name: method_named(name) for name in recipe.signals}
    timing, has_delay = settings.timing, settings.delay is not None or bool(settings.delays)
    has_generation_time = settings.generation_time or timing.serial_interval
    lacks_generation_time = not has_generation_time and any(
        each.uses_generation_time for each in methods.values()
    )
    uses_delay = any(each.uses_delay for each in methods.values())
    if not settings.named_pathogen and (lacks_generation_time or (uses_delay and not has_delay)):
        which = " for the delay" * bool(has_generation_time)
        log.warning(
            "no pathogen is named, so the figures of COVID-19 in 2020 were used%s; see --pathogen", which
        )
    if settings.generation_time and timing.serial_interval:
        log.warning("the given generation time is used, and not the table's serial interval")
    if timing.by_onset and uses_delay and not has_delay:
        log.info(
            "counts by onset take the incubation period, %s, as their delay",
            INCUBATION_PERIODS[settings.pathogen],
        )
    fixed = ", ".join(name for name, method in methods.items() if not method.uses_generation_time)
    if fixed and (has_generation_time or settings.pathogen != "covid"):
        log.warning("%s: the generation time is not used; set its time scale in the configuration", fixed)
    if has_delay and not uses_delay:
        log.warning("%s: the delay is not used", ", ".join(methods))
    elif settings.delay is not None and not settings.signals:
        log.info("the given delay applies to %s", ", ".join(settings.delay_signals))
