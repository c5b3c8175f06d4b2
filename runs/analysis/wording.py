"""Small turns of phrase that verdicts, findings and notes share."""

import re
from collections.abc import Iterable, Sequence

_NAMED = 4
_NUMBER = re.compile(r"-?\d[\d,.]*(e[-+]?\d+)?")


def listed(names: Sequence[object]) -> str:
    """Return the first few names as a phrase: "a, b, c, d and 3 more"."""
    texts = [str(name) for name in names[:_NAMED]]
    texts += [f"{len(names) - _NAMED:,} more"] if len(names) > _NAMED else []
    return " and ".join([", ".join(texts[:-1]), texts[-1]]) if len(texts) > 1 else "".join(texts)


def counted(number: int, noun: str) -> str:
    """Return a number with its noun: "1 epoch", "2,000 epochs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def percent(share: float) -> str:
    """Return a share to three digits, without an exponent."""
    if not abs(share) < 10:
        return f"{share:,.0%}"
    return f"{100 * share:.3g}%" if abs(share) >= 1e-6 else "0%"


def pattern_of(sentence: str) -> str:
    """Return a sentence without its numbers."""
    return _NUMBER.sub("#", sentence)


def distinct(sentences: Iterable[str], most_alike: int = 3) -> list[str]:
    """Return each sentence once, and only a few of those that differ in their numbers alone."""
    alike: dict[str, int] = {}
    kept = []
    for sentence in dict.fromkeys(sentences):
        pattern = pattern_of(sentence)
        alike[pattern] = alike.get(pattern, 0) + 1
        if alike[pattern] <= most_alike:
            kept.append(sentence)
    return kept
