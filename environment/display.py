"""Facts and tables as HTML, for notebooks and reports. Whatever users named stays plain text."""

import math
import re
from collections.abc import Mapping
from html import escape
from numbers import Integral, Real

import numpy as np
import pandas as pd

_ID_COLUMNS = frozenset({"from", "to", "node", "bus", "origin", "destination", "seed"})
_NOTEBOOK_ROWS = 12
_NUMBER = re.compile(r"(-?[\d,]+(\.\d+)?)?")


def format_value(value: object) -> str:
    """Return a value as a reader wants it: thousands separated, about four digits, no noise."""
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return _format_number(float(value))
    return "" if value is None or value is pd.NA else str(value)


def table_html(table: pd.DataFrame, *, max_rows: int | None = None) -> str:
    """Return a table's first rows as HTML, saying how many more there are.

    The index is shown if it is named or holds more than row numbers.
    """
    if any(table.index.names) or not pd.api.types.is_integer_dtype(table.index):
        names = [name or "" for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    shown = table.iloc[:max_rows]
    head, columns = [], []
    for name, column in shown.items():
        is_id = name in _ID_COLUMNS
        texts = [str(value) for value in column] if is_id else _format_column(column)
        is_number = pd.api.types.is_numeric_dtype(column) or all(map(_NUMBER.fullmatch, texts))
        side = "right" if is_number and not is_id else "left"
        head.append(f'<th style="text-align:{side}">{escape(str(name))}</th>')
        columns.append([f'<td style="text-align:{side}">{escape(text)}</td>' for text in texts])
    rows = [f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True)]
    if len(shown) < len(table):
        more = f"{len(table) - len(shown):,} more of {len(table):,} rows"
        rows.append(f'<tr><td colspan="{len(head)}" style="text-align:left">… {more}</td></tr>')
    return f"<table><thead><tr>{''.join(head)}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def tables_html(title: str, facts: Mapping[str, object], tables: Mapping[str, pd.DataFrame]) -> str:
    """Return what a notebook shows of an object: a title, its facts and the top of each table."""
    rows = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(format_value(value))}</td></tr>'
        for name, value in facts.items()
    )
    parts = [f"<h4>{escape(title)}</h4><table>{rows}</table>"]
    parts += [
        f"<h5>{escape(name)}</h5>{table_html(table, max_rows=_NOTEBOOK_ROWS)}"
        for name, table in tables.items()
        if not table.empty
    ]
    # These classes keep MathJax from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _format_number(number: float) -> str:
    if not math.isfinite(number):
        return "" if math.isnan(number) else "∞" if number > 0 else "-∞"
    if 0 < abs(number) < 1e-3 or abs(number) >= 1e15:
        return f"{number:.2g}"
    if number.is_integer():
        return f"{int(number):,}"
    return f"{number:,.2f}" if abs(number) >= 10 else f"{number:.4g}"


def _format_column(column: pd.Series) -> list[str]:
    """Return a column's cells, with decimal points in line where its numbers are of a size."""
    if pd.api.types.is_float_dtype(column):
        numbers = column.to_numpy(dtype=float, na_value=np.nan)
        finite = numbers[np.isfinite(numbers)]
        largest = np.abs(finite).max(initial=0.0)
        telling = np.abs(finite[np.abs(finite) > 1e-12 * largest])
        if 0.01 <= largest < 1e15 and (telling.min() >= 0.005 or largest < 1e4 * telling.min()):
            is_in_cents = largest >= 1 or (finite.round(2) == finite).all()
            decimals = 0 if (finite % 1 == 0).all() else 2 if is_in_cents else 4
            return [
                f"{number:z,.{decimals}f}" if math.isfinite(number) else _format_number(number)
                for number in numbers
            ]
    return [format_value(value) for value in column]
