"""However a table was saved, it gives the clean file's result, or a message."""

import bz2
import gzip
import io
import json
import lzma
import zipfile
from contextlib import suppress
from datetime import date, datetime

import numpy as np
import polars as pl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st

from batch.console.errors import InputError
from batch.sources import limits
from batch.sources.table.to_grid import formats
from batch.sources.table.to_grid.delimited import split_by_line, split_regular
from tests.batch.sources.table.tables import CASES, CLEAN, DAYS, rows, series, summary, text

PLAIN = text()
HEADER, BODY = PLAIN.split("\n", 1)


def zipped(**files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(top=0, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy", "in_memory": True}) as book:
        for name, cells in sheets.items():
            sheet = book.add_worksheet(name)
            for at, row in enumerate(cells):
                sheet.write_row(top + at, 1, row)
    return buffer.getvalue()


def open_document(lines):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    table = "".join(f"<table:table-row>{''.join(map(cell.format, line))}</table:table-row>" for line in lines)
    parts = {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "META-INF/manifest.xml": "<manifest:manifest/>",
        "content.xml": f'<table:table table:name="a">{table}</table:table>',
    }
    return zipped(**parts)


def written(write, **spelling):
    buffer = io.BytesIO()
    write(pl.DataFrame(rows(**spelling), schema=["date", "region", "cases"], orient="row"), buffer)
    return buffer.getvalue()


TYPED = [["date", "region", "cases"], *rows(day=lambda day: day, count=int)]
RECORDS = [dict(zip(TYPED[0], row, strict=True)) for row in rows(count=int)]
SAVINGS = {
    **{
        name: PLAIN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp850")
    },
    "mac": PLAIN.replace("\n", "\r").encode(),
    "windows": PLAIN.replace("\n", "\r\n"),
    "stray byte": PLAIN.encode().replace("ü".encode(), b"\xfc", 1),
    "decomposed": PLAIN.replace("ü", "u\u0308", 3),
    "semicolons": text(separator=";", count=lambda n: f"{n},0"),
    "tabs": text(separator="\t").encode("utf-16"),
    "bars": text(separator="|"),
    "spaces": text(separator=" "),
    "sep line": "sep=;\n" + text(separator=";"),
    "padded": PLAIN.replace(",", " , "),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "floats": text(count=lambda n: f"{n}.0"),
    "three decimals": text(count=lambda n: f"{n}.000"),
    "exponents": text(count=lambda n: f"{n:e}"),
    "thousands commas": text(count=lambda n: f"{n:,}"),
    "thousands points": text(separator=";", count=lambda n: f"{n:,}".replace(",", ".")),
    "thousands spaces": text(count=lambda n: f"{n:,}".replace(",", "\u202f")),
    "thousands apostrophes": text(count=lambda n: f"{n:,}".replace(",", "'")),
    "titles": "Cases by date, region, and more, 2021\nExported:,2021-03-01\n\n" + PLAIN,
    "comments": "# date of report\n# provisional\n" + PLAIN,
    "group names": "when,where,what\n" + PLAIN,
    "units": f"{HEADER}\nday,name,people\n{BODY}",
    "empty rows": PLAIN.replace("\n", "\n\n,,\n", 5),
    "totals": PLAIN + "Total,,41000\n",
    "totals by region": PLAIN + ",Total,41000\n",
    "footnote": PLAIN + "\nSource: the ministry, the regions, the cities, and others\n",
    "concatenated": PLAIN.replace("2021-01-30,Î", f"{HEADER}\n2021-01-30,Î"),
    "newest first": "\n".join([HEADER, *BODY.splitlines()[::-1]]),
    "header spelling": text(header=(" DATE ", "Region", "NewCases")),
    "header run together": text(header=("REPORTDATE", "AREANAME", "NEWCASES")),
    "german": text(header=("Datum", "Bundesland", "Fälle"), separator=";"),
    "unknown words": text(header=("quando", "onde", "quantos")),
    "no header": BODY,
    "pandas index": f",{HEADER}\n" + "".join(f"{at},{line}\n" for at, line in enumerate(BODY.splitlines())),
    "R row names": f"{HEADER}\n" + "".join(f"{at},{line}\n" for at, line in enumerate(BODY.splitlines(), 1)),
    **{
        pattern: text(day=lambda day, pattern=pattern: day.strftime(pattern))
        for pattern in (
            *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y/%m/%d", "%Y/%m/%d", "%Y%m%d", "%G-W%V-%u"),
            *("%d %b %Y", "%d-%b-%y", "%A, %B %d, %Y", "%d%b%Y", "%Y年%m月%d日"),
            *("%Y-%m-%dT23:30:00-05:00", "%Y-%m-%d 00:00:00.000", "%m/%d/%Y 12:00:00 AM"),
        )
    },
    "french months": text(day=lambda day: f"{day.day} {['janv.', 'février'][day.month - 1]} 2021"),
    "serial numbers": text(day=lambda day: str((day - date(1899, 12, 30)).days)),
    "unix times": text(day=lambda day: str((day - date(1970, 1, 1)).days * 86_400_000)),
    "gzip": gzip.compress(PLAIN.encode()),
    "bzip2": bz2.compress(PLAIN.encode()),
    "xz": lzma.compress(PLAIN.encode()),
    "zip": zipped(**{"a.csv": PLAIN, "__MACOSX/._a.csv": "x"}),
    "parquet": written(pl.DataFrame.write_parquet, day=lambda day: day, count=int),
    "parquet of times": written(
        pl.DataFrame.write_parquet, day=lambda day: datetime(day.year, day.month, day.day, 23), count=float
    ),
    "arrow": written(pl.DataFrame.write_ipc),
    "json": json.dumps({"records": RECORDS}),
    "json lines": "\n".join(map(json.dumps, RECORDS)),
    "ods": open_document([TYPED[0], *rows()]),
    "xlsx": workbook(data=TYPED),
    "xlsx with notes": workbook(top=2, notes=[["Published", "2021-03-01"]], data=[["Cases"], [], *TYPED]),
}


@pytest.mark.parametrize("name", SAVINGS)
def test_gives_the_clean_result(read, name):
    assert summary(read(SAVINGS[name])) == CLEAN


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Łódź", "Śląskie"]),
        ("cp1251", ["Москва", "Тверская область"]),
        ("gbk", ["浙江省", "新疆维吾尔自治区"]),
        ("cp932", ["東京都", "さいたま市"]),
        ("cp949", ["서울특별시 부산광역시", "경기도 강원도 충청북도 전라남도"]),
    ],
)
def test_a_code_page_is_guessed_and_reported(read, caplog, encoding, names):
    content = PLAIN.replace("Île-de-France", names[0]).replace("Zürich", names[1])
    assert set(read(content.encode(encoding)).counts) == set(names)
    assert "--encoding" in caplog.text


