"""What any source of roads gives: links, and whatever else its format says about them."""

from dataclasses import dataclass, field

from ...arrays import BoolArray, FloatArray
from ..tables.table import Table


@dataclass
class RoadTables:
    """The scenario's own keys take precedence over everything here but the links."""

    links: Table
    nodes: Table | None = None
    first_thru_node: int | None = None
    capacity_per_lane: bool | None = None
    """None where the format does not say."""
    capacity_per_hour: bool = False
    dollars_per_toll: float = 1.0
    is_tntp: bool = False
    usual_units: dict[str, str] = field(default_factory=dict)
    """Of "time", "length" and "speed": what the program that wrote the file uses by default."""
    street_classes: list[str] | None = None
    """By link, if the roads come from OpenStreetMap. They stand in for missing speeds."""
    likely_centroids: BoolArray | None = None
    """By row of `nodes`: zones that only a convention keeps routes out of."""
    degrees: FloatArray | None = None
    """By row of `nodes`: longitude and latitude, where they stand beside projected x and y."""

    def unit(self, measure: str) -> str | None:
        return self.links.units.get(measure) or self.usual_units.get(measure)
