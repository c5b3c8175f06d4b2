"""What is wrong with an input, collected so that the user hears all of it at once."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..errors import ScenarioError

MOST_RANGES = 6


@dataclass
class Findings:
    """Problems stop a scenario from loading. Notes go with it."""

    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    bad_rows: list[tuple[str, int, str]] = field(default_factory=list)
    """The source, number and fault of every refused row. A problem names only the first few."""

    def refuse_rows(self, source: str, word: str, rows: Iterable[int], cause: str) -> None:
        """Record one problem with these rows, which `word` says are rows, lines or edges."""
        numbers = sorted(set(rows))
        self.problems.append(
            f"{source}, {word}{'s' * (len(numbers) > 1)} {spans(numbers)}: {cause}"
        )
        self.bad_rows += [(source, number, cause) for number in numbers]

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record a ScenarioError of the block, and carry on after it."""
        try:
            yield
        except ScenarioError as error:
            self.problems.extend(str(error).split("\n"))

    def raise_problems(self) -> None:
        """Raise one ScenarioError, with a line for each problem, if there are any.

        The notes go with it: an assumed code page, say, may be why a name is unknown.
        """
        if self.problems:
            error = ScenarioError("\n".join(dict.fromkeys(self.problems)))
            for note in dict.fromkeys(self.notes):
                error.add_note(f"Note: {note}")
            raise error


def check_count(place: str, count: float, what: str, most: int, remedy: str = "Give fewer") -> None:
    """Refuse more of something than its limit."""
    if count > most:
        raise ScenarioError(
            f"{place}: there are {count:,.0f} {what}, and the limit is {most:,}. {remedy}."
        )


def shown(value: object) -> str:
    """Return a user's value for a message: short, on one line and without control characters."""
    if isinstance(value, float):
        return f"{value:.12g}"
    text = repr(str(value)) if isinstance(value, str) else " ".join(str(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def spans(numbers: Iterable[int]) -> str:
    """Return whole numbers as ranges, such as "1 to 9, 12"."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    parts = [
        str(first) if first == last else f"{first}{', ' if last == first + 1 else ' to '}{last}"
        for first, last in runs[:MOST_RANGES]
    ]
    rest = sum(last - first + 1 for first, last in runs[MOST_RANGES:])
    return ", ".join(parts) + (f" and {rest:,} more" if rest else "")


def listed(values: Sequence[object], most: int = 8) -> str:
    """Return the first few values, and how many are left out."""
    rest = len(values) - most
    return ", ".join(map(shown, values[:most])) + (f" and {rest:,} more" if rest > 0 else "")