def test_rows_that_are_not_data_are_counted(read):
    dataset = read("A title\n" + PLAIN + ",Zürich,7\nTotal,,41000\nSource: the ministry\n")
    assert dataset.set_aside == {
        "above the header": 1,
        "no date": 1,
        "row of totals": 1,
        "text without counts": 1,
    }
    assert dataset.rows == 44


def test_sheets_and_header_rows_can_be_named(read):
    book = workbook(top=2, first=[*TYPED[:9]], second=[["day", "area", "count"], *TYPED])
    with pytest.raises(InputError, match="'first', 'second'; choose one with --sheet"):
        read(book)
    assert summary(read(book, sheet="Second", header_row=4)) == summary(read(book, sheet="2")) == CLEAN


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        (HEADER, "a header but no rows"),
        ("<!DOCTYPE html><html>", "web page"),
        (bytes(range(256)) * 9, "not a table"),
        (gzip.compress(PLAIN.encode())[:-30], "damaged or incomplete"),
        (SAVINGS["xlsx"][:900], "damaged or incomplete"),
        (SAVINGS["parquet"][:-30], "damaged Parquet"),
        (zipped(a=PLAIN, b=PLAIN), "archive of 2 files"),
        ('{"a": 1}', "not a list of records"),
        (PLAIN.replace(",1037", ",1,037"), "line 4 has 4 fields, and the header has 3"),
        (PLAIN.replace(",1037", ',"1037'), "line 4 has a quote that is not closed"),
        (PLAIN.replace(",1037", ",about 1000"), "line 4, column 'cases': 'about 1000' is not a count"),
        (PLAIN.replace(",1037", ",inf"), "'inf' is not a count"),
        (PLAIN.replace(",1037", ",1e300"), "too large"),
        (PLAIN.replace("2021-02-03", "2021-02-30"), "line 30, column 'date': '2021-02-30' is not a date"),
        (series("day,cases", [1, 2]).replace("2021-01-", ""), "no column of dates"),
        ("date,cases\n" + "2021-01-20" + ",1" * 20_001, "columns, and the limit is 20,000"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 60 else "",
)
def test_bad_input_names_the_file_and_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"^table.dat: .*({message})"):
        read(content)


