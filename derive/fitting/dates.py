"""Dates as days from a start. An order of day and month is never guessed."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from derive.errors import InputError

_MONTHS = "january february march april may june july august september october november december"
_CLOCK = re.compile(
    r"[T ,]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?([ap]m)?(?: ?(?:Z|UTC|([-+]\d\d):?(\d\d)))?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[., ]+", re.IGNORECASE)


def _readings(cell: object, near: int) -> dict[str, datetime]:
    """The valid dates, by whether the day or the month comes first. A short year is `near`."""
    text, since_midnight = _WEEKDAY.sub("", str(cell)), timedelta()
    if clock := _CLOCK.search(text):
        hour, minute, second, half, zone, zone_minutes = clock.groups()
        hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
        if hours > 24 or int(minute) > 59:
            return {}
        since_midnight = timedelta(hours=hours, minutes=int(minute), seconds=float(second or 0))
        if zone:
            since_midnight -= timedelta(hours=int(zone), minutes=int(zone[0] + zone_minutes))
        text = text[: clock.start()]
    found = {}
    for order, (year, month, day) in _orders(text).items():
        with suppress(ValueError, OverflowError):
            full = int(year) + (round((near - int(year)) / 100) * 100 if len(year) == 2 else 0)
            if len(year) in (2, 4):
                found[order] = datetime(full, int(month), int(day)) + since_midnight
    return found


def _orders(text: str) -> dict[str, tuple[str, str, str]]:
    """Year, month and day, if the day comes first and if the month does."""
    parts = re.split(r"[-/., ]+", re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", text.lower()))
    if re.fullmatch(r"(1[5-9]|20)\d{6}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) != 3:
        return {}
    first, second, third = (_month_number(part) for part in parts)
    if len(parts[0]) == 4 and parts[0].isdigit():
        return dict.fromkeys(("day", "month"), (first, second, third))
    day_first, month_first = (third, second, first), (third, first, second)
    if parts[0].isalpha():
        day_first = month_first
    # Nobody writes the month first with dots.
    elif parts[1].isalpha() or text.count(".") == 2:
        month_first = day_first
    return {"day": day_first, "month": month_first}


def _month_number(word: str) -> str:
    names = enumerate(_MONTHS.split(), start=1)
    return next((str(k) for k, name in names if len(word) > 2 and name.startswith(word)), word)


def is_date(cell: object) -> bool:
    return bool(_readings(cell, 2000))


def days_since(start: object, cells: Sequence[object], place: Callable[[int], str]) -> list[float]:
    """`place` names a cell by its position."""
    origins = set(_readings(start, 2000).values())
    if len(origins) != 1 or not re.search(r"\d{4}", str(start)):
        cause = "may have its day or its month first" if len(origins) > 1 else "is not a full date"
        raise InputError(f"the start (--start) {start!s:.40} {cause}; write it as YYYY-MM-DD")
    origin, orders = origins.pop(), {"day", "month"}
    readings = [_readings(cell, origin.year) for cell in cells]
    for k, reading in enumerate(readings):
        orders &= set(reading)
        if not orders:
            cause = "has day and month in another order than above" if reading else "is not a date"
            raise InputError(f"{place(k)}: {cells[k]!s:.40} {cause}; write it as YYYY-MM-DD")
    days = []
    for k, reading in enumerate(readings):
        date, *others = sorted({reading[order] for order in orders})
        if others:
            raise InputError(
                f"{place(k)}: day and month are ambiguous: {cells[k]} may be {date:%Y-%m-%d} or "
                f"{others[0]:%Y-%m-%d}; write the dates as YYYY-MM-DD"
            )
        if date < origin:
            raise InputError(f"{place(k)}: {cells[k]} is before the start (--start), {start}")
        days.append((date - origin) / timedelta(days=1))
    return days
