"""The one hierarchy in which all feeds meet. Keys follow upstream's, which are ISO 3166 codes."""

from dataclasses import replace
from functools import cache
from typing import Any

import countryinfo
import pycountry
import us

from batch.sources.dataset import Region

# ISO has no code for Kosovo. Upstream and the WHO both use this one.
_BEYOND_ISO = {"XK": "Kosovo"}
# Rough middles of the feeds' regions that have no built-in shape, so that each has a dot on the map.
_CENTRES = {
    **{"DE_BB": (52.0, 13.9), "DE_BE": (52.5, 13.4), "DE_BW": (48.6, 9.0), "DE_BY": (49.0, 11.5)},
    **{"DE_HB": (53.1, 8.8), "DE_HE": (50.6, 9.0), "DE_HH": (53.6, 10.0), "DE_MV": (53.8, 12.5)},
    **{"DE_NI": (52.6, 9.8), "DE_NW": (51.5, 7.6), "DE_RP": (49.9, 7.5), "DE_SH": (54.2, 9.8)},
    **{"DE_SL": (49.4, 7.0), "DE_SN": (51.1, 13.3), "DE_ST": (52.0, 11.7), "DE_TH": (50.9, 11.0)},
    **{
        "NZ_AUK": (-36.8, 174.7),
        "NZ_BOP": (-38.2, 176.8),
        "NZ_CAN": (-43.6, 171.7),
        "NZ_GIS": (-38.3, 177.9),
    },
    **{
        "NZ_HKB": (-39.4, 176.8),
        "NZ_MBH": (-41.7, 173.7),
        "NZ_MWT": (-39.7, 175.5),
        "NZ_NSN": (-41.2, 173.4),
    },
    **{
        "NZ_NTL": (-35.5, 173.9),
        "NZ_OTA": (-45.3, 169.7),
        "NZ_STL": (-45.7, 167.9),
        "NZ_TAS": (-41.5, 172.7),
    },
    **{
        "NZ_TKI": (-39.3, 174.4),
        "NZ_WGN": (-41.1, 175.4),
        "NZ_WKO": (-38.0, 175.5),
        "NZ_WTC": (-42.8, 171.1),
    },
}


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
        self.regions.setdefault(key, Region(key, name, parent, segment, *_CENTRES.get(key, (None, None))))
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
