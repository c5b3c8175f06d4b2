"""The keys of a scenario file. The columns of its tables are in `tables.layouts`."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeAlias, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    TypeAdapter,
    ValidationError,
)

from .. import limits
from ..distributions import Lognormal, Normal, Quantity, Uniform
from ..errors import ScenarioError
from ..uncertainty import Factor
from ..validation import suggestion
from .findings import shown
from .tables.cells import read_id, read_numbers, read_word
from .tables.clock import read_hour
from .tables.table import LARGEST
from .units import UNITS, unit_named

FORMAT = 1

GridModel: TypeAlias = Literal["dc", "ac-radial"]


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("is not a number. Give one")
    return value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _unit(measure: str) -> PlainValidator:
    def read(value: object) -> str:
        if unit := unit_named(str(value), measure):
            return unit
        raise ValueError(f"is not a unit of {measure}. {suggestion(str(value), UNITS[measure])}")

    return PlainValidator(read)


Number = Annotated[
    float, Field(allow_inf_nan=False, ge=-LARGEST, le=LARGEST), BeforeValidator(_not_a_flag)
]
Amount = Annotated[
    float, Field(allow_inf_nan=False, ge=0, le=LARGEST), BeforeValidator(_not_a_flag)
]
Positive = Annotated[
    float, Field(allow_inf_nan=False, gt=0, le=LARGEST), BeforeValidator(_not_a_flag)
]
Count = Annotated[int, Field(ge=1, le=2**62), BeforeValidator(_not_a_flag)]
Id = Annotated[int | str, PlainValidator(lambda value: read_id(value))]
Series = Annotated[str | None, PlainValidator(lambda value: read_word(value))]
_AMOUNT: TypeAdapter[float] = TypeAdapter(Amount)
_FORMS = (
    "Write { uniform = [low, high] }, { normal = { mean = 1, sd = 0.1 } } "
    "or { lognormal = { mean = 1, sd = 0.1 } }"
)


def _quantity(value: object) -> Quantity:
    """Read a number or a distribution. A distribution without spread is a number."""
    if isinstance(value, Uniform | Normal | Lognormal):
        value = {type(value).__name__.lower(): vars(value)}
    try:
        if not isinstance(value, Mapping):
            return _AMOUNT.validate_python(value)
        ((kind, given),) = value.items()
        names = {"uniform": ["low", "high"], "normal": ["mean", "sd"], "lognormal": ["mean", "sd"]}
        if isinstance(given, Mapping):
            given = [given[name] for name in names[kind]] if len(given) == 2 else None
        first, second = map(_AMOUNT.validate_python, given if names[kind] else ())
    except ValidationError:
        raise ValueError("is not zero or more. Give finite numbers, none negative") from None
    except (ValueError, KeyError, TypeError):
        raise ValueError(f"is not a distribution. {_FORMS}") from None
    if kind == "uniform":
        if first > second:
            raise ValueError("has its low above its high. Swap them")
        return Uniform(first, second) if first < second else first
    if kind == "lognormal" and first == 0:
        raise ValueError("has a mean of zero. Give one above zero")
    return (Normal if kind == "normal" else Lognormal)(first, second) if second else first


def _positive_quantity(value: object) -> Quantity:
    quantity = _quantity(value)
    if (quantity.low if isinstance(quantity, Uniform) else quantity) == 0:
        raise ValueError("is not above zero. Raise it")
    return quantity


def _factor(value: object) -> Factor:
    if not isinstance(value, Mapping):
        raise ValueError(f"is not a distribution. {_FORMS}")
    per = _lower(value.get("per", "replication"))
    if per not in ("replication", "epoch"):
        raise ValueError('has an unknown per. Choose "replication" or "epoch"')
    drawn = _quantity({key: item for key, item in value.items() if key != "per"})
    distribution = Uniform(drawn, drawn) if isinstance(drawn, int | float) else drawn
    return Factor(distribution, "epoch" if per == "epoch" else "replication")


Drawn = Annotated[Any, PlainValidator(_quantity)]
DrawnPositive = Annotated[Any, PlainValidator(_positive_quantity)]
Multiplier = Annotated[Any, PlainValidator(_factor)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


class TopSection(Section):
    format: Count = FORMAT
    name: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    notes: tuple[str, ...] = ()
    day: Any = None
    roads: Any
    demand: Any
    fleets: Any = None
    charging: Any = None
    grid: Any = None
    uncertainty: Any = None


class FileSection(Section):
    file: Any
    sheet: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    matrix: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    mapping: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None


class DaySection(Section):
    periods: Annotated[int, Field(ge=1, le=limits.MAX_PERIODS), BeforeValidator(_not_a_flag)]
    period_minutes: Annotated[float, Field(ge=1, le=1440), BeforeValidator(_not_a_flag)] = 60.0
    start_hour: Annotated[float, Field(ge=0, lt=24), BeforeValidator(lambda v: read_hour(v))] = 0.0
    profiles: Any = None


class RoadsSection(Section):
    links: Any
    nodes: Any = None
    time_unit: Annotated[str, _unit("time")] | None = None
    length_unit: Annotated[str, _unit("length")] | None = None
    speed_unit: Annotated[str, _unit("speed")] | None = None
    toll_weight: Amount = 0.0
    distance_weight: Amount = 0.0
    first_thru_node: Annotated[int, BeforeValidator(_not_a_flag)] | None = None
    capacity_per_lane: bool | None = None
    capacity_per_hour: bool | None = None


class DemandSection(Section):
    trips: Any
    scale: Amount = 1.0
    profile: Series = None


class FleetSection(Section):
    share: Annotated[float, Field(ge=0, le=1), BeforeValidator(_not_a_flag)] | None = None
    value_of_time: DrawnPositive
    battery_kwh: DrawnPositive = None
    initial_kwh: Drawn = None
    kwh_per_km: Drawn = None
    kwh_per_mile: Drawn = None
    reserve_kwh: Drawn = 0.0
    leftover_value: Drawn = 0.0
    switching_threshold: Drawn = 0.0
    perception_noise: Drawn = 0.0
    memory: Annotated[float, Field(ge=0, lt=1), BeforeValidator(_not_a_flag)] = 0.0
    early_cost: Drawn = None
    late_cost: Drawn = None
    home_hours: Drawn = 12.0
    stay_hours: Drawn = 8.0
    final_kwh: Drawn = 0.0
    charge_timing: Annotated[Literal["cheapest", "timer", "immediate"], BeforeValidator(_lower)] = (
        "cheapest"
    )


class ChargingSection(Section):
    stations: Any = None
    initial_price: Number = 50.0
    kw: Positive | None = None
    options_kwh: Annotated[Any, PlainValidator(lambda value: read_numbers(value, "."))] = None
    max_markup: Amount = 1000.0
    match_km: Positive | None = None


class GridSection(Section):
    case: Any = None
    snapshot: Count | None = None
    buses: Any = None
    lines: Any = None
    generators: Any = None
    more_generators: Any = None
    storage: Any = None
    dc_lines: Any = None
    model: Annotated[GridModel, BeforeValidator(_lower)] = "dc"
    base_mva: Positive = 100.0
    load_scale: Amount = 1.0
    epoch_hours: Positive = 1.0
    value_of_lost_load: Positive = 5000.0
    price_floor: Number = -150.0
    load_profile: Series = None
    carbon_price: Amount = 0.0


class UncertaintySection(Section):
    demand: Multiplier = None
    base_load: Multiplier = None
    generation: Multiplier = None
    outages: Annotated[tuple[Any, ...], Field(max_length=limits.MAX_OUTAGES)] = ()


OutageKind = Literal["link", "station", "line", "generator"]


class OutageSection(Section):
    kind: Annotated[OutageKind, BeforeValidator(_lower)]
    start: Id | None = Field(None, alias="from")
    end: Id | None = Field(None, alias="to")
    node: Id | None = None
    bus: Id | None = None
    rows: tuple[Count, ...] | None = None
    first_epoch: Count = 1
    last_epoch: Count | None = None


S = TypeVar("S", bound=Section)


def keys_of(section: type[Section]) -> list[str]:
    return [field.alias or name for name, field in section.model_fields.items()]


def read_section(section: type[S], given: object, source: str, key: str) -> S:
    """Check one section of a scenario, and name every key that is wrong in it."""
    if not isinstance(given, Mapping):
        raise ScenarioError(
            f"{source}, {key}: {shown(given)} is not a section. "
            f"Give keys such as {', '.join(keys_of(section)[:3])}."
        )
    try:
        return section.model_validate(dict(given))
    except ValidationError as error:
        lines = [_explain(section, detail, source, key) for detail in error.errors()]
        raise ScenarioError("\n".join(lines)) from None


def _explain(section: type[Section], detail: Mapping[str, Any], source: str, key: str) -> str:
    name = str(detail["loc"][0]) if detail["loc"] else ""
    place = f"{source}, {key}" if key else source
    if detail["type"] in ("extra_forbidden", "invalid_key"):
        return f"{place}: unknown key {shown(name)}. {suggestion(name, keys_of(section))}"
    if detail["type"] == "missing":
        return f"{place}: {name} is missing. Add it."
    cause = detail["msg"].removeprefix("Value error, ")
    if detail["type"] != "value_error":
        cause = cause.replace("Input should", "should").split(", unable")[0]
        cause = cause.replace("tuple", "list").replace(f"{LARGEST:.0f}", f"{LARGEST:g}")
        cause += ". Change it"
    stop = "" if cause.endswith((".", "?")) else "."
    return f"{place}: {name} = {shown(detail['input'])} {cause}{stop}"
