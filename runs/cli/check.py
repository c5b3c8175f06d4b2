"""gridroad check."""

import typer

from .common import (
    BAD_INPUT,
    JsonOption,
    ScenarioArgument,
    SetOption,
    parse_overrides,
    print_json,
    say,
)


def check(
    scenario: ScenarioArgument, assignments: SetOption = None, as_json: JsonOption = False
) -> None:
    """List every problem of a scenario at once, with its place, cause and remedy."""
    from ...environment.scenario import sizes_in_words
    from ..checks import check_scenario

    found = check_scenario(scenario, parse_overrides(assignments))
    counts = found.scenario.counts() if found.scenario else None
    if as_json:
        lists = ("ok", "problems", "doubts", "notes", "unserved", "bad_rows")
        print_json({"counts": counts, **{name: getattr(found, name) for name in lists}})
    else:
        if found.scenario and counts:
            say(f"{found.scenario.name}: {sizes_in_words(counts)}", "bold")
        for label, lines, style in (
            ("Note", found.notes, None),
            ("Doubt", found.doubts, "yellow"),
            ("Problem", found.problems, "red"),
        ):
            for line in lines:
                say(f"{label}: {line}", style)
        count = len(found.problems)
        say(f"{count or 'No'} problem{'s' * (count != 1)} found.", "bold")
    if not found.ok:
        raise typer.Exit(BAD_INPUT)
