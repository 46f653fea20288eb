"""The words that column names are made of, in English and some other languages, without accents."""

import re
import unicodedata
from functools import lru_cache


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DATE_WORDS = _words("date dates datum fecha data datetime timestamp meldedatum yyyymmdd 日期 日付 날짜 дата")
TIME_WORDS = _words("time day dia jour tag giorno ds period")
WEEK_WORDS = _words("week wk epiweek woche kw kalenderwoche meldewoche semaine semana settimana")
YEAR_WORDS = _words("year yr jahr meldejahr annee ano anno 年")
MONTH_WORDS = _words("month monat mois mes mese 月")
DAY_WORDS = _words("day tag jour dia giorno 日")
START_WORDS = _words("start starting beginning begin commencing from inicio inizio debut beginn")
END_WORDS = _words("end ending ended")
MMWR_WORDS = _words("mmwr epi epiweek epidemiological cdc")
CALENDAR_WORDS = DATE_WORDS | TIME_WORDS | WEEK_WORDS | YEAR_WORDS | MONTH_WORDS | _words("weekday")

# The first measure that a name has a word of is the one that it counts: "confirmed deaths" are deaths.
MEASURE_WORDS = {
    "deaths": _words(
        "deaths death deceased dead died fatalities todesfalle todesfaelle todesfall tote deces muertes "
        "fallecidos defunciones obitos mortes deceduti decessi"
    ),
    "hospitalizations": _words(
        "hospitalizations hospitalisations hospitalization hospitalisation hospitalized hospitalised "
        "admissions admission admitted hosp hospitalisierungen hospitalizaciones"
    ),
    "cases": _words(
        "cases case confirmed confirm infections infected notifications casos confirmados casi cas "
        "confirmes falle faelle fall fallzahl neuinfektionen gevallen "
        "positive positives positivi positivos positifs"
    ),
    "tests": _words("tests test tested specimens tamponi pruebas testes"),
}
POSITIVE_WORDS = _words("positive positives positivi positivos positifs")
LOCAL_WORDS = _words("local locally domestic autochthonous indigenous autoctonos autochtones locales lokal")
IMPORTED_WORDS = _words("imported imports import importations importados importes importati importiert")
COUNT_WORDS = _words("count counts value values n i y number num incidence observation anzahl nombre valor")
DAILY_WORDS = _words(
    "new daily weekly increase incident inc neu neue nouveaux nuevos novos nuovi diarios taglich"
)
CUMULATIVE_WORDS = _words(
    "cumulative cumulated accumulated cum cumul cumsum running kumuliert kumulativ cumules "
    "acumulados acumulado"
)
TOTAL_WORDS = _words("total totals tot totale totali totales gesamt summe sum")
FILLER_WORDS = _words(
    "of for by the and de covid 19 sars cov 2 flu influenza rsv reported report rep people persons testing "
    "hospital lab results all publish specimen date"
)
# A name with one of these is a rate, a stock, a part of the whole or an attribute.
NOT_COUNT_WORDS = _words(
    "rate rates per percent percentage pct ratio share proportion positivity avg average mean median "
    "smoothed smooth rolling moving last previous change negative negatives recovered active current "
    "currently occupancy beds icu intensive ventilator vaccinated doses age male female excess true rt id "
    "code index unnamed lower upper fips population pop lat latitude lon long lng longitude biweekly "
    "inzidenz taux tasa"
)

# Region columns by level. Those of level 0 name a place of any size.
LEVEL_WORDS = {
    1: _words("country countries nation land pays pais stato territories territory"),
    2: _words("state province region regione estado canton kanton bundesland prefecture subregion"),
    3: _words("county district provincia landkreis departement department borough"),
    4: _words("city town municipality municipio gemeinde commune"),
    0: _words("location area place geo geography jurisdiction locality entity key"),
}
# Columns that split a region's counts into groups, or say what is counted.
INDICATOR_WORDS = _words("indicator metric measure variable outcome signal target")
GROUP_WORDS = (
    _words(
        "age agegroup sex gender race ethnicity altersgruppe geschlecht sexe sexo edad pathogen disease "
        "virus variant"
    )
    | INDICATOR_WORDS
)
CODE_WORDS = _words("code id iso fips abbr abbreviation codice")
NAME_WORDS = _words("name names label nom denominazione")

KNOWN_WORDS = frozenset[str]().union(
    CALENDAR_WORDS, START_WORDS, END_WORDS, MMWR_WORDS, COUNT_WORDS, DAILY_WORDS, CUMULATIVE_WORDS,
    TOTAL_WORDS, NOT_COUNT_WORDS, CODE_WORDS, NAME_WORDS, *MEASURE_WORDS.values(), *LEVEL_WORDS.values(),
)  # fmt: skip

_JOINABLE = {word for word in KNOWN_WORDS | FILLER_WORDS if len(word) > 2} | {"id", "by", "of"}
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_TOTAL_LABEL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|sum|summe|gesamt|insgesamt|合计|合計|итого)\W*"
)
LONGEST_NAME = 200


def _without_accents(text: str) -> str:
    if text.isascii():
        return text
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not "\u0300" <= letter <= "\u036f")
    return unicodedata.normalize("NFC", "".join(letters))


def squashed(text: str) -> str:
    """Return a text's letters and digits, without case or accents."""
    return "".join(_WORD.findall(_without_accents(text).casefold()))


@lru_cache(maxsize=4096)
def words_of(name: str) -> tuple[str, ...]:
    """Split a name into words: `newCases`, `NEWCASES` and `New cases` alike."""
    spaced = _WORD_BREAK.sub(" ", _without_accents(name[:LONGEST_NAME])).replace("%", " percent ")
    return tuple(word for run in _WORD.findall(spaced.casefold()) for word in _split(run) or (run,))


@lru_cache(maxsize=4096)
def _split(run: str) -> tuple[str, ...]:
    """Return the known words that a run of letters is wholly made of, if it is."""
    if run in _JOINABLE:
        return (run,)
    for end in range(min(len(run) - 2, 20), 1, -1):
        if run[:end] in _JOINABLE and (rest := _split(run[end:])):
            return (run[:end], *rest)
    return ()


def is_total_label(text: str) -> bool:
    """Tell whether a cell labels a row of totals."""
    return _TOTAL_LABEL.fullmatch(text.casefold()) is not None
