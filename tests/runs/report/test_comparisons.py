import html
import re

import pytest

from gridroad.runs import compare_policies, sweep
from gridroad.runs.report import page
from gridroad.runs.report.policies import write_policies_report
from gridroad.runs.report.sweep import write_sweep_report
from tests.runs.plots.figures import drawn_texts, flaws


@pytest.fixture
def words_of(tmp_path, monkeypatch):
    """Write a report and return all its words, those in its legible figures too."""

    def write(writer, subject):
        drawn = []

        def look(picture):
            assert flaws(picture.figure) == [], picture.name
            drawn.extend(dict(drawn_texts(picture.figure)))
            return b""

        monkeypatch.setattr(page, "_png", look)
        source = writer(subject, tmp_path / "page.html").read_text("utf-8").partition("<body>")[2]
        return " ".join([html.unescape(re.sub(r"\s*<[^>]+>\s*", " ", source)), *drawn])

    return write


def test_policies_are_described_and_bars_say_that_they_are_differences(words_of):
    compared = compare_policies("two-routes", tolls=["none", "planned"], epochs=1, progress=False)
    words = words_of(write_policies_report, compared)
    assert compared.headline in words
    assert "Difference from the cheapest" in words and "Differences from tolls none" in words
    assert "No tolls are added" in words and "A driver stays home if" in words
    assert "95%" not in words


def test_a_sweep_names_its_axes_and_draws_the_total_cost(words_of):
    swept = sweep("pigou", {"demand.scale": [0.1, 0.2]}, epochs=1, progress=False)
    words = words_of(write_sweep_report, swept)
    assert words.count("Demand (times the scenario's trips)") == 3  # An axis, prose and a table.
    assert r"Total cost (\$ an epoch)" in words
    assert "95%" not in words
