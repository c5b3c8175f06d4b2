"""What a lesson's problems consist of."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import SimpleNamespace

Formula = Callable[[SimpleNamespace], float]


@dataclass(frozen=True)
class Question:
    """A question whose answer is one number."""

    text: str
    unit: str
    answer: Formula
    hint: str
    slips: Mapping[str, Formula] = field(default_factory=dict)
    """What to tell a student who has made a common mistake, and the answer that it gives."""


@dataclass(frozen=True)
class ProblemSet:
    """A setting, with its numbers in braces, and the questions about it."""

    setting: str
    choices: Mapping[str, Sequence[float]]
    questions: tuple[Question, ...]

    def numbers(self, seed: str) -> SimpleNamespace:
        """Draw by a hash, so that a key and a notebook agree whatever versions they run under."""
        drawn = {}
        for name, values in self.choices.items():
            digest = hashlib.sha256(f"{seed}\0{name}".encode()).digest()
            drawn[name] = values[int.from_bytes(digest) % len(values)]
        return SimpleNamespace(**drawn)


def steps(first: float, last: float, step: float) -> list[float]:
    """Return evenly spaced values, with both ends."""
    return [round(first + count * step, 9) for count in range(round((last - first) / step) + 1)]