def test_a_workbook_with_one_far_cell_is_refused_unread(read):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, "date")
        sheet.write(40_000, 1000, 1)
    with pytest.raises(InputError, match=f"limit is {limits.MOST_WORKBOOK_CELLS:,}"):
        read(buffer.getvalue())


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped(a=data), bytes])
def test_the_size_limit_holds_after_unpacking(read, monkeypatch, pack):
    for module in (formats, limits):
        monkeypatch.setattr(module, "MOST_BYTES", len(PLAIN) - 1)
    with pytest.raises(InputError, match=r"bytes.*and the limit is"):
        read(pack(PLAIN.encode()))


def test_a_short_line_is_reported(read, caplog):
    dataset = read(PLAIN.replace(",1037", ""))
    assert summary(dataset)["Île-de-France"][2][:3] == [40, None, 2034]
    assert dataset.repaired == {"line with too few fields": 1}
    assert "line 4 has 2 of 3 fields" in caplog.text


def test_a_large_table_is_split_by_polars_to_the_same_effect(read):
    lines = [
        f'{day},"R, {region}",{CASES["Zürich"][at]}\r\n'
        for region in range(600)
        for at, day in enumerate(DAYS)
    ]
    content = f"{HEADER}\r\n{''.join(lines)}"
    assert split_regular(content.encode(), ",") is not None
    assert summary(read(content)) == {f"R, {region}": CLEAN["Zürich"] for region in range(600)}


CELLS = st.sampled_from(["", "a", " a", "12", '"a,b"', '"a""b"', '"a\nb"', ' "a,b"', 'a"b', '""', "é"])


@settings(max_examples=150)
@given(
    st.lists(st.lists(CELLS, min_size=2, max_size=3), min_size=1, max_size=4), st.sampled_from(["\n", "\r\n"])
)
def test_polars_splits_as_the_csv_module_does_or_not_at_all(lines, ending):
    data = "".join(",".join(line) + ending for line in lines).encode()
    if (fast := split_regular(data, ",")) is not None:
        fast, slow = fast.cleaned(), split_by_line(data, ",").cleaned()
        assert [fast.row(row) for row in range(len(fast))] == [slow.row(row) for row in range(len(slow))]
        assert fast.lines.tolist() == slow.lines.tolist()


def test_damage_gives_a_result_or_a_message(read):
    random = np.random.default_rng(0)
    noise = [b'"', b",", b"\n", b"\xff", b"\x00", b"9999", b"-", b"Total", b"<5", b"2021-W05", b";", b""]
    originals = [content if isinstance(content, bytes) else content.encode() for content in SAVINGS.values()]
    results = 0
    for original in originals * 3:
        data = bytearray(original[: random.choice([30, 90, len(original), len(original)])])
        for at in random.integers(len(data), size=2):
            data[at : at + random.integers(4)] = noise[random.integers(len(noise))]
        with suppress(InputError):
            results += bool(summary(read(bytes(data))))
    assert 0 < results < 3 * len(originals)


@pytest.mark.parametrize(
    "spelling",
    [
        "%d%b%Y:00:00:00",
        "%a %b %d 00:00:00 UTC %Y",
        "%Y%m%dT000000",
        "%Y-%m-%d 00:00:00 Europe/London",
        "%d/%m/%Y 08h00",
        "%Y-%m-%d 9 AM",
        "%Y-%m-%d*",
        "%d/%m/%Y (%a)",
        "Mo. %d.%m.%Y",
        "mardi %d %B %Y",
    ],
)
def test_what_surrounds_a_date_is_dropped(read, spelling):
    assert summary(read(text(day=lambda day: day.strftime(spelling)))) == CLEAN


def test_closing_summaries_are_set_aside_but_a_faulty_last_date_is_not(read):
    dataset = read(text() + "Total 2021,,99\nAverage,,4.5\n")
    assert (summary(dataset), dataset.set_aside) == (CLEAN, {"row of totals": 2})
    with pytest.raises(InputError, match="'9 Fbe 2021' is not a date"):
        read(text() + "9 Fbe 2021,Zürich,4\n")


def test_a_workbooks_error_cells_are_reported(read, tmp_path, caplog):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        for at, row in enumerate([["date", "region", "cases"], *rows(count=int)]):
            sheet.write_row(at, 0, row)
        sheet.write_formula(4, 2, "=1/0", None, "#DIV/0!")
    assert read(tmp_path / "book.xlsx").set_aside == {"count that is not a number": 1}
    assert "row 5, column 'cases': '#DIV/0!'" in caplog.text
