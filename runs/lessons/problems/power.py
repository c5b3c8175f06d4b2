"""The problems of the lessons on the grid and its prices."""

from math import sqrt

from .base import ProblemSet, Question, steps

_TWO_ROADS = (
    "On the two roads of lesson 5, each driver now adds {slope} minutes. At an output of g MW, the "
    "marginal cost is 10 + {rise} g in the north, and {gap} dollars more than that in the south."
)
_ROAD_SLOPES = (0.002, 0.0025, 0.003, 0.004)

PROBLEMS = {
    4: ProblemSet(
        "In the lesson's triangle, the generators now cost {cheap} and {dear} dollars per MWh, and "
        "line 1-3 is limited to {limit} MW. The city still takes 150 MW.",
        {"cheap": steps(10, 28, 1), "dear": steps(40, 65, 1), "limit": steps(65, 95, 1)},
        (
            Question(
                "What is the price in the city?",
                "dollars per MWh",
                lambda n: 2 * n.dear - n.cheap,
                "Serve one more MW there without adding to the full line.",
                {
                    "A third of the dear generator's power also takes the full line.": lambda n: (
                        n.dear
                    )
                },
            ),
            Question(
                "What is the congestion rent?",
                "dollars",
                lambda n: 3 * (n.dear - n.cheap) * n.limit,
                "Take what the city pays, less what the generators get at their own buses' prices.",
                {
                    "Prices differ across the other lines too.": lambda n: (
                        2 * (n.dear - n.cheap) * n.limit
                    )
                },
            ),
        ),
    ),
    5: ProblemSet(
        _TWO_ROADS,
        {"slope": _ROAD_SLOPES, "rise": steps(0.2, 0.48, 0.02), "gap": steps(6, 16, 1)},
        (
            Question(
                "What is k?",
                "a pure number",
                lambda n: 0.004 * n.rise / n.slope,
                "Multiply the drivers moved by a dollar of difference in price, by the dollars of "
                "difference made by a driver who moves.",
                {
                    "A driver who moves changes both buses' loads.": lambda n: (
                        0.002 * n.rise / n.slope
                    )
                },
            ),
            Question(
                "How many more than 2,000 go north at the equilibrium?",
                "drivers",
                lambda n: 0.1 * n.gap / (n.slope + 0.004 * n.rise),
                "Find the flow that brings about the very prices that it answers.",
                {"That is the first swing, not the end.": lambda n: 0.1 * n.gap / n.slope},
            ),
        ),
    ),
    6: ProblemSet(
        _TWO_ROADS + " The ITSO charges marginal-cost tolls.",
        {"slope": _ROAD_SLOPES, "rise": steps(0.8, 2, 0.1), "gap": steps(6, 16, 1)},
        (
            Question(
                "How many more than 2,000 go north at the social optimum?",
                "drivers",
                lambda n: 0.05 * n.gap / (n.slope + 0.002 * n.rise),
                "Write the roads' line and the grid's line, as the lesson does, and solve the two.",
                {
                    "With tolls, congestion counts twice.": lambda n: (
                        0.1 * n.gap / (n.slope + 0.004 * n.rise)
                    )
                },
            ),
            Question(
                "Above what step do the talks fail?",
                "dollars per MWh, for each MW",
                lambda n: 2 / (1 / n.rise + 0.002 / n.slope),
                "Find the factor by which a round multiplies the error in the difference of the "
                "prices. It must not be below -1.",
                {
                    "That step ends the error at once. A longer one still converges.": lambda n: (
                        1 / (1 / n.rise + 0.002 / n.slope)
                    )
                },
            ),
        ),
    ),
    12: ProblemSet(
        "{cars} cars each need 21 kWh in a night of twelve hours. Other load is {high} MW for the "
        "first six hours, and {low} MW for the last six. At an output of g MW, the marginal cost "
        "is 10 + 0.3 g.",
        {"cars": steps(9000, 14_000, 250), "high": steps(100, 108, 1), "low": steps(80, 92, 1)},
        (
            Question(
                "What is the price in the night, at the optimum?",
                "dollars per MWh",
                lambda n: 10 + 0.3 * (0.021 * n.cars / 12 + (n.high + n.low) / 2),
                "Pour the cars' energy into the night like water, and find the level.",
                {
                    "The last six hours would then be dearer than the first six.": lambda n: (
                        10 + 0.3 * (n.low + 0.021 * n.cars / 6)
                    )
                },
            ),
            Question(
                "How much more does generation cost if all draw 7 kW in the first three hours?",
                "dollars",
                lambda n: (
                    0.15
                    * (
                        3 * (n.high + 0.007 * n.cars) ** 2
                        + 3 * n.high**2
                        + 6 * n.low**2
                        - 12 * (0.021 * n.cars / 12 + (n.high + n.low) / 2) ** 2
                    )
                ),
                "An hour costs 10 g + 0.15 g². The energy is the same, so only the squares differ.",
            ),
        ),
    ),
    13: ProblemSet(
        "A single line, with a resistance of {resistance} per unit on a base of 1 MVA and no "
        "reactance, feeds {load} MW. At its head the voltage is 1 and power costs {price} dollars "
        "per MWh.",
        {
            "resistance": steps(0.01, 0.02, 0.001),
            "load": steps(1.2, 2.2, 0.1),
            "price": steps(30, 70, 1),
        },
        (
            Question(
                "By how much does the price at its end exceed that at its head?",
                "dollars per MWh",
                lambda n: n.price / sqrt(1 - 4 * n.resistance * n.load) - n.price,
                "Find how much more must enter the line for one more MW to leave it.",
                {
                    "That is the average loss. A price is marginal.": lambda n: (
                        2 * n.price / (1 + sqrt(1 - 4 * n.resistance * n.load)) - n.price
                    )
                },
            ),
            Question(
                "How much charging can be added before the voltage at its end falls to 0.95?",
                "MW",
                lambda n: 0.95 * 0.05 / n.resistance - n.load,
                "The drop in voltage gives the current, and the load is current times voltage.",
                {"Part of that is the load already there.": lambda n: 0.95 * 0.05 / n.resistance},
            ),
        ),
    ),
}
