"""Units of time, as cells and headers spell them."""

import re
import unicodedata

HOURS = {"seconds": 1 / 3600, "minutes": 1 / 60, "hours": 1.0, "days": 24.0, "weeks": 168.0}
_SPELLINGS = {
    "seconds": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundos 秒",
    "minutes": "m mn min mins minute minutes minuten minuto minutos minuti 分 分钟",
    "hours": "h hr hrs hour hours hur std stunde stunden heure heures hora horas ore uur 小时 時間",
    "days": "d dy day days tag tage j jour jours dia dias día días giorni dagen 天",
    "weeks": "w wk wks week weeks wch woche wochen semaine semaines semana semanas",
}
UNIT_OF = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[^\W\d_A-Z]+|\d+|#")
_NO_UNITS = re.compile(
    r"(?<![a-z])(?:per|pro|par)(?![a-z]).*|/ ?(?:d|day|w|wk|week)\b(?<!time/d)(?<!time/day)"  # hours per day, h/d
    r"|\b[dh]+:[hms:]+\b"  # hh:mm
    r"|(?<!time)(?<!tion)(?<=[a-z])\(s\)",  # outage(s)
    re.IGNORECASE,
)
_JOINED = re.compile(r"(?:downtime|duration|down|outage)(secs?|seconds|mins?|minutes|hrs?|hours|days)")


def header_words(header: str) -> list[str]:
    """The words of "ActualFinish", "actual_finish" and "WO #" alike, in lower case."""
    return [word.casefold() for word in _WORD.findall(unicodedata.normalize("NFKC", header[:200]))]


def unit_in_header(header: str) -> str | None:
    """The one unit that a header such as "Downtime (min)" or "days_down" names."""
    header = _NO_UNITS.sub(" ", header)
    bracketed = [word for part in re.findall(r"[(\[](.*?)[)\]]", header) for word in header_words(part)]
    words = [joined[1] if (joined := _JOINED.fullmatch(word)) else word for word in header_words(header)]
    for place in (bracketed, words):
        # A single letter is a unit only at the end: "D" begins "D/T", and "M" begins "M/C down".
        if units := {UNIT_OF[word] for word in place if word in UNIT_OF and (len(word) > 1 or word == place[-1])}:
            return units.pop() if len(units) == 1 else None
    return None
