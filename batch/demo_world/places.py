"""Invented countries, provinces and districts, on an invented continent in the empty South Pacific."""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import polars as pl

# ISO 3166 leaves XA to XZ for users to assign. Each country has a name, a latitude and a longitude.
COUNTRIES = {
    "XA": ("Examplia", -33.0, -146.0),
    "XB": ("République Imaginaire", -44.5, -139.0),
    "XC": ("Makebelievia", -33.5, -131.0),
    "XD": ("São Faz-de-Conta", -45.0, -123.0),
    "XE": ("Märchenreich", -33.0, -116.0),
    "XF": ("Placeholderland", -44.0, -107.5),
}
PROVINCE_CODES = "ABCDEF"
DESSERTS = ("Crème Brûlée", "Marzipan", "Éclair", "Custard", "Soufflé", "Gumdrop")
LANDFORMS = ("Coast", "Highlands", "Marshes", "Plains", "Fjords", "Dunes")
MOODS = (
    *("Wobbly", "Drowsy", "Upside-Down", "Ticklish", "Naïve", "Grumpy", "Invisible", "Polka-Dot", "Blasé"),
    *("Bashful", "Clockwork", "Inflatable", "Forgetful", "Squeaky", "Knitted", "Dizzy", "Spare"),
)
THINGS = (
    *("Teapot", "Piñata", "Trombone", "Galoshes", "Doorknob", "Smörgåsbord", "Umbrella", "Kazoo", "Canapé"),
    *("Pyjamas", "Spatula", "Unicycle", "Jalapeño", "Sock", "Crumpet", "Semicolon", "Accordion"),
)
GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))
DEGREES_EAST_PER_DEGREE_NORTH = 1.3


@dataclass(frozen=True)
class Place:
    """A region. `codes` and `names` run from its country down to itself."""

    codes: tuple[str, ...]
    names: tuple[str, ...]
    latitude: float
    longitude: float
    population: int

    @property
    def key(self) -> str:
        """The key, as upstream would write it."""
        return "_".join(self.codes)

    @property
    def is_district(self) -> bool:
        """Districts have no children."""
        return len(self.codes) == 3

    def holds(self, other: "Place") -> bool:
        """Tell whether the other is this place, or lies in it."""
        return other.codes[: len(self.codes)] == self.codes


def table_of(places: list[Place]) -> pl.DataFrame:
    """Return a row for each place."""
    rows = [(each.key, each.names[-1], each.latitude, each.longitude, each.population) for each in places]
    columns = ["location_key", "location_name", "latitude", "longitude", "population"]
    return pl.DataFrame(rows, columns, orient="row")


def invent_places(rng: np.random.Generator) -> list[Place]:
    """Return every region, each before its children."""
    names = [" ".join(words) for words in itertools.product(MOODS, THINGS)]
    unused_names = (names[index] for index in rng.permutation(len(names)))
    places = []
    for country, (country_code, (country_name, latitude, longitude)) in enumerate(COUNTRIES.items()):
        descendants: list[Place] = []
        centres = _scatter(latitude, longitude, 5.2, len(PROVINCE_CODES), rng)
        for province, centre in enumerate(centres):
            codes = (country_code, PROVINCE_CODES[province])
            lineage = (country_name, f"{DESSERTS[province]} {LANDFORMS[(country + province) % 6]}")
            districts = []
            for number, spot in enumerate(_scatter(*centre, 1.7, int(rng.integers(6, 9)), rng), 1):
                name, people = next(unused_names), _population(codes, number, rng)
                districts.append(Place((*codes, f"{number:02}"), (*lineage, name), *spot, people))
            descendants += [Place(codes, lineage, *centre, sum(d.population for d in districts)), *districts]
        population = sum(place.population for place in descendants if place.is_district)
        places += [Place((country_code,), (country_name,), latitude, longitude, population), *descendants]
    return places


def _population(province: tuple[str, str], number: int, rng: np.random.Generator) -> int:
    # Hamlets, which have too few cases for an estimate.
    if province[1] == "F" and number == 6:
        return int(rng.integers(15, 40))
    return int(rng.lognormal(math.log(250_000), 0.7))


def _scatter(
    latitude: float, longitude: float, radius: float, count: int, rng: np.random.Generator
) -> list[tuple[float, float]]:
    """Spread points evenly over a disc, like a sunflower's seeds."""
    turn = rng.uniform(0, 2 * math.pi)
    points = []
    for index in range(count):
        distance, angle = radius * math.sqrt((index + 0.5) / count), turn + index * GOLDEN_ANGLE
        east = distance * math.cos(angle) * DEGREES_EAST_PER_DEGREE_NORTH
        points.append((round(latitude + distance * math.sin(angle), 3), round(longitude + east, 3)))
    return points
