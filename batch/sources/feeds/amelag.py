"""Germany's national curve of viral load in wastewater, by week."""

from calendar import WEDNESDAY
from collections.abc import Iterator

from batch.sources.feeds.reading.feed import GITHUB, RESPIRATORY, Block, Delivery, Feed, Table, rows_of

# "RSV A+B" adds up two other assays, at far fewer sites.
ASSAYS = {"covid": "SARS-CoV-2", "influenza": "Influenza A+B", "rsv": "RSV A/B"}
FLOOR_QUANTILE, ABOVE_THE_FLOOR = 0.1, 1.5
_FILE = "amelag_aggregierte_kurve.tsv"


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the load as measured. The publisher finds that normalising it by the flow does not improve it."""
    sheet = delivery["curve"].where("typ", ASSAYS[delivery.pathogen])
    rows = rows_of(delivery.places.country("DE"), sheet.days("datum", WEDNESDAY), sheet.numbers("viruslast"))
    # A site that finds nothing counts with half of its limit, so out of season the curve rests on a floor.
    floor = 0 if delivery.pathogen == "covid" else rows["value"].quantile(FLOOR_QUANTILE) or 0
    covers, limit = "the treatment plants that take part", round(ABOVE_THE_FLOOR * floor)
    yield Block("wastewater", "gene copies a litre", rows, covers, is_sample=True, detection_limit=limit)


FEED = Feed(
    name="amelag",
    title="German wastewater",
    credit="Robert Koch Institute and Federal Environment Agency",
    terms="CC BY 4.0",
    pathogens=RESPIRATORY,
    tables=(
        Table(
            "curve",
            f"{GITHUB}/robert-koch-institut/Abwassersurveillance_AMELAG/main/{_FILE}",
            f"amelag/{_FILE}",
            ("datum", "typ", "viruslast"),
        ),
    ),
    late_after=28,
    read=read,
    unconfirmed="that 'RSV A+B' and 'RSV A/B' are different assays",
)
