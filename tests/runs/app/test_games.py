import pytest

from gridroad.runs.app.catalogue import games


@pytest.mark.parametrize("name", games())
def test_the_answer_that_a_game_shows_scores_well_and_doing_nothing_does_not(name):
    game = games()[name]
    assert 0.95 <= game.play(game.answer).score < 1.01
    assert game.play(game.start).points == 0
    assert getattr(game, "stake", 1000) >= 1000


@pytest.mark.parametrize(("toll", "score"), [(1.5, 0.75), (4.5, 0.75), (6, 0)])
def test_the_score_on_pigous_bridge_is_the_closed_form(toll, score):
    assert games()["bridge"].play((toll,)).score == pytest.approx(score, abs=0.01)


def test_a_night_from_23_00_makes_the_rebound_peak():
    last = games()["night-tariff"].play((90, 30, 23, 7)).results.epochs.iloc[-1]
    assert [last["generation_cost"], last["peak_load_mw"]] == pytest.approx([100_269.45, 178.8])


def test_the_rival_answers_the_last_markup_and_the_score_is_against_the_best_reply():
    # Amber sells to 1,600 - 10 (a - b) drivers, and Blue answers a with 20 + a / 2.
    game = games()["rival"]
    first = game.play((180,))
    second = game.play((180,), [first])
    assert first.score == pytest.approx(180 * 600 / (120 * 1200), abs=0.005)
    assert second.figures["Rival's markup"] == "110.00 $/MWh"
    assert second.score == pytest.approx(180 * 900 / (135 * 1350), abs=0.005)
