import pytest
from matplotlib.figure import Figure

from gridroad.runs.lessons import plot_cobweb, plot_cost_curves


@pytest.mark.parametrize(
    ("average", "demand", "most", "figures"),
    [
        (lambda x: 0.006 * x, lambda x: 6, 1000, ["$1,500", "$3.00", "500 trips", "1,000 trips"]),
        (lambda x: 0.006 * x, lambda x: 6, 900, ["$960", "$3.00", "500 trips", "900 trips"]),
        (
            lambda x: 20 + 0.01 * x,
            lambda x: 50 - 0.01 * x,
            2500,
            ["$3,750", "$10.00", "1,000 trips", "1,500 trips"],
        ),
        (
            lambda x: 20,
            lambda x: 50 - 0.01 * x,
            5000,
            ["$0", "$0.00", "3,000 trips", "3,000 trips"],
        ),
    ],
)
def test_the_cost_curves_give_the_textbooks_loss_toll_and_trips(average, demand, most, figures):
    ax = plot_cost_curves(average, demand, most, ax=Figure().add_subplot())
    labels = [text.get_text().replace("\\", "") for text in ax.get_legend().get_texts()]
    assert [label.partition(", ")[2] for label in labels[3:]] == figures


def test_the_cobweb_turns_its_corners_on_the_two_curves():
    demand, supply = (lambda x: (2000 - x) / 50), (lambda x: 0.012 * x - 32)
    ax = plot_cobweb([2000, 2400, 2160], [0, -8, -3.2], demand, supply, ax=Figure().add_subplot())
    corners = ax.lines[2].get_path().vertices
    assert corners[::2, 1] == pytest.approx(demand(corners[::2, 0]))
    assert corners[1::2, 1] == pytest.approx(supply(corners[1::2, 0]))
