"""Checks of arguments. Each refusal names the argument, its value and what to give instead."""

import math
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import limits
from .arrays import FloatArray
from .errors import ScenarioError


def require(holds: bool, name: str, value: object, wanted: str) -> None:
    """Refuse a value unless it is as wanted."""
    if not holds:
        raise ScenarioError(f"{name} is {value!r}. Give {wanted}.")


def require_whole_number(name: str, value: object, *, least: int, most: float = math.inf) -> None:
    """Refuse a value unless it is an integer in range."""
    bounds = f", {least} or more" if most == math.inf else f" from {least} to {most:,}"
    holds = isinstance(value, Integral) and least <= _number(value) <= most
    require(holds, name, value, f"a whole number{bounds}")


def require_number(
    name: str,
    value: object,
    *,
    least: float = -math.inf,
    above: float = -math.inf,
    most: float = math.inf,
    below: float = math.inf,
    optional: bool = False,
    such_as: str = "",
) -> None:
    """Refuse a value unless it is a finite number in range, or is None and `optional`."""
    if optional and value is None:
        return
    number = _number(value)
    low = f" from {least:g}" if least > -math.inf else f" above {above:g}" * (above > -math.inf)
    high = f" to {most:g}" if most < math.inf else f" to below {below:g}" * (below < math.inf)
    if least > -math.inf and not high:
        low = f", {least:g} or more"
    example = f", such as {such_as}" if such_as else ""
    holds = least <= number <= most and above < number < below
    require(holds, name, value, f"a number{low}{high}{example}")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    """Refuse a value unless it is one of these words."""
    *others, last = choices
    holds = isinstance(value, str) and value in choices
    require(holds, name, value, f"{', '.join(others)} or {last}")


def plain_numbers(name: str, value: object, *, least: float = -math.inf, rows: bool = False) -> Any:
    """Return a number, a list or perhaps `rows` as plain floats, which compare and print alike."""
    array = np.asarray(value, dtype=object)
    numbers = np.array([_number(item) for item in array.flat], dtype=float)
    wanted = "a number or a list of numbers" + (f", {least:g} or more" if least > -math.inf else "")
    holds = array.ndim <= 1 + rows and bool((np.isfinite(numbers) & (numbers >= least)).all())
    require(holds, name, value, wanted)
    return numbers.reshape(array.shape).tolist()


def _number(value: object) -> float:
    """Return NaN, which is in no range, for whatever is not a number."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return math.nan
    return int(value) if isinstance(value, Integral) else float(value)


def one_each(
    given: ArrayLike | None,
    default: FloatArray,
    name: str,
    item: str,
    periods: int = 1,
    *,
    signed: bool = False,
) -> FloatArray:
    """Return a caller's number, or numbers, as one for each link or station and period.

    Over several periods an item may have one number, or a row of them; the rows may be joined.
    """
    if given is None:
        return default
    count = len(default) // periods
    try:
        values = np.asarray(given, dtype=float)
        if values.ndim == 1:
            values = values.reshape((count, periods) if len(values) == len(default) else (-1, 1))
        values = np.broadcast_to(values, (count, periods)).flatten()
    except (TypeError, ValueError):
        rows = f", or a row of {periods} periods for each" if periods > 1 else ""
        raise ScenarioError(
            f"{name} must be one number, or one for each {item} ({count} in all){rows}."
        ) from None
    bad = ~np.isfinite(values) | ((values < 0) & (not signed))
    if bad.any():
        raise ScenarioError(
            f"{name} holds {values[bad][0]} for {item} {np.argmax(bad) // periods + 1}. "
            f"Give a finite number{'' if signed else ' that is not negative'}."
        )
    return values


def check_drivers(place: str, drivers: float) -> None:
    """Refuse more drivers than memory can be expected to hold."""
    if not drivers <= limits.MAX_DRIVERS:
        raise ScenarioError(
            f"{place}: this asks for {drivers:,.0f} drivers, and the limit is "
            f"{limits.MAX_DRIVERS:,}. Lower demand.scale or uncertainty.demand."
        )


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or all of them if none is near."""
    known = list(choices)
    nearest = get_close_matches(word[:100], known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(known)}."
