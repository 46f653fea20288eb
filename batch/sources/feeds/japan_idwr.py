"""Japan's provisional reports by prefecture: each week a file from the sentinels, and one of all cases."""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Iterator
from datetime import date

import polars as pl

from batch.console.errors import InputError
from batch.sources.feeds.reading.downloads import by_week
from batch.sources.feeds.reading.feed import (
    RESPIRATORY,
    Block,
    Delivery,
    Feed,
    Table,
    rows_of,
    weeks_of_totals,
)
from batch.sources.feeds.reading.sheet import Sheet

# A disease, and a common one that the same sentinels report.
AT_SENTINELS = {
    "influenza": ("インフルエンザ", "COVID-19"),
    "covid": ("COVID-19", "インフルエンザ"),
    "rsv": ("RSウイルス感染症", "感染性胃腸炎"),
}
NOTIFIED = {"pertussis": "百日咳", "measles": "麻しん", "mpox": "エムポックス", "dengue": "デング熱"}
COUNT, PER_SENTINEL, THIS_YEAR, NATION = "報告", "定当", "累積", "総数"
LEAST_PER_SENTINEL = 0.5  # with two decimals, a smaller figure does not tell the number of sentinels
# In the order of their ISO codes, from 01.
PREFECTURES = (
    "北海道 青森県 岩手県 宮城県 秋田県 山形県 福島県 茨城県 栃木県 群馬県 埼玉県 千葉県 "
    "東京都 神奈川県 新潟県 富山県 石川県 福井県 山梨県 長野県 岐阜県 静岡県 愛知県 三重県 "
    "滋賀県 京都府 大阪府 兵庫県 奈良県 和歌山県 鳥取県 島根県 岡山県 広島県 山口県 徳島県 "
    "香川県 愛媛県 高知県 福岡県 佐賀県 長崎県 熊本県 大分県 宮崎県 鹿児島県 沖縄県"
)
_SENTINEL_DISEASES = [name for names in AT_SENTINELS.values() for name in names]
_KEYS = {NATION: "JP"} | {name: f"JP_{number:02}" for number, name in enumerate(PREFECTURES.split(), 1)}


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the sentinels' counts and their number, or the rises of the year's total."""
    if delivery.pathogen in NOTIFIED:
        sheet, column = delivery.joined("zensu"), f"{NOTIFIED[delivery.pathogen]} {THIS_YEAR}"
        rows = weeks_of_totals(_rows(sheet, column, delivery).with_columns(week=pl.col("date").dt.week()))
        yield Block("cases", "notified cases a week", rows.drop("week"), "all notified cases")
        return
    sheet, diseases = delivery.joined("teiten"), AT_SENTINELS[delivery.pathogen]
    counts, rates = (
        pl.sum_horizontal(sheet.numbers(f"{name} {kind}") for name in diseases if f"{name} {kind}" in sheet)
        for kind in (COUNT, PER_SENTINEL)
    )
    sentinels = pl.when(rates >= LEAST_PER_SENTINEL).then((counts / rates).round())
    rows = _rows(sheet, f"{diseases[0]} {COUNT}", delivery, sites=sentinels)
    yield Block("cases", "patients a week at sentinel clinics", rows, "sentinel clinics", is_sample=True)


def _rows(sheet: Sheet, column: str, delivery: Delivery, **more: pl.Expr) -> pl.DataFrame:
    if column not in sheet:
        raise sheet.changed(f"it has no column {column!r}")
    keys = sheet.keys("place", lambda name: delivery.places.coded(_KEYS[name]))
    return rows_of(keys, sheet.days("date"), sheet.counts(column), **more)


def _layout(data: bytes) -> pl.LazyFrame:
    """Under a title and the week, each disease stands over two columns. A dash is zero."""
    try:
        text = data.decode("utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp932")
    try:
        lines = list(filter(any, csv.reader(io.StringIO(unicodedata.normalize("NFKC", text), newline=""))))
    except csv.Error as error:
        raise ValueError(error) from None
    if len(lines) < 5 or not (week := re.match(r"(\d{4})年\s*(\d+)週", lines[1][0])):
        raise InputError("its second line names no week, or no rows follow")
    _, _, diseases, kinds, *rows = lines
    wanted = {*NOTIFIED.values(), *_SENTINEL_DISEASES}
    columns = {
        "place": [row[0] for row in rows],
        "date": [str(date.fromisocalendar(int(week[1]), int(week[2]), 7))] * len(rows),
    }
    if any(len(line) != len(diseases) for line in (kinds, *rows)):
        raise InputError("its lines are not all of one length")
    for at, kind in enumerate(kinds):
        if at and (disease := diseases[at] or diseases[at - 1]) in wanted:
            columns[f"{disease} {kind}"] = ["0" if row[at] == "-" else row[at] for row in rows]
    return pl.LazyFrame(columns)


def _table(name: str, pathogens: Iterable[str], diseases: Iterable[str], *kinds: str) -> Table:
    return Table(
        name,
        f"https://id-info.jihs.go.jp/surveillance/idwr/provisional/{{year}}/{{week}}/{{year}}-{{week}}-{name}.csv",
        f"japan-idwr/????-??-{name}.csv",
        ("place", "date"),
        tuple(pathogens),
        some_of=tuple(f"{disease} {kind}" for disease in diseases for kind in kinds),
        download=by_week,
        layout=_layout,
        in_pieces=True,
    )


FEED = Feed(
    name="japan-idwr",
    title="Japanese weekly reports",
    credit="Processed from the Infectious Diseases Weekly Report of the Japan Institute for Health Security",
    terms="Government Standard Terms of Use 1.0",
    pathogens=(*RESPIRATORY, *NOTIFIED),
    tables=(
        _table("teiten", RESPIRATORY, _SENTINEL_DISEASES, COUNT, PER_SENTINEL),
        _table("zensu", NOTIFIED, NOTIFIED.values(), THIS_YEAR),
    ),
    late_after=28,
    read=read,
    forgets=True,
    unconfirmed="how far back the present address has files, since it has moved twice",
)
