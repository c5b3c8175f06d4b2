"""The day and its profiles: series with a value for each period."""

from collections.abc import Iterable, Mapping

import numpy as np

from ... import limits
from ...arrays import FloatArray
from ...day import Day
from ...errors import ScenarioError
from ...validation import suggestion
from ..findings import Findings, check_count, listed, shown
from ..schema import DaySection
from ..tables.cells import BadCell, is_empty, read_number, read_word
from ..tables.clock import clock
from ..tables.columns import Column, plain
from ..tables.layouts import PROFILES
from ..tables.table import Table

CALENDAR = ("date", "year", "month", "day", "weekday", "period", "index")
SECONDS_A_DAY = 86_400


def build_day(keys: DaySection, source: str) -> Day:
    """Return the day without its profiles."""
    day = Day(keys.periods, keys.period_minutes, keys.start_hour)
    if (hours := day.periods * day.period_hours) > 24 and not day.wraps:
        raise ScenarioError(
            f"{source}, day: {day.periods:,} periods of {day.period_minutes:g} minutes last "
            f"{hours:g} hours, and a day has 24. Lower periods or period_minutes."
        )
    return day


def span_of(day: Day) -> str:
    """Return the day's hours in words, such as "5:00 to 10:00"."""
    end = day.start_hour + day.periods * day.period_hours
    return f"{clock(day.start_hour)} to {clock(end % 24 or 24)}"


def profile_fault(name: str, day: Day | None) -> str | None:
    """Return why a series cannot multiply a load, an output, a toll or trips, if it cannot."""
    if day is None:
        return f"the profile {shown(name)} needs a day. Add a [day] section, or remove it."
    if name not in day.profiles:
        advice = suggestion(name, day.profiles) if day.profiles else "Add it there."
        return f"there is no series {shown(name)} in day.profiles. {advice}"
    if (negative := day.profiles[name] < 0).any():
        hour = clock(day.hours[negative][0])
        return f"the series {shown(name)} is negative at {hour}. Give zero or more."
    return None


def check_profile(
    source: str, key: str, name: str | None, day: Day | None, findings: Findings
) -> None:
    """Record a problem if a key names a series that cannot be used."""
    if name and (fault := profile_fault(name, day)):
        findings.problems.append(f"{source}, {key}: {fault}")
    elif name and day and key == "demand.profile" and not day.profiles[name].any():
        findings.problems.append(
            f"{source}, {key}: its series is zero all day, so nobody travels. Change it."
        )


def refuse_profiles(
    table: Table, column: str, names: Iterable[str | None], day: Day | None
) -> None:
    """Refuse the rows whose column names a series that cannot be used."""
    cells = list(names)
    faults = {name: profile_fault(name, day) for name in set(cells) if name}
    bad = np.array([bool(name and faults[name]) for name in cells], dtype=bool)
    table.refuse(column, bad, lambda row: str(faults[str(cells[row])]))


def inline_profiles(
    given: Mapping[str, object], day: Day, source: str, findings: Findings
) -> dict[str, FloatArray]:
    """Read lists that have one value a period."""
    check_count(f"{source}, day.profiles", len(given), "series", limits.MAX_PROFILES)
    profiles = {}
    for name, values in given.items():
        place = f"{source}, day.profiles.{name if name.isprintable() else shown(name)}"
        cells = np.asarray(values, dtype=object)
        profiles[read_word(name) or name] = series = np.ones(day.periods)
        if cells.ndim != 1:
            findings.problems.append(f"{place}: this is not a list. Give one number a period.")
        elif len(cells) != day.periods:
            findings.problems.append(
                f"{place}: it has {len(cells):,} values, and the day has {day.periods:,} periods. "
                "Give one value a period."
            )
        else:
            table = Table(PROFILES, place, {}, range(1, len(cells) + 1), findings, "value")
            series[:] = _series(table, name, cells.tolist())
    return profiles


def table_profiles(table: Table, day: Day) -> dict[str, FloatArray]:
    """Read each column of numbers beside the hours, as its mean over each period."""
    check_count(table.source, len(table.unread), "series", limits.MAX_PROFILES)
    if not len(table):
        raise ScenarioError(f"{table.source}: it has no rows. Give one for each period.")
    columns: dict[str, FloatArray] = {}
    for heading, cells in list(table.unread.items()):
        if plain(heading) not in CALENDAR and any(map(_is_number, cells)):
            name = read_word(heading) or heading
            columns[name] = _series(table, heading, table.unread.pop(heading))
    if not columns:
        raise ScenarioError(
            f"{table.source}: it has no column of numbers beside the hours. Add one."
        )
    shares = _shares(table, day)
    return {name: shares @ np.nan_to_num(values) for name, values in columns.items()}


