"""The one hierarchy in which all feeds meet. Keys follow upstream's, which are ISO 3166 codes."""

from dataclasses import replace
from functools import cache
from typing import Any

import countryinfo
import pycountry
import us

from batch.sources.dataset import Region
from batch.sources.feeds.reading.centres import CENTRES

# ISO has no code for Kosovo. Upstream and the WHO both use this one.
_BEYOND_ISO = {"XK": "Kosovo"}


class Places:
    """The regions that one feed has named, with their ancestors. An unknown one raises LookupError."""

    def __init__(self) -> None:
        self.regions: dict[str, Region] = {}

    def country(self, code_or_name: str) -> str:
        """Return a country's key."""
        if code_or_name in _BEYOND_ISO:
            code, name = code_or_name, _BEYOND_ISO[code_or_name]
        else:
            found = _country(code_or_name)
            code, name = found.alpha_2, getattr(found, "common_name", found.name)
        self.regions.setdefault(code, Region(code, name, None, code, *_centre_and_population(code)))
        return code

    def subdivision(self, country: str, name: str) -> str:
        """Return the key of a country's state or region, from its name."""
        matches = [each for each in _subdivisions(country) if _plain(each.name) == _plain(name)]
        if len(matches) != 1:
            raise LookupError(name)
        return self.within(self.country(country), matches[0].code.partition("-")[2], name)

    def coded(self, key: str) -> str:
        """Return the key of a country or of one of its parts, from that key in any case."""
        country, _, part = key.upper().replace("-", "_").partition("_")
        if not part:
            return self.country(country)
        if (found := pycountry.subdivisions.get(code=f"{country}-{part}")) is None:
            raise LookupError(key)
        return self.within(self.country(country), part, found.name)

    def us_state(self, text: str) -> str:
        """Return the key of the nation, a state or a territory, from its name, postal code or FIPS code."""
        if text in ("US", "USA", "United States"):
            return self.country("US")
        state = _us_states()[text]
        return self.within(self.country("US"), state.abbr, state.name)

    def within(self, parent: str, segment: str, name: str) -> str:
        """Return the key of a place that only its feed knows, such as a county or a sewer's catchment."""
        key = f"{parent}_{segment}"
        self.regions.setdefault(key, Region(key, name, parent, segment, *CENTRES.get(key, (None, None))))
        return key

    def describe(self, key: str, **facts: Any) -> None:
        """Give a region its population, its position or its counties."""
        self.regions[key] = replace(self.regions[key], **facts)


def _plain(name: str) -> str:
    plain: str = pycountry.remove_accents(name).casefold()
    return plain.removeprefix("greater ")


def _country(text: str) -> Any:
    found = pycountry.countries.get(alpha_2=text) if len(text) == 2 else pycountry.countries.lookup(text)
    if found is None:
        raise LookupError(text)
    return found


@cache
def _subdivisions(country: str) -> list[Any]:
    return list(pycountry.subdivisions.get(country_code=country))


@cache
def _us_states() -> dict[str, Any]:
    states = (*us.STATES_AND_TERRITORIES, us.states.DC)
    return {text: state for state in states for text in (state.abbr, state.fips, state.name)}


def library_population(key: str) -> int | None:
    """Return the population that a country has unless a feed states one. It is some years old."""
    return _centre_and_population(key)[2] if len(key) == 2 else None


@cache
def _centre_and_population(code: str) -> tuple[float | None, float | None, int | None]:
    try:
        facts = countryinfo.CountryInfo(code)
    except countryinfo.CountryNotFoundError:
        return None, None, None
    latitude, longitude = facts.latlng() or (None, None)
    return latitude and float(latitude), longitude and float(longitude), facts.population() or None
