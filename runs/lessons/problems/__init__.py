"""Each lesson's problems, whose numbers vary with a student's seed. Answers are closed forms."""

from . import power, roads

PROBLEMS = dict(sorted((roads.PROBLEMS | power.PROBLEMS).items()))