def _is_number(cell: object) -> bool:
    try:
        return read_number(_without_percent(cell), ".") is not None
    except BadCell:
        return False


def _without_percent(cell: object) -> object:
    return cell.strip().removesuffix("%") if isinstance(cell, str) else cell


def _series(table: Table, heading: str, cells: list[object]) -> FloatArray:
    name = f"the series {shown(heading)}"
    table.cells[name] = [_without_percent(cell) for cell in cells]
    table.refuse(
        name, np.array([*map(is_empty, cells)], dtype=bool), f"{name} has no value. Fill it in."
    )
    per = [100 if str(cell).strip().endswith("%") else 1 for cell in cells]
    return np.asarray(table.column(Column(name, sign="any")) / per)


def _shares(table: Table, day: Day) -> FloatArray:
    """Return, by period and row, the share of the period that the row covers."""
    starts, step = _row_times(table, day)
    length = day.period_minutes * 60
    opens = np.round(day.start_hour * 3600 + length * np.arange(day.periods + 1))
    since = (starts - opens[:-1, None]) % SECONDS_A_DAY
    seconds = np.diff(opens)[:, None]
    covered = sum(
        np.clip(at + step, 0, seconds) - np.clip(at, 0, seconds)
        for at in (since, since - SECONDS_A_DAY)
    )
    if (short := np.sum(covered, axis=1) < seconds[:, 0] - 1).any():
        raise ScenarioError(
            f"{table.source}: its {len(table):,} rows give no value for "
            f"{listed([clock(hour) for hour in day.hours[short]])}, and the day has "
            f"{day.periods:,} periods from {span_of(day)}. Give a row for each."
        )
    if abs(step - length) > 1:
        table.findings.notes.append(
            f"{table.source}: its rows are {step / 60:g} minutes apart, so each period of "
            f"{day.period_minutes:g} minutes takes the mean of what falls in it."
        )
    if unused := int((~np.any(covered, axis=0)).sum()):
        table.findings.notes.append(
            f"{table.source}: {unused:,} rows lie outside {span_of(day)} and are left out."
        )
    return np.asarray(covered / np.sum(covered, axis=1, keepdims=True))


def _row_times(table: Table, day: Day) -> tuple[FloatArray, float]:
    """Return the second of the day at which each row starts to hold, and for how many it does."""
    heading = plain(table.headings.get("hour", ""))
    numbers = [str(cell).strip() for cell in table.cells["hour"]]
    if heading == "period" and numbers == [str(number + 1) for number in range(day.periods)]:
        return np.round(day.hours * 3600), day.period_minutes * 60
    hours = table.column(PROFILES["hour"])
    if np.isnan(hours).any():
        raise ScenarioError(f"{table.source}: not every row has a time of day. Mend those above.")
    if (late := hours > 24).any():
        raise ScenarioError(
            f"{table.place(np.flatnonzero(late))}: the hour is above 24. Give the rows of one day."
        )
    if 0.9 < np.ptp(hours) <= hours.max() <= 1 < day.periods * day.period_hours and len(table) > 2:
        hours = 24 * hours  # a spreadsheet's times are shares of a day
    tick = 60 if day.period_minutes % 1 == 0 else 1  # so that 5.083 stands for 5:05
    seconds = tick * np.round(hours * 3600 / tick)
    times, first = np.unique(seconds % SECONDS_A_DAY, return_index=True)
    if len(times) < len(table):
        again = np.delete(np.arange(len(table)), first)
        raise ScenarioError(
            f"{table.place(again[:3])}: {clock(hours[again[0]] % 24)} is in an earlier row as "
            "well. Give the rows of one day, each time once."
        )
    gaps = np.diff(times, append=times[0] + SECONDS_A_DAY)
    step = float(gaps.min()) if len(table) > 1 else day.period_minutes * 60
    if _marks_ends(heading, table, seconds, step, day):
        table.findings.notes.append(
            f"{table.source}: each row's time is taken as the end of its interval, so that the "
            f"row of {clock(hours[0])} holds from {clock((seconds[0] - step) / 3600 % 24)}."
        )
        seconds = seconds - step
    return seconds, step


def _marks_ends(heading: str, table: Table, seconds: FloatArray, step: float, day: Day) -> bool:
    """Return whether the times are hours ending, as those from 1 to 24 are."""
    if "begin" in heading or "start" in heading or heading == "hb":
        return False
    if "end" in heading or heading == "he" or str(table.cells["hour"][0]).upper().startswith("HE"):
        return True
    start = day.start_hour * 3600
    ends = np.array([start + step, start + day.periods * day.period_minutes * 60])
    is_shifted = not (np.round(seconds[[0, -1]] - ends) % SECONDS_A_DAY).any()
    return is_shifted or (seconds.max() == SECONDS_A_DAY and seconds.min() == step != start)
