"""The small part of MATLAB in which MATPOWER cases are written. Nothing is ever executed.

Assignments of numbers, matrices and arithmetic on them are worked out here, because some cases
convert their units that way. Any other statement is refused, since it might change the data.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np

from ...arrays import FloatArray, IntArray
from ...errors import ScenarioError
from ..findings import shown

MOST_CELLS = 20_000_000
"""Of all results together, so that a short file cannot fill the memory."""

# What MATPOWER's idx_* functions return, in order: its constants, then column numbers.
_INDEX_FUNCTIONS = {
    "idx_bus": "PQ=1 PV REF NONE BUS_I=1 BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX "
    "VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
    "idx_brch": "F_BUS=1 T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF=14 QF "
    "PT QT MU_SF MU_ST ANGMIN=12 ANGMAX MU_ANGMIN=20 MU_ANGMAX",
    "idx_gen": "GEN_BUS=1 PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX=22 MU_PMIN MU_QMAX "
    "MU_QMIN PC1=11 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
    "idx_cost": "PW_LINEAR=1 POLYNOMIAL MODEL=1 STARTUP SHUTDOWN NCOST COST",
}
_FUNCTIONS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "sqrt": np.sqrt, "abs": np.abs, "sin": np.sin, "cos": np.cos, "tan": np.tan,
    "asin": np.arcsin, "acos": np.arccos, "atan": np.arctan,
}  # fmt: skip
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_NAME = r"[A-Za-z]\w*(?:\.[A-Za-z]\w*)*"
_TOKEN = re.compile(
    rf"\[[^\[\]]*\]|(?:\d+(?:\.(?![*/^])\d*)?|\.\d+)(?:[eE][+-]?\d+)?|{_NAME}|\.[*/^]|\S", re.ASCII
)
_TEXT_OR_COMMENT = re.compile(r"""(?<![\w)\].'])'(?:[^'\n]|'')*'|"[^"\n]*"|[%#].*|\.\.\..*""")
_CONTINUED = "\v"
"""Stands for the end of a line that goes on: white space that still counts as a line."""


class _Unsupported(Exception):
    pass


@dataclass
class Workspace:
    """The variables that a file defines, and the line of each row of its written-out matrices."""

    values: dict[str, FloatArray] = field(default_factory=dict)
    lines: dict[str, list[int]] = field(default_factory=dict)
    result: str = "mpc"
    cells_made: int = 0


def read_workspace(text: str, source: str) -> Workspace:
    space = Workspace()
    for count, (line, statement) in enumerate(_statements(text, source)):
        if statement in ("return", "end", "endfunction") or (
            count and statement[:9] == "function "
        ):
            break
        try:
            with np.errstate(all="ignore"):
                _apply(statement, line, space, source)
        except (_Unsupported, RecursionError):
            raise ScenarioError(
                f"{source}, line {line}: gridroad never runs a case file, and cannot work out "
                f"{shown(statement)}. Load the case in MATPOWER and write it out with savecase."
            ) from None
    return space


def _statements(text: str, source: str) -> Iterator[tuple[int, str]]:
    """Yield each statement with its line, without comments and with strings emptied."""

    def blank(match: re.Match[str]) -> str:
        return {"%": "", "#": "", ".": _CONTINUED}.get(match[0][0], "''")

    lines, hidden = [], 0
    for row in text.replace(_CONTINUED, " ").split("\n"):
        hidden += row.strip() == "%{"
        lines.append("" if hidden else _TEXT_OR_COMMENT.sub(blank, row))
        hidden -= hidden > 0 and row.strip() == "%}"
    code = "\n".join(lines).replace(_CONTINUED + "\n", _CONTINUED) + "\n"
    line, start, depth = 1, 0, 0
    for mark in re.finditer(r"[\[\](){};,\n]", code):
        depth += (mark[0] in "[({") - (mark[0] in "])}")
        if depth <= 0 and mark[0] in ";,\n":
            piece = code[start : mark.end()]
            if statement := piece[:-1].strip():
                yield line, statement
            line, start = line + piece.count("\n") + piece.count(_CONTINUED), mark.end()
    if depth > 0:
        raise ScenarioError(
            f"{source}, line {line}: the bracket opened here is never closed. Fetch the whole file."
        )


def _index_constants(function: str) -> dict[str, FloatArray]:
    constants, value = {}, 0
    for entry in _INDEX_FUNCTIONS[function].split():
        name, _, restart = entry.partition("=")
        value = int(restart) if restart else value + 1
        constants[name] = np.array([[float(value)]])
    return constants


def _apply(statement: str, line: int, space: Workspace, source: str) -> None:
    target, _, right = (part.strip() for part in statement.partition("="))
    if re.match(r"function\b", target):
        space.result = target[8:].strip("[] \t")
    elif statement == "define_constants":
        for function in _INDEX_FUNCTIONS:
            space.values |= _index_constants(function)
    elif right.removesuffix("()") in _INDEX_FUNCTIONS:
        constants = _index_constants(right.removesuffix("()")).values()
        space.values.update(zip(re.findall(r"\w+|~", target), constants, strict=False))
    elif not re.fullmatch(_NAME, target):
        _assign_part(target, _Expression(right, space).whole(), space)
    elif right == "''" or (right.startswith("{") and right.endswith("}")):
        space.values.pop(target, None)  # names and labels
    elif re.fullmatch(r"\[[^\[\]]*\]", right):
        first = line + statement[: statement.index("[")].count(_CONTINUED)
        space.values[target], space.lines[target] = _matrix(right, space, first, source)
    elif target == space.result:
        if right not in ("struct", "struct()"):
            raise _Unsupported
    else:
        space.values[target] = _Expression(right, space).whole()


