"""The one hierarchy in which all feeds meet. Keys follow upstream's, which are ISO 3166 codes."""

from dataclasses import replace
from functools import cache
from typing import Any

import pycountry
import us

from batch.sources.dataset import Region
from batch.sources.feeds.reading.centres import CENTRES
from publish.maps.packs import COUNTRIES, US_COUNTIES, US_STATES

# ISO has no code for Kosovo. Upstream and the WHO both use these.
_KOSOVO = ("XK", "XKX", "Kosovo")
# ISO has two codes for each, and the WHO lists as countries what the CDC lists among the states.
US_TERRITORIES = ("AS", "GU", "MP", "PR", "VI")


class Places:
    """The regions that one feed has named, with their ancestors. An unknown one raises LookupError."""

    def __init__(self) -> None:
        self.regions: dict[str, Region] = {}

    def country(self, code_or_name: str) -> str:
        """Return a country's key."""
        if code_or_name in _KOSOVO:
            code, _, name = _KOSOVO
        else:
            found = _country(code_or_name)
            code, name = found.alpha_2, getattr(found, "common_name", found.name)
        if code in US_TERRITORIES:
            return self.us_state(code)
        if code not in self.regions:
            north, east = CENTRES.get(code) or COUNTRIES.centre_of(code) or (None, None)
            self.regions[code] = Region(code, name, None, code, north, east, known_population(code))
        return code

    def subdivision(self, country: str, name: str) -> str:
        """Return the key of a country's state or region, from its name."""
        parts = pycountry.subdivisions.get(country_code=country)
        matches = [each for each in parts if _plain(each.name) == _plain(name)]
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
        return self.within(self.country(country), part, found.name.partition(" [")[0])

    def us_state(self, text: str) -> str:
        """Return the key of the nation, a state or a territory, from its name, postal code or FIPS code."""
        if text.upper() in ("US", "USA", "UNITED STATES"):
            return self.country("US")
        state = _us_states()[text.upper().zfill(2)]
        return self.within(self.country("US"), state.abbr, state.name)

    def within(self, parent: str, segment: str, name: str) -> str:
        """Return the key of a place that only its feed knows, such as a county or a sewer's catchment."""
        if (key := f"{parent}_{segment}") not in self.regions:
            north, east = CENTRES.get(key, (None, None))
            self.regions[key] = Region(key, name, parent, segment, north, east, known_population(key))
        return key

    def describe(self, key: str, **facts: Any) -> None:
        """Give a region its population, its position or its counties."""
        self.regions[key] = replace(self.regions[key], **facts)


def known_population(key: str) -> int | None:
    """Return the World Bank's or the US Census Bureau's figure, which holds unless a feed states one."""
    match key.split("_"):
        case [country]:
            return COUNTRIES.population_of(country)
        case ["US", territory] if territory in US_TERRITORIES:
            return US_STATES.population_of(territory) or COUNTRIES.population_of(territory)
        case ["US", state]:
            return US_STATES.population_of(state)
        case ["US", _, county] if county.isdecimal():
            return US_COUNTIES.population_of(county)
    return None


def _plain(name: str) -> str:
    plain: str = pycountry.remove_accents(name).casefold()
    return plain.removeprefix("greater ")


def _country(text: str) -> Any:
    found = pycountry.countries.get(alpha_2=text) if len(text) == 2 else pycountry.countries.lookup(text)
    if found is None:
        raise LookupError(text)
    return found


@cache
def _us_states() -> dict[str, Any]:
    states = (*us.STATES_AND_TERRITORIES, us.states.DC)
    return {text.upper(): state for state in states for text in (state.abbr, state.fips, state.name)}
