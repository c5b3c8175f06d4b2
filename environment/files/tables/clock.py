"""A time of day, however it was typed, as hours since midnight."""

import datetime
import re

from .cells import BadCell, is_empty, read_number, tidy

_DATE = r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.](?:\d\d?|[a-z]{3})[-/.]\d{2,4}|\d\d?/\d\d?(?= )"
_TIME = (
    r"(\d\d?)(?:(?:[:h]|\.(?=\d\d ?(?:[ap]|uhr)))(\d\d)(?::(\d\d(?:\.\d+)?))?)?"
    r" ?(?:([ap])\.? ?m\b\.?|h\b|uhr)?"
)
_ZONE = r"z|[+-]\d\d:?\d\d|[a-z]{1,2}[sd]t|utc|gmt|cet"
_CLOCK = re.compile(rf"(?:(?:{_DATE}),?[ t]|he ?)?{_TIME} ?(?:{_ZONE})?")
_SPAN = re.compile(rf"({_TIME}) ?(?:-|\u2013|to) ?{_TIME}")
_MILITARY = re.compile(r"(\d\d?)([0-5]\d)")
_WORDS = {"midnight": 0.0, "noon": 12.0}


def read_hour(cell: object, decimal: str | None = ".") -> float | None:
    """Read 7, 7.5, 7:30, 07:30:00, 7:30 AM, 0730, a timestamp's clock or the start of 7:00-8:00."""
    if is_empty(cell):
        return None
    if isinstance(cell, datetime.timedelta):
        return cell.total_seconds() / 3600
    if isinstance(cell, datetime.datetime | datetime.time):
        # A spreadsheet's 7:00 can come back as 6:59:59.997.
        return (
            round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6) / 3600
        )
    text = tidy(str(cell)).lower()
    if text in _WORDS or re.fullmatch(_DATE, text):  # a timestamp at midnight often shows no clock
        return _WORDS.get(text, 0.0)
    if match := _MILITARY.fullmatch(text):
        return int(match[1]) + int(match[2]) / 60
    if span := _SPAN.fullmatch(text):
        if span[9] and not span[5]:
            raise BadCell("does not say whether it starts in the AM or the PM. Write its start")
        text = span[1]
    if match := _CLOCK.fullmatch(text):
        return _hours(*match.groups())
    try:
        return read_number(cell, decimal)
    except BadCell:
        raise BadCell("is not a time of day. Write it as 7, 7:30 or 7:30 AM") from None


def _hours(hour: str, minute: str | None, second: str | None, half: str | None) -> float:
    hours, minutes, seconds = int(hour), int(minute or 0), float(second or 0)
    if minutes > 59 or seconds > 60 or (half and hours > 12):
        raise BadCell("is not a time of day. Check its hours and minutes")
    if half:
        hours = hours % 12 + 12 * (half == "p")
    return hours + minutes / 60 + round(seconds) / 3600


def clock(hour: float) -> str:
    """Return hours since midnight as a clock shows them, such as 7:30."""
    return "{}:{:02}".format(*divmod(round(60 * hour), 60))