def _assign_part(target: str, value: FloatArray, space: Workspace) -> None:
    reader = _Expression(target, space)
    name = reader.take()
    if name not in space.values or value.size == 0:
        raise _Unsupported
    changed = reader.counted(space.values[name].copy())
    rows, columns = reader.subscripts(changed)
    if reader.tokens or (value.size > 1 and value.shape != (len(rows), len(columns))):
        raise _Unsupported
    changed[np.ix_(rows, columns)] = value
    space.values[name] = changed


def _matrix(text: str, space: Workspace, line: int, source: str) -> tuple[FloatArray, list[int]]:
    rows: list[list[float]] = []
    lines = []
    for written in text[1:-1].split("\n"):
        for row in written.split(";"):
            if words := row.replace(",", " ").split():
                rows.append([_entry(word, space, line, source) for word in words])
                lines.append(line)
        line += 1 + written.count(_CONTINUED)
    widths = [len(row) for row in rows]
    usual = max(set(widths), key=widths.count, default=0)
    for width, at in zip(widths, lines, strict=True):
        if width != usual:
            raise ScenarioError(
                f"{source}, line {at}: this row has {width} values and the others have {usual}. "
                "Give every row the same number, with points as decimal marks."
            )
    return np.array(rows, dtype=np.float64).reshape(len(rows), usual), lines


def _entry(word: str, space: Workspace, line: int, source: str) -> float:
    try:
        return float(word)
    except ValueError:
        try:
            return float(_Expression(word, space).whole().item())
        except (_Unsupported, ValueError):
            if not source:
                raise _Unsupported from None
            raise ScenarioError(
                f"{source}, line {line}: {shown(word)} is not a number. Change it to one."
            ) from None


class _Expression:
    """Arithmetic on matrices, element by element, by recursive descent."""

    def __init__(self, text: str, space: Workspace) -> None:
        self.tokens: list[str] = _TOKEN.findall(text)[::-1]
        self.space = space

    def take(self) -> str:
        if not self.tokens:
            raise _Unsupported
        return self.tokens.pop()

    def accept(self, *wanted: str) -> str | None:
        return self.take() if self.tokens and self.tokens[-1] in wanted else None

    def expect(self, wanted: str) -> None:
        if not self.accept(wanted):
            raise _Unsupported

    def counted(self, value: FloatArray) -> FloatArray:
        self.spend(value.size)
        return value

    def spend(self, cells: int) -> None:
        self.space.cells_made += cells
        if self.space.cells_made > MOST_CELLS:
            raise _Unsupported

    def whole(self) -> FloatArray:
        value = self.sum()
        if self.tokens:
            raise _Unsupported
        return value

    def sum(self) -> FloatArray:
        value = self.product()
        while operator := self.accept("+", "-"):
            value = self.combine(operator, value, self.product())
        return value

    def product(self) -> FloatArray:
        value = self.signed(self.power)
        while operator := self.accept("*", "/", ".*", "./"):
            value = self.combine(operator, value, self.signed(self.power))
        return value

    def signed(self, unsigned: Callable[[], FloatArray]) -> FloatArray:
        if sign := self.accept("+", "-"):
            return self.combine(sign, np.zeros((1, 1)), self.signed(unsigned))
        return unsigned()

    def power(self) -> FloatArray:
        value = self.atom()
        while operator := self.accept("^", ".^"):
            value = self.combine(operator, value, self.signed(self.atom))
        return value

    def combine(self, operator: str, left: FloatArray, right: FloatArray) -> FloatArray:
        sizes = left.size == 1, right.size == 1
        by_element = {"*": any(sizes), "/": sizes[1], "^": all(sizes)}
        if not by_element.get(operator, any(sizes) or left.shape == right.shape):
            raise _Unsupported
        return self.counted(_OPERATORS[operator[-1]](left, right))

    def atom(self) -> FloatArray:
        token = self.take()
        if token == "(" or (token in _FUNCTIONS and self.accept("(")):
            value = self.sum()
            self.expect(")")
            return value if token == "(" else self.counted(_FUNCTIONS[token](value))
        if token.startswith("[") and token.endswith("]"):
            return _matrix(token, self.space, 0, "")[0]
        if token in self.space.values:
            value = self.space.values[token]
            if self.tokens[-1:] == ["("]:
                return value[np.ix_(*self.subscripts(value))]
            return value
        if token in _CONSTANTS or re.match(r"\.?[0-9]", token):
            return np.array([[_CONSTANTS.get(token) or float(token)]])
        raise _Unsupported

    def subscripts(self, matrix: FloatArray) -> tuple[IntArray, IntArray]:
        self.expect("(")
        rows = self.positions(matrix.shape[0])
        self.expect(",")
        columns = self.positions(matrix.shape[1])
        self.expect(")")
        self.spend(len(rows) * len(columns))
        return rows, columns

    def positions(self, count: int) -> IntArray:
        if self.accept(":"):
            return np.arange(count)
        numbers = self.bound(count)
        if self.accept(":"):
            last = self.bound(count)
            if numbers.size != 1 or last.size != 1:
                raise _Unsupported
            return np.arange(numbers[0] - 1, last[0])
        return numbers - 1

    def bound(self, count: int) -> IntArray:
        numbers = np.array([float(count)]) if self.accept("end") else self.sum().ravel()
        if not np.all((numbers >= 1) & (numbers <= count) & (numbers == np.round(numbers))):
            raise _Unsupported
        return numbers.astype(np.int64)
