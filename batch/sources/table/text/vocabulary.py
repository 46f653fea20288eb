"""The words that column names are made of, in English and some other languages, without accents."""

import re
import unicodedata
from functools import lru_cache


def word_set(text: str) -> frozenset[str]:
    """Return the words of a text."""
    return frozenset(text.split())


DATE_WORDS = word_set(
    "date dates datum fecha data datetime timestamp meldedatum yyyymmdd "
    "日期 日付 날짜 дата dato tarih tanggal"
)
TIME_WORDS = word_set("time day dia jour tag giorno ds period")
WEEK_WORDS = word_set(
    "week wk epiweek woche kw kalenderwoche meldewoche semaine semana settimana weekofyear weeknumber weeknr "
    "uke uge vecka viikko tyden tydzien 週 周"
)
YEAR_WORDS = word_set("year yr jahr meldejahr annee ano anno jaar rok vuosi epiyear 年")
MONTH_WORDS = word_set("month monat mois mes mese maand 月")
DAY_WORDS = word_set("day tag jour dia giorno 日")
START_WORDS = word_set("start starting beginning begin commencing from inicio inizio debut beginn")
END_WORDS = word_set("end ending ended to until ende bis fin hasta")
MMWR_WORDS = word_set("mmwr epi epiweek epidemiological epidemiologica epidemiologico cdc")
ONSET_WORDS = word_set(
    "onset prodrome symptoms symptom erkrankungsbeginn erkrankungsdatum sintomas sintomi symptomes "
    "ziektedag 発症 发病"
)
REPORT_WORDS = word_set(
    "report reported reporting notification notified meldedatum notificacion notificacao notific "
    "notifica declaration signalement melding 報告 报告"
)
CALENDAR_WORDS = DATE_WORDS | TIME_WORDS | WEEK_WORDS | YEAR_WORDS | MONTH_WORDS | word_set("weekday")

# The first measure that a name has a word of is the one that it counts: "confirmed deaths" are deaths.
MEASURE_WORDS = {
    "deaths": word_set(
        "deaths death deceased dead died fatalities todesfalle todesfaelle todesfall tote deces muertes "
        "fallecidos defunciones obitos mortes deceduti decessi killed morts fallecimientos overleden "
        "sterfgevallen verstorbene doda avlidna dode zgony umrti umrtia 死亡 死者 사망"
    ),
    "hospitalizations": word_set(
        "hospitalizations hospitalisations hospitalization hospitalisation hospitalized hospitalised "
        "admissions admission admitted hosp hospitalisierungen hospitalizaciones ingresos internacoes "
        "opnames ziekenhuisopnames hospitalisierte"
    ),
    "cases": word_set(
        "cases case confirmed confirm infections infected notifications casos confirmados casi cas confirmes "
        "falle faelle fall fallzahl neuinfektionen gevallen contagios contagiados infectados infektionen "
        "erkrankungen infizierte besmettingen tilfeller tilfaelde kasus przypadki zakazenia pripadu pripady "
        "cazuri vaka tapaukset 確診 确诊 病例 陽性者 感染者 확진 "
        "positive positives positivi positivos positifs detections"
    ),
    "tests": word_set("tests test tested specimens tamponi pruebas testes testi testen"),
}
POSITIVE_WORDS = word_set("positive positives positivi positivos positifs detections")
LOCAL_WORDS = word_set("local locally domestic autochthonous indigenous autoctonos autochtones locales lokal")
IMPORTED_WORDS = word_set("imported imports import importations importados importes importati importiert")
COUNT_WORDS = word_set(
    "count counts value values n i y number num incidence observation anzahl nombre valor valeur "
    "valore wert aantal antal antall pocet liczba numero nb cantidad"
)
DAILY_WORDS = word_set(
    "new daily weekly increase incident inc neu neue nouveaux nuevos novos nuovi diarios taglich "
    "nuevas novas nouvelles nieuwe nye nya nowe nove diario quotidien"
)
CUMULATIVE_WORDS = word_set(
    "cumulative cumulated accumulated cum cumul cumsum running kumuliert kumulativ cumules "
    "acumulados acumulado acumuladas acumulada cumule cumulatif cumulatief cumulativi cumulati kumulierte "
    "kumulativt kumulativni kumulatif todate ytd 累計 累積 累计 누적"
)
TOTAL_WORDS = word_set("total totals tot totale totali totales gesamt summe sum totaal totalt celkem spolu")
FILLER_WORDS = word_set(
    "of for by the and de del di du des van covid 19 sars cov 2 flu influenza ili rsv overall metric "
    "reported report rep people persons testing hospital lab results all publish specimen date"
)
# A name with one of these is a rate, a stock, a part of the whole or an attribute.
NOT_COUNT_WORDS = word_set(
    "rate rates per percent percentage pct ratio share proportion positivity avg average mean median "
    "smoothed smooth rolling moving last previous change negative negatives recovered active current "
    "currently occupancy beds icu intensive ventilator vaccinated doses age male female excess true rt id "
    "code index unnamed lower upper fips population pop lat latitude lon long lng longitude biweekly "
    "inzidenz taux tasa min max sd se ci quantile order sort version ph temperature flow size denominator "
    "occupied inpatients census prevalence activos ativos actifs attivi attualmente aktive aktuell "
    "recuperados guariti "
    "genesene gueris discharged discharges vaccinations edad idade eta alter leeftijd alder wiek 年齢 年龄"
)

