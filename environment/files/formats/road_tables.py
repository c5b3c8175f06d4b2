"""What any source of roads gives: links, and whatever else its format says about them."""

from dataclasses import dataclass

from ..tables.table import Table


@dataclass
class RoadTables:
    """The scenario's own keys take precedence over everything here but the links."""

    links: Table
    nodes: Table | None = None
    first_thru_node: int | None = None
    capacity_per_lane: bool = False
    dollars_per_toll: float = 1.0
    is_tntp: bool = False
