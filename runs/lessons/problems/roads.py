"""The problems of the lessons on drivers, roads and tolls."""

from .base import ProblemSet, Question, steps

_DEMAND = {
    "free": steps(10, 25, 1),
    "slope": steps(0.01, 0.03, 0.005),
    "top": steps(45, 70, 1),
    "fall": (0.005, 0.008, 0.0125),
}

PROBLEMS = {
    1: ProblemSet(
        "In the lesson's commute, the driver now values an hour at {value} dollars. A stop takes "
        "{wait} minutes plus the time to charge at {kw} kW, and a kWh costs {cents} cents.",
        {
            "value": steps(6, 24, 1),
            "wait": steps(2, 12, 1),
            "kw": (6, 10, 12, 15, 20, 24, 30),
            "cents": steps(15, 45, 1),
        },
        (
            Question(
                "What does the best plan cost?",
                "dollars",
                lambda n: n.value * ((50 + n.wait) / 60 + 2 / n.kw) + 0.02 * n.cents,
                "Add the minutes of driving, waiting and charging. Value them, and add the bill.",
                {
                    "Charging takes time too.": lambda n: (
                        n.value * (50 + n.wait) / 60 + 0.02 * n.cents
                    )
                },
            ),
            Question(
                "Below what price does the driver buy 4 kWh?",
                "dollars per MWh",
                lambda n: -1000 * n.value / n.kw,
                "The payment for one more kWh must make up for the time that it takes.",
                {"That is the price of a kWh, not of a MWh.": lambda n: -n.value / n.kw},
            ),
        ),
    ),
    2: ProblemSet(
        "{drivers} drivers choose between a highway that takes {highway} minutes and a bridge that "
        "takes {slope} minutes for each driver on it.",
        {
            "drivers": steps(1500, 2500, 50),
            "highway": steps(36, 60, 1),
            "slope": (0.04, 0.05, 0.06, 0.08),
        },
        (
            Question(
                "How many take the bridge at the system optimum?",
                "drivers",
                lambda n: n.highway / (2 * n.slope),
                "Write down the total time, and set its slope to zero.",
                {
                    "That is the selfish flow. Equate marginal costs instead.": lambda n: (
                        n.highway / n.slope
                    )
                },
            ),
            Question(
                "By how many percent does the selfish total time exceed the least?",
                "percent",
                lambda n: 100 * n.highway / (4 * n.slope * n.drivers - n.highway),
                "Left alone, everyone needs as long as the highway takes. At the optimum, those on "
                "the bridge need half that.",
                {
                    "Divide by the least time, not by the selfish one.": lambda n: (
                        100 * n.highway / (4 * n.slope * n.drivers)
                    )
                },
            ),
        ),
    ),
    3: ProblemSet(
        "Braess's network now has {drivers} drivers, who value an hour at {value} dollars. The "
        "wide roads take {wide} minutes, and the narrow ones are as before.",
        {"drivers": steps(3500, 4400, 50), "value": steps(6, 24, 1), "wide": steps(44, 50, 1)},
        (
            Question(
                "By how much does opening the shortcut lengthen a trip?",
                "minutes",
                lambda n: 3 * n.drivers / 200 - n.wide,
                "Without it, half of the drivers use each narrow road. With it, all use both.",
                {"That is the whole trip, not the change.": lambda n: n.drivers / 50},
            ),
            Question(
                "What is the marginal-cost toll on each narrow road?",
                "dollars",
                lambda n: n.value / 60 * n.wide / 2,
                "Find the optimal flow on a narrow road, and value the delay that one more adds.",
                {
                    "Take the delay at the optimal flow, not at the selfish one.": lambda n: (
                        n.value / 60 * n.drivers / 100
                    )
                },
            ),
        ),
    ),
    7: ProblemSet(
        "The number of drivers on Pigou's bridge is equally likely to be anything from {least} to "
        "{most}. In another study, the replications' costs have a standard deviation of {spread} "
        "dollars.",
        {
            "least": steps(50, 300, 10),
            "most": steps(700, 990, 10),
            "spread": steps(800, 2000, 50),
            "within": (20, 25, 40, 50),
        },
        (
            Question(
                "What is the mean cost on the bridge?",
                "dollars",
                lambda n: 0.002 * (n.least**2 + n.least * n.most + n.most**2),
                "The mean of a square is the square of the mean, plus the variance.",
                {
                    "That is the cost at the mean demand.": lambda n: (
                        0.0015 * (n.least + n.most) ** 2
                    )
                },
            ),
            Question(
                "How many replications does the other study need, to know its mean to within "
                "{within} dollars with 95% confidence?",
                "replications",
                lambda n: (1.96 * n.spread / n.within) ** 2,
                "The half-width is 1.96 standard deviations over the root of the number.",
                {
                    "That makes one standard error so small. The interval spans 1.96.": lambda n: (
                        (n.spread / n.within) ** 2
                    )
                },
            ),
        ),
    ),
    8: ProblemSet(
        "With N trips on a road, each costs {free} + {slope} N dollars. The Nth trip is worth "
        "{top} - {fall} N dollars.",
        _DEMAND,
        (
            Question(
                "What is the optimal toll?",
                "dollars",
                lambda n: n.slope * (n.top - n.free) / (2 * n.slope + n.fall),
                "Find where demand meets marginal cost. The toll is marginal less average cost.",
                {
                    "That is the external cost without a toll. Take it at the optimum.": lambda n: (
                        n.slope * (n.top - n.free) / (n.slope + n.fall)
                    )
                },
            ),
            Question(
                "What is the deadweight loss without it?",
                "dollars",
                lambda n: (
                    (n.slope * (n.top - n.free) / (n.slope + n.fall)) ** 2
                    / (2 * (2 * n.slope + n.fall))
                ),
                "It is the triangle between marginal cost and demand, over the excess trips.",
                {
                    "That is the toll's revenue, which is a transfer.": lambda n: (
                        n.slope * ((n.top - n.free) / (2 * n.slope + n.fall)) ** 2
                    )
                },
            ),
        ),
    ),
    9: ProblemSet(
        "Two like roads each cost {free} + {slope} x dollars with x trips on them. The Nth trip is "
        "worth {top} - {fall} N dollars. Only one road can be tolled.",
        _DEMAND,
        (
            Question(
                "What is the second-best toll?",
                "dollars",
                lambda n: (
                    n.slope**2
                    * (n.top - n.free)
                    / ((n.slope + 2 * n.fall) ** 2 + n.slope * (n.slope + n.fall))
                ),
                "Write each road's traffic in terms of the toll, and put both into the lesson's "
                "equation.",
                {
                    "That is the toll if both roads can be tolled.": lambda n: (
                        n.slope * (n.top - n.free) / (2 * (n.slope + n.fall))
                    )
                },
            ),
            Question(
                "What is the most that a private owner of that road can collect?",
                "dollars",
                lambda n: (
                    n.slope
                    * (n.top - n.free) ** 2
                    / (4 * (n.slope + n.fall) * (n.slope + 2 * n.fall))
                ),
                "Its traffic falls in a straight line with the toll, so revenue is greatest at "
                "half the toll that would empty it.",
                {
                    "That is the owner's toll. Multiply by its traffic.": lambda n: (
                        n.slope * (n.top - n.free) / (2 * (n.slope + n.fall))
                    )
                },
            ),
        ),
    ),
    10: ProblemSet(
        "{drivers} drivers wish to arrive at 8:00, by a bottleneck that lets {capacity} through in "
        "an hour. An hour costs them {value} dollars in the queue, {early} if early and {late} if "
        "late.",
        {
            "drivers": steps(15_000, 24_000, 500),
            "capacity": steps(10_000, 14_000, 500),
            "value": steps(7, 12, 0.5),
            "early": steps(3, 5, 0.5),
            "late": steps(12, 18, 1),
        },
        (
            Question(
                "What does a trip cost in queueing and in being early or late, without a toll?",
                "dollars",
                lambda n: n.early * n.late / (n.early + n.late) * n.drivers / n.capacity,
                "The first and the last driver meet no queue, and must be equally well off.",
                {
                    "The rush does not end at 8:00: some arrive late.": lambda n: (
                        n.early * n.drivers / n.capacity
                    )
                },
            ),
            Question(
                "How long is the longest wait?",
                "minutes",
                lambda n: (
                    60 * n.early * n.late / (n.early + n.late) * n.drivers / n.capacity / n.value
                ),
                "Whoever arrives on time pays the whole cost of a trip by waiting.",
                {"That is how long the rush lasts.": lambda n: 60 * n.drivers / n.capacity},
            ),
        ),
    ),
    11: ProblemSet(
        "The lesson's two firms now share {drivers} drivers, who value an hour at {value} dollars. "
        "When both roads are empty, the north one is {lead} minutes quicker.",
        {"drivers": steps(1600, 3000, 50), "value": steps(9, 18, 1), "lead": steps(2, 7, 1)},
        (
            Question(
                "How many go north at the Nash equilibrium?",
                "drivers",
                lambda n: n.drivers / 2 + n.lead / 0.03,
                "Write down each firm's best answer to the other's markup, and solve the two.",
                {
                    "That is the split at equal prices. Amber charges more.": lambda n: (
                        n.drivers / 2 + n.lead / 0.01
                    )
                },
            ),
            Question(
                "What is Amber's markup there?",
                "dollars per MWh",
                lambda n: 50 * n.value / 60 * (0.005 * n.drivers + n.lead / 3),
                "A firm raises its markup until what it gains on those who stay equals what it "
                "loses on those who leave.",
                {
                    "That is the markup on a charge of 20 kWh, not on a MWh.": lambda n: (
                        n.value / 60 * (0.005 * n.drivers + n.lead / 3)
                    )
                },
            ),
        ),
    ),
}
