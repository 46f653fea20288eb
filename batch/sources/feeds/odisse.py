"""The weekly share of emergency visits in the French regions. Bronchiolitis stands for RSV."""

from calendar import MONDAY
from collections.abc import Iterator

from batch.sources.feeds.reading.feed import RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import renamed

API = "https://odisse.santepubliquefrance.fr/api/explore/v2.1/catalog/datasets"
DATASETS = {
    "influenza": "grippe-passages-urgences-et-actes-sos-medecin_reg",
    "covid": "covid-19-passages-aux-urgences-et-actes-sos-medecins-region",
    "rsv": "bronchiolite-passages-aux-urgences-et-actes-sos-medecins-region",
}
ALL_AGES = "Tous âges"
# By INSEE code. The overseas regions are where the WHO's feeds have them.
REGIONS = {
    **{"01": "GP", "02": "MQ", "03": "GF", "04": "RE", "06": "YT", "11": "FR_IDF", "24": "FR_CVL"},
    **{"27": "FR_BFC", "28": "FR_NOR", "32": "FR_HDF", "44": "FR_GES", "52": "FR_PDL", "53": "FR_BRE"},
    **{"75": "FR_NAQ", "76": "FR_OCC", "84": "FR_ARA", "93": "FR_PAC", "94": "FR_20R"},
}
_HEADERS = {
    "date_complet": "1er jour de la semaine",
    "region": "Région Code",
    "sursaud_cl_age_gene": "Classe d.âge",
    "visits": r"Taux de passages aux urgences pour .+|taux_passages_\w+_sau",
}


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the visits of all ages. Bronchiolitis may be given for infants alone."""
    sheet, covers = delivery[delivery.pathogen], "the emergency departments that take part"
    if delivery.pathogen != "rsv" or sheet.cells["sursaud_cl_age_gene"].n_unique() > 1:
        sheet = sheet.where("sursaud_cl_age_gene", ALL_AGES)
    keys = sheet.keys("region", lambda code: delivery.places.coded(REGIONS[code.zfill(2)]))
    rows = rows_of(keys, sheet.weeks_from("date_complet", MONDAY), sheet.numbers("visits", most=1e5).round(2))
    cause = " for bronchiolitis" * (delivery.pathogen == "rsv")
    yield Block("rate", f"visits{cause} per 100,000 emergency visits", rows, covers)


FEED = Feed(
    name="odisse",
    title="French emergency visits",
    credit="Santé publique France",
    terms="Licence Ouverte 2.0",
    pathogens=RESPIRATORY,
    tables=tuple(
        Table(
            pathogen,
            f"{API}/{dataset}/exports/csv?use_labels=true&delimiter=%2C",
            f"odisse/{dataset}.csv",
            tuple(_HEADERS),
            (pathogen,),
            layout=renamed(**_HEADERS),
        )
        for pathogen, dataset in DATASETS.items()
    ),
    late_after=28,
    read=read,
    unconfirmed="the headers and age groups of COVID-19 and bronchiolitis, of which there is no sample",
)
