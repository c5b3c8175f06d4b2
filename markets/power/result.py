"""A dispatch as users see it: labelled with the names of the grid."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from .cautions import some


def _no_rows() -> pd.Series:
    return pd.Series(np.zeros(0))


@dataclass(frozen=True, eq=False, repr=False)
class Dispatch:
    """The cheapest generation for a load. Generators and lines are numbered from 1.

    With a day, every Series is also by `hour`, and what is otherwise for an hour (the costs and
    `co2_t`) is for the whole day.
    """

    cost: float
    """Generation alone, in $ an hour."""
    penalty_cost: float
    """Shed load and surplus at the value of lost load, in $ an hour."""
    prices: pd.Series
    """$/MWh by bus: the cost of serving one more MWh there."""
    generation: pd.Series
    """MW by generator."""
    line_flows: pd.Series
    """MW by line as they enter it at its first bus, and so negative if they leave there."""
    congestion_prices: pd.Series
    """$/MWh by line: what one more MW of its limit would save."""
    shed_mw: pd.Series
    """By bus: load that is not served."""
    surplus_mw: pd.Series
    """By bus: output that can be neither turned down nor absorbed."""
    binding_lines: tuple[str, ...]
    """The lines at their limit, named like "6-7"."""
    converged: bool
    warnings: tuple[str, ...]
    """Sentences on shed load and surplus, followed by the `doubts`."""
    doubts: tuple[str, ...] = ()
    """Sentences on why the dispatch may not be real, such as a broken angle limit."""
    carbon_cost: float = 0.0
    """In $ an hour. The dispatch minimises the sum of the three costs."""
    co2_t: float = 0.0
    """Tonnes an hour."""
    load_mw: pd.Series = field(default_factory=_no_rows)
    """By bus: the base and extra load, served or not."""
    curtailed_mw: pd.Series = field(default_factory=_no_rows)
    """By generator that follows a profile: what it could have produced besides."""
    storage_mw: pd.Series = field(default_factory=_no_rows)
    """By store: what it gives, negative while it fills."""
    storage_mwh: pd.Series = field(default_factory=_no_rows)
    """By store: its level when the period ends."""
    dc_line_flows: pd.Series = field(default_factory=_no_rows)
    """MW by DC line, as they leave its first bus."""
    losses_mw: float = 0.0
    """What all lines and a feeder's shunts lose. With a day, the mean over its periods."""
    voltages: pd.Series = field(default_factory=_no_rows)
    """Per unit by bus, and 0 where no generator reaches. From here on, only a feeder has them."""
    price_parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    """$/MWh by bus, adding up to its price: energy, losses, voltage and congestion."""
    generation_mvar: pd.Series = field(default_factory=_no_rows)
    base_shed_mw: pd.Series = field(default_factory=_no_rows)
    """By bus: the part of `shed_mw` that is base load, and takes reactive power with it."""
    line_mva: pd.Series = field(default_factory=_no_rows)
    """By line: the apparent power at whichever end has more."""
    line_losses: pd.Series = field(default_factory=_no_rows)
    """MW by line."""
    relaxation_gap: float = 0.0
    """The most MVA by which a line's loss differs from that of the exact AC equations."""

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}: {value}" for name, value in self._facts().items())
        return f"<Dispatch {facts}>"

    def _repr_html_(self) -> str:
        from ...environment.display import tables_html

        on_feeder = [self.voltages, self.price_parts] if len(self.voltages) else []
        tables = {
            "Buses": pd.concat([self.prices, self.shed_mw, self.surplus_mw, *on_feeder], axis=1),
            "Generators": self.generation.to_frame(),
            "Lines": pd.concat([self.line_flows, self.congestion_prices], axis=1),
        }
        return tables_html(
            "Dispatch", self._facts(), {name: table.reset_index() for name, table in tables.items()}
        )

    def _facts(self) -> dict[str, str]:
        facts = {
            "cost": f"{self.cost:,.2f} {'$/day' if self.prices.index.nlevels > 1 else '$/h'}",
            "prices": f"{self.prices.min():,.2f} to {self.prices.max():,.2f} $/MWh",
            "binding lines": some(self.binding_lines) or "none",
        }
        if len(self.voltages):
            facts["voltages"] = f"{self.voltages.min():.4f} to {self.voltages.max():.4f} per unit"
            facts["losses"] = f"{self.losses_mw:,.6g} MW"
        return facts | ({"warnings": " ".join(self.warnings)} if self.warnings else {})
