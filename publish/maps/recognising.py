"""Which regions the built-in boundaries belong to."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from publish import paths
from publish.documents.ledger import Records
from publish.maps import first_level
from publish.maps.features import Polygons
from publish.maps.joining import folded, own_code
from publish.maps.packs import COUNTRIES, INDIAN_STATES, US_COUNTIES, US_STATES, Pack

# Codes alone prove little: CA, DE and IN are countries and states, and 01001 is in Alabama and in Germany.
SHARE_BY_NAME, SHARE_BY_CODE, FEWEST_BY_CODE = 0.5, 0.9, 10
FEWEST_OF_ANY_COUNTRY = 3  # a North and a Central are found in many
_KINDS_OF_COUNTY = (" county", " parish", " city and borough", " borough", " census area", " municipio")
_KINDS_OF_REGION = (" province", " region", " prefecture", " oblast", " governorate", " county", " state")
_OWN_PACKS: dict[str, Pack] = {"US": US_STATES, "IN": INDIAN_STATES}


class Known(NamedTuple):
    """A region's place in a pack. A group of counties has several `codes`."""

    pack: Pack
    codes: tuple[str, ...]

    @property
    def polygons(self) -> Polygons:
        """Its polygons, if the pack has any for it."""
        return [polygon for code in self.codes for polygon in self.pack.polygons.get(code, ())]


def recognise(regions: Records, children: Mapping[str, list[str]]) -> dict[str, Known]:
    """Return the regions that the packs know. Siblings are recognised together, from the world down."""
    known = _at_the_top({key: regions[key] for key in children.get(paths.WORLD, ())})
    waiting = list(known)
    while waiting:
        parent = waiting.pop()
        pack, (code, *_) = known[parent]
        below = {key: regions[key] for key in children.get(parent, ())}
        if below and pack is COUNTRIES:
            found = _found_in(_OWN_PACKS[code], below) if code in _OWN_PACKS else _first_level_of(code, below)
            known |= found
            waiting += found
        elif below and pack is US_STATES:
            known |= _found_in(US_COUNTIES, below, code)
    return known | {key: Known(US_COUNTIES, each.counties) for key, each in regions.items() if each.counties}


def _at_the_top(siblings: Records) -> dict[str, Known]:
    """A table's top regions may be of any kind, so most of them must be of one, and of no other as well."""
    rivals = []
    may_be_counties = any(key.isdecimal() or "," in key for key in siblings)  # that pack is slow to index
    for pack in (COUNTRIES, US_STATES, INDIAN_STATES, *([US_COUNTIES] if may_be_counties else [])):
        found = _found_in(pack, siblings)
        named = sum(
            len(siblings[key].name) > 3
            and not siblings[key].name.isdecimal()
            and _code_of(pack, [siblings[key].name]) == each.codes[0]
            for key, each in found.items()
        )
        is_named = named > SHARE_BY_NAME * len(siblings)
        if is_named or len(found) >= max(SHARE_BY_CODE * len(siblings), FEWEST_BY_CODE):
            rivals.append(found)
    names = [each.name for each in siblings.values() if len(each.name) > 3]
    if not rivals and len(names) >= FEWEST_OF_ANY_COUNTRY and (country := first_level.country_with(names)):
        found = _first_level_of(country, siblings)
        return found if len(found) >= max(SHARE_BY_CODE * len(siblings), FEWEST_OF_ANY_COUNTRY) else {}
    rivals.sort(key=len, reverse=True)
    return rivals[0] if rivals and (len(rivals) == 1 or len(rivals[0]) > len(rivals[1])) else {}


def _first_level_of(country: str, siblings: Records) -> dict[str, Known]:
    """Half of them must be found, since a city may have its state's name.

    A municipality's code tells, too.
    """
    import pycountry

    def labels(key: str) -> list[str]:
        # Names come first, since ISO has given some old codes to new regions.
        code, name = own_code(key, siblings[key]), siblings[key].name
        official = getattr(pycountry.subdivisions.get(code=f"{country}-{code}"), "name", "")
        return [] if code.isdecimal() and len(code) > 4 else [name, official, code]

    best: dict[str, Known] = {}
    for pack in first_level.packs_of(country):
        codes = {key: code for key in siblings if (code := _code_of(pack, labels(key)))}
        claims = Counter(codes.values())
        for key, code in list(codes.items()):
            if claims[code] > 1:  # as a city and the province around it do
                codes[key] = _code_of(pack, labels(key)[::-1]) or code
        claims = Counter(codes.values())
        found = {key: Known(pack, (code,)) for key, code in codes.items() if claims[code] == 1}
        best = max(best, found, key=len)
    return best if len(best) >= SHARE_BY_NAME * len(siblings) else {}


def _found_in(pack: Pack, siblings: Records, prefix: str = "") -> dict[str, Known]:
    codes = {key: _code_of(pack, [own_code(key, each), each.name], prefix) for key, each in siblings.items()}
    return {key: Known(pack, (code,)) for key, code in codes.items() if code}


def _code_of(pack: Pack, labels: Sequence[str], prefix: str = "") -> str | None:
    for label in labels:
        for alias in _spellings(label, pack):
            codes = [code for code in pack.by_alias.get(alias, ()) if code.startswith(prefix)]
            if len(codes) == 1:
                return codes[0]
    return None


def _spellings(label: str, pack: Pack) -> tuple[str, ...]:
    plain = folded(label)
    if pack in (COUNTRIES, US_STATES):
        return (plain,)
    kinds = _KINDS_OF_COUNTY if pack is US_COUNTIES else _KINDS_OF_REGION
    return plain, *(plain.removesuffix(kind) for kind in kinds)
