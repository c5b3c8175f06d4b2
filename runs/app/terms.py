"""The field's terms, explained wherever the page uses them."""

import re
from html import escape

from ..plots.history import THEORY_NAMES
from ..report.words import KINDS

TERMS = {
    "epoch": "One round: operators post prices and tolls, drivers choose and drive, and the grid "
    "serves the load. With hours on the clock, it is a whole day.",
    "verdict": "Whether the run has come to rest, cycles or is still moving. It needs a few epochs "
    "under unchanged controls.",
    "cycle": "The same swing, repeated. Its period is the number of epochs that one turn takes.",
    "total cost": "All that society gives up in an epoch: time, generation, carbon, lost load, "
    "reserves and the worth of trips not made. Tolls and bills only change hands.",
    "optimum": "The traffic and generation with the least total cost. No driver knows of it.",
    "equilibrium": "A state in which no driver gains by changing plan alone.",
    **{THEORY_NAMES[kind]: f"The state in which {words}." for kind, words in KINDS.items()},
    "marginal cost": "What one more unit adds to the cost of all.",
    "dispatch": "The cheapest way to serve the load that came. Its price at a bus is the cost of "
    "one more MWh there (the LMP), and is known only after drivers have charged.",
    "posted": "Announced before drivers choose. This is the price that they pay.",
    "bus": "A node of the power grid.",
    "base load": "The demand for electricity of everyone but the drivers.",
    "peak load": "The most that the whole grid serves in any period of the day.",
    "feeder": "A tree of lines that takes power from a substation to its customers.",
    "losses": "Energy that heats the lines.",
    "per unit": "As a share of the nominal value.",
    "delay": "A link's minutes beyond those on an empty road.",
    "mean trip": "The mean minutes of driving, waiting and charging on the way.",
    "highest toll": "The most that any link charges a vehicle.",
    "toll revenue": "All tolls and plug-in fees paid. It is a transfer, and no cost to society.",
    "trips made": "Drivers whose trip is worth more to them than it costs.",
    "consumer surplus": "What drivers' trips are worth to them, less all that the trips cost them.",
    "schedule cost": "What drivers lose by arriving earlier or later than they wish.",
    "generation cost": "What it costs the generators to serve all load, not only the drivers'.",
    "owners' profit": "Markups times the energy sold. It is a transfer from drivers.",
    "markup": "What a station's owner adds to the grid's price, in $/MWh.",
    "congestion rent": "What the grid keeps by buying where power is cheap and selling where it "
    "is dear.",
    "relative gap": "The share of their costs that drivers could still save by changing plans.",
    "value of time": "What a driver would pay to save an hour.",
    "stranded": "Left with no road to the destination, or none within the battery's range.",
    "shed": "Cut off, because the grid cannot serve it.",
    "second-best": "The best that can be done when only some links can be tolled.",
    "IPSO": "The independent power system operator, which runs the grid and posts prices.",
    "ITSO": "The independent transportation system operator, which posts tolls and fees.",
}
_MEANINGS = {term.lower(): meaning for term, meaning in TERMS.items()}
_TERM = re.compile(
    rf"\b({'|'.join(map(re.escape, sorted(TERMS, key=len, reverse=True)))})s?\b", re.IGNORECASE
)


def explained(sentence: str) -> str:
    """Return text as HTML in which each term, the first time, shows its meaning when pointed at."""
    parts, seen, done = [], set(), 0
    for found in _TERM.finditer(sentence):
        if (term := found[1].lower()) in _MEANINGS and term not in seen:
            seen.add(term)
            mark = f'<span class="term" tabindex="0" data-meaning="{escape(_MEANINGS[term])}">'
            parts += [_text(sentence[done : found.start()]), mark, _text(found[0]), "</span>"]
            done = found.end()
    return "".join([*parts, _text(sentence[done:])])


def _text(words: str) -> str:
    # Solara would typeset what stands between two dollar signs in one piece of text.
    return escape(words).replace("$", "<span>$</span>")