# Region columns by level. Those of level 0 name a place of any size.
LEVEL_WORDS = {
    1: word_set("country countries nation land pays pais stato territories territory"),
    2: word_set("state province region regione estado canton kanton bundesland prefecture subregion"),
    3: word_set("county district provincia landkreis departement department borough"),
    4: word_set("city town municipality municipio gemeinde commune"),
    0: word_set("location area place geo geography jurisdiction locality entity key"),
}
# Columns that split a region's counts into groups, or say what is counted.
INDICATOR_WORDS = word_set(
    "indicator metric measure variable outcome signal target indicateur indicador kennzahl"
)
GROUP_WORDS = INDICATOR_WORDS | word_set(
    "age agegroup sex gender race ethnicity altersgruppe geschlecht sexe sexo edad pathogen disease "
    "virus variant leeftijd eta idade etaria alder"
)
UPSTREAM_KEYS = (("location", "key"), ("key",))
CODE_WORDS = word_set("code id iso fips abbr abbreviation codice")
PART_WORDS = word_set(
    "probable suspected suspect staff residents employees workers travel travellers antigen ag pediatric "
    "children adults vacc unvaccinated reinfections asymptomatic severe unknown"
)
"""A name with one of these counts only some of the cases."""
SITE_WORDS = word_set("hospitals sites facilities providers clinics practices labs laboratories sentinels")
# Such a column may hold places. It is taken for them only where the dates repeat.
NEAR_PLACE_WORDS = word_set(
    "adm admin fips zone site plant wwtp sewershed ward hospital facility station postcode zip comune "
    "kommune gemeente departamento municipality kraj okres lan fylke uf county"
)
NAME_WORDS = word_set("name names label nom denominazione")

KNOWN_WORDS = frozenset[str]().union(
    CALENDAR_WORDS, START_WORDS, END_WORDS, MMWR_WORDS, COUNT_WORDS, DAILY_WORDS, CUMULATIVE_WORDS,
    TOTAL_WORDS, NOT_COUNT_WORDS, CODE_WORDS, NAME_WORDS, *MEASURE_WORDS.values(), *LEVEL_WORDS.values(),
    ONSET_WORDS, REPORT_WORDS,
)  # fmt: skip

_JOINABLE = {word for word in KNOWN_WORDS | FILLER_WORDS if len(word) > 2} | {"id", "by", "of"}
# Chinese, Japanese and Korean names put no space around their words.
_UNSPACED = sorted(word for word in KNOWN_WORDS if len(word) > 1 and word >= "\u4e00")
_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})")
_WORD = re.compile(r"\d+|[^\W\d_]+")
_TOTAL_LABEL = re.compile(
    r"(grand |sub ?)?(totals?|totale|totaal|totalt|sum|summe|gesamt|insgesamt|合计|合計|итого)\W*"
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
    if any(word in run for word in _UNSPACED):
        return tuple(filter(None, re.split(f"({'|'.join(_UNSPACED)})", run)))
    for end in range(min(len(run) - 2, 20), 1, -1):
        if run[:end] in _JOINABLE and (rest := _split(run[end:])):
            return (run[:end], *rest)
    return ()


def words_of_tag(tag: str, name: str) -> tuple[str, ...]:
    """Return what an HXL tag says, and what the name adds about running totals."""
    said = [word for word in words_of(tag) if word not in ("affected", "indicator", "num", "v", "i")]
    kinds = [word for word in words_of(name) if word in CUMULATIVE_WORDS | DAILY_WORDS | TOTAL_WORDS]
    if "indicator" in tag and not COUNT_WORDS.intersection(words_of(tag)):
        return ("indicator",)
    if said and said != ["value"]:
        return (*said, *kinds)
    return words_of(name) if "affected" in tag else ("value",)


def is_total_label(text: str) -> bool:
    """Tell whether a cell labels a row of totals."""
    return _TOTAL_LABEL.fullmatch(text.casefold()) is not None
