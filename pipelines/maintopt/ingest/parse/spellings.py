"""One date or time of day, in the usual spellings."""

import datetime as dt
import re
from dataclasses import dataclass

from maintopt.config.units import day_number

_MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan januar january janv janvier ene enero jän",
            "feb februar february févr février febrero",
            "mar march mär märz mrz mars marzo",
            "apr april avr avril abr abril",
            "may mai mayo",
            "jun june juni juin junio",
            "jul july juli juil juillet julio",
            "aug august août ago agosto",
            "sep sept september septembre septiembre",
            "oct october okt oktober octobre octubre",
            "nov november novembre noviembre",
            "dec december dez dezember déc décembre dic diciembre",
        ],
        start=1,
    )
    for name in names.split()
}
_CLOCK = (
    r"(?P<hour>\d{1,2})(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>z|utc|gmt|(?:utc|gmt)?[-+]\d\d(?::?\d\d)?)?"
)
_CLOCK_ALONE = re.compile(_CLOCK, re.ASCII)
_WITH_CLOCK = re.compile(rf"(?P<date>.+?)(?:t|,? (?:at )?|:(?=\d\d:\d\d:\d\d$)){_CLOCK}", re.ASCII)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_PIVOT = 50  # two-digit years from here on are 19xx


@dataclass(frozen=True)
class Spelled:
    """A date's day number under each order of day, month and year that it fits."""

    days: dict[str, float]
    """One entry under "" if the spelling itself tells the order."""
    utc_offset: float | None = None
    """In days."""


def parse_clock(text: str) -> float | None:
    """A time of day as a share of the day."""
    match = _CLOCK_ALONE.fullmatch(text.casefold())
    return _share_of_day(match) if match else None


def parse_date(text: str) -> Spelled | None:
    """None if the text is no date."""
    text = _WEEKDAY.sub("", " ".join(text[:80].casefold().split()))
    share, offset = 0.0, None
    if match := _WITH_CLOCK.fullmatch(text):
        if (clock := _share_of_day(match)) is None:
            return None
        text, share = match["date"], clock
        if match["zone"]:
            digits = re.sub(r"\D", "", match["zone"]).ljust(4, "0")
            offset = (int(digits[:2]) + int(digits[2:]) / 60) / 24 * (-1 if "-" in match["zone"] else 1)
    days = {}
    for order, (year, month, day) in _readings(text).items():
        try:
            full = int(year) + (0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000)
            if len(year) in (2, 4) and len(day) <= 2:
                days[order] = day_number(dt.date(full, int(month), int(day))) + share
        except (ValueError, OverflowError):
            continue
    return Spelled(days, offset) if days else None


def _readings(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day under each order that the text's shape allows."""
    tokens = [t for t in _TOKEN.findall(text) if t not in ("st", "nd", "rd", "th", "of", "de", "年", "月", "日")]
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers]
    if len(words) == 1 and words[0] in _MONTHS:
        month = str(_MONTHS[words[0]])
        if len(numbers) == 2:
            year, day = numbers if len(numbers[0]) == 4 else reversed(numbers)
            return {"": (year, month, day)}
        return {"": (numbers[0], month, "1")} if len(numbers) == 1 and len(numbers[0]) == 4 else {}
    if words or not re.fullmatch(r"[0-9][-0-9./ 年月日]*", text):
        return {}
    sizes = [len(number) for number in numbers]
    if sizes == [8]:
        return {"": (text[:4], text[4:6], text[6:8])}
    if len(sizes) == 2 and 4 in sizes and "." not in text:
        return {"": (max(numbers, key=len), min(numbers, key=len), "1")}
    if len(sizes) != 3:
        return {}
    a, b, c = numbers
    if sizes[0] == 4:
        return {"": (a, b, c)}
    return {"day-first": (c, b, a), "month-first": (c, a, b), "year-first": (a, b, c)}


def _share_of_day(match: re.Match[str]) -> float | None:
    hour, minute = int(match["hour"]), int(match["minute"] or 0)
    second = float((match["second"] or "0").replace(",", "."))
    if match["half"]:
        hour = hour % 12 + 12 * match["half"].startswith("p") if hour <= 12 else 99
    seconds = 3600 * hour + 60 * minute + second
    return seconds / 86400 if seconds <= 86400 and minute < 60 and second < 61 else None
