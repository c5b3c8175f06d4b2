"""A student's own problems, the check of an answer, and the instructor's key."""

import math
from collections.abc import Iterable
from numbers import Real

import pandas as pd

from ...environment.errors import ScenarioError
from .problems import PROBLEMS

TOLERANCE = 0.005
"""The share by which an answer may be off: the most that rounding to three digits can do."""


class Problems:
    """A lesson's problems, with the numbers that follow from a seed. A notebook shows them.

    Parameters
    ----------
    lesson
        The lesson's number.
    seed
        A student's number or name. Capitals, leading zeros and spaces around it do not matter.
    """

    def __init__(self, lesson: int, seed: int | str) -> None:
        if lesson not in PROBLEMS:
            raise ScenarioError(f"There is no lesson {lesson!r}. Give 1 to {len(PROBLEMS)}.")
        name = str(seed).strip().casefold()
        self._seed = (name.lstrip("0") or "0") if name.isdecimal() else name
        self._set = PROBLEMS[lesson]
        self._numbers = self._set.numbers(self._seed)

    def check(self, question: int, answer: float | None) -> None:
        """Print whether the answer to a question, counted from 1, is right, and a hint if not."""
        print(self._reply(question, answer))

    def __repr__(self) -> str:
        questions = (
            f"{place}. {self._filled(question.text)} ({question.unit})"
            for place, question in enumerate(self._set.questions, 1)
        )
        return f"For seed {self._seed}: {self._filled(self._set.setting)}\n\n" + "\n".join(
            questions
        )

    _repr_markdown_ = __repr__

    def _reply(self, place: int, answer: object) -> str:
        if place not in range(1, len(self._set.questions) + 1):
            return f"There is no question {place!r}. Give 1 to {len(self._set.questions)}."
        question = self._set.questions[place - 1]
        if answer is None:
            return "Not answered yet."
        if not isinstance(answer, Real):
            return "Give one number, without quotes, units or commas, such as 1234.5."

        def gave(value: float) -> bool:
            return math.isclose(answer, value, rel_tol=TOLERANCE)

        right = question.answer(self._numbers)
        if gave(right):
            return "Right."
        if gave(-right):
            return "Not yet. Check the sign."
        slips = (advice for advice, slip in question.slips.items() if gave(slip(self._numbers)))
        return f"Not yet. {next(slips, question.hint)}"

    def _filled(self, text: str) -> str:
        return text.format(**{name: f"{value:,g}" for name, value in vars(self._numbers).items()})


def answer_key(seeds: Iterable[int | str]) -> pd.DataFrame:
    """Return the answers to every lesson's problems, for the instructor.

    Parameters
    ----------
    seeds
        The students' numbers or names.

    Returns
    -------
    DataFrame
        A row for each `seed`, `lesson` and `question`, with the `answer`, its `unit`, and the
        `problem` as that student sees it.
    """
    rows = []
    for seed in seeds:
        for lesson, problem_set in PROBLEMS.items():
            problems = Problems(lesson, seed)
            for place, question in enumerate(problem_set.questions, 1):
                answer = float(f"{question.answer(problems._numbers):.6g}")
                text = problems._filled(f"{problem_set.setting} {question.text}")
                rows.append((seed, lesson, place, answer, question.unit, text))
    return pd.DataFrame(rows, columns=["seed", "lesson", "question", "answer", "unit", "problem"])
