"""The columns of every table in a scenario."""

import math

from ... import limits
from .columns import Column, Layout

HOURLY = "vehh vehhr vehhour vph vehiclesh vehperhour vehiclesperhour perhour"
VEHICLES = f"veh vehicles {HOURLY}"
X = Column("x", sign="any", aliases="x_coord lon lng longitude", fallbacks="long")
Y = Column("y", sign="any", aliases="y_coord lat latitude")
IN_SERVICE = Column(
    "in_service", "flag", default=True, fallbacks="status active br_status gen_status"
)
FROM_BUS = Column("from", "id", True, aliases="from_bus", fallbacks="bus0 fbus f_bus")
TO_BUS = Column("to", "id", True, aliases="to_bus", fallbacks="bus1 tbus t_bus")

LINKS = Layout(
    "links",
    limits.MAX_LINKS,
    (
        Column("from", "id", True, aliases="from_node from_node_id init_node tail a_node source u"),
        Column("to", "id", True, aliases="to_node to_node_id term_node head b_node target v"),
        Column(
            "time",
            required=True,
            aliases="free_flow_time fftt travel_time vdf_fftt vdf_fftt1",
            stand_in="speed highway",
            fallbacks="travel_time_ab free_flow_time_ab time_ab",
        ),
        Column("length", aliases="distance"),
        Column("speed", aliases="free_speed free_flow_speed", fallbacks="speed_ab"),
        Column("slope", default=0.0),
        Column("capacity", unlimited=math.inf, unit=VEHICLES, fallbacks="capacity_ab"),
        Column("lanes", fallbacks="lanes_ab"),
        Column("b", aliases="alpha bpr_alpha vdf_alpha vdf_alpha1", fallbacks="alpha_ab b_ab"),
        Column(
            "power",
            default=4.0,
            aliases="beta bpr_beta vdf_beta vdf_beta1",
            fallbacks="beta_ab power_ab",
        ),
        Column("toll", default=0.0, unit="usd", fallbacks="vdf_toll vdf_toll1 toll_ab"),
        Column("toll_profile", "word"),
        Column("penalty_minutes", default=0.0),
        Column("directed", "flag", default=True),
        Column("open", "flag", default=True, fallbacks="is_open enabled active in_service"),
        Column("highway", "word", fallbacks="link_type_name facility_type facility_t link_type"),
    ),
)
NODES = Layout(
    "nodes",
    limits.MAX_NODES,
    (
        Column("node", "id", True, aliases="node_id id", fallbacks="model_node_id osmid"),
        X,
        Y,
        Column("through", "flag", default=True),
        Column("zone", "id", aliases="zone_id"),
    ),
)
TRIPS = Layout(
    "trips",
    limits.MAX_PAIRS,
    (
        Column(
            "origin",
            "id",
            True,
            aliases="from o from_node o_node_id o_zone_id from_zone",
            fallbacks="orig_taz origin_taz o_taz otaz origin_zone orig",
        ),
        Column(
            "destination",
            "id",
            True,
            aliases="to d dest to_node d_node_id d_zone_id to_zone",
            fallbacks="dest_taz destination_taz d_taz dtaz destination_zone",
        ),
        Column(
            "vehicles",
            required=True,
            aliases="trips volume demand flow",
            unit=VEHICLES,
            fallbacks="total count",
        ),
        Column("hour", is_clock=True, aliases="arrival_hour arrival_time", unit="h", only="day"),
        Column("max_cost", default=math.inf, sign="positive", unlimited=math.inf, unit="usd"),
    ),
)
STATIONS = Layout(
    "stations",
    limits.MAX_STATIONS,
    (
        Column("node", "id", True, aliases="node_id", stand_in="x"),
        X,
        Y,
        Column("bus", "id", aliases="bus_id"),
        Column("kind", "word", default="fast"),
        Column("kw", sign="positive", aliases="power_kw"),
        Column("options_kwh", "numbers", aliases="options"),
        Column("initial_price", sign="any", aliases="price", unit="mwh usdmwh permwh"),
        Column("fee", default=0.0, unit="usd"),
        Column("wait_minutes", default=0.0, aliases="wait_min", unit="min"),
        Column("wait_slope", default=0.0),
        Column("plugs", sign="positive", aliases="ports connectors"),
        Column("service_minutes", sign="positive", unit="min"),
        Column("open", "flag", default=True),
        Column("owner", "name"),
        Column("fee_profile", "word"),
    ),
)
BUSES = Layout(
    "buses",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id id", fallbacks="bus_i name"),
        Column("load_mw", default=0.0, sign="any", fallbacks="mw_load pd demand_mw p_set"),
        X,
        Y,
        Column("load_mvar", default=0.0, sign="any", fallbacks="mvar_load qd", only="feeder"),
        Column("min_voltage", aliases="vmin", unit="pu", only="feeder"),
        Column("max_voltage", sign="positive", aliases="vmax", unit="pu", only="feeder"),
        Column("shunt_mw", default=0.0, sign="any", fallbacks="mw_shunt_g gs"),
        Column("shunt_mvar", default=0.0, sign="any", fallbacks="mvar_shunt_b bs", only="feeder"),
    ),
    telling=("load_mw",),
)
LINES = Layout(
    "lines",
    2 * limits.MAX_BUSES,
    (
        FROM_BUS,
        TO_BUS,
        Column("reactance", required=True, sign="any", unit="pu", fallbacks="x br_x"),
        Column(
            "limit_mw",
            default=math.inf,
            sign="positive",
            unlimited=math.inf,
            fallbacks="cont_rating rate_a ratea s_nom",
        ),
        Column("shift_radians", default=0.0, sign="any"),
        IN_SERVICE,
        Column("resistance", unit="pu", fallbacks="r br_r", only="feeder"),
        Column(
            "susceptance", default=0.0, sign="any", unit="pu", fallbacks="b br_b", only="feeder"
        ),
        Column("tap", default=1.0, fallbacks="tr_ratio tap_ratio ratio"),
        Column("min_angle_degrees", default=-math.inf, sign="any", unlimited=-math.inf),
        Column("max_angle_degrees", default=math.inf, sign="any", unlimited=math.inf),
    ),
    telling=("limit_mw",),
)
GENERATORS = Layout(
    "generators",
    limits.MAX_BUSES,
    (
        Column("bus", "id", True, aliases="bus_id", fallbacks="gen_bus"),
        Column("min_mw", default=0.0, sign="any", fallbacks="pmin_mw pmin min_p_mw"),
        Column(
            "max_mw",
            required=True,
            sign="any",
            unlimited=math.inf,
            fallbacks="pmax_mw pmax max_p_mw p_nom",
        ),
        Column("quadratic", default=0.0, sign="any", fallbacks="marginal_cost_quadratic"),
        Column("linear", default=0.0, sign="any", fallbacks="marginal_cost"),
        Column("constant", default=0.0, sign="any"),
        Column("cost_points", "numbers"),
        IN_SERVICE,
        Column(
            "min_mvar", sign="any", unlimited=-math.inf, fallbacks="qmin_mvar qmin", only="feeder"
        ),
        Column(
            "max_mvar", sign="any", unlimited=math.inf, fallbacks="qmax_mvar qmax", only="feeder"
        ),
        Column("profile", "word"),
        Column("ramp_mw_per_hour", default=math.inf, unlimited=math.inf),
        Column("co2_t_per_mwh", default=0.0),
    ),
    telling=("linear", "quadratic", "constant", "cost_points"),
)
STORAGE = Layout(
    "storage",
    limits.MAX_STORES,
    (
        Column("bus", "id", True, aliases="bus_id"),
        Column("mw", required=True, aliases="power_mw"),
        Column("mwh", required=True, aliases="energy_mwh"),
        Column("efficiency", default=1.0, sign="positive"),
    ),
)
DC_LINES = Layout(
    "dc_lines",
    limits.MAX_DC_LINES,
    (
        FROM_BUS,
        TO_BUS,
        Column("min_mw", default=0.0, sign="any", unlimited=-math.inf),
        Column("max_mw", required=True, sign="any", unlimited=math.inf, fallbacks="mw_load p_nom"),
        Column("loss_mw", default=0.0),
        Column("loss_share", default=0.0),
        IN_SERVICE,
    ),
)
PROFILES = Layout(
    "profiles",
    10 * limits.MAX_PERIODS,
    (
        Column(
            "hour",
            required=True,
            is_clock=True,
            aliases="hours hr he hb hour_of_day time_of_day",
            fallbacks="time timestamp datetime start_time interval_start "
            "snapshot start interval period",
            unit="h hr ending end beginning start starting local utc hhmm",
        ),
    ),
)
"""Every other column of numbers is a series."""

LAYOUTS = {
    "roads.links": LINKS,
    "roads.nodes": NODES,
    "demand.trips": TRIPS,
    "charging.stations": STATIONS,
    "grid.buses": BUSES,
    "grid.lines": LINES,
    "grid.generators": GENERATORS,
    "grid.more_generators": GENERATORS,
    "grid.storage": STORAGE,
    "grid.dc_lines": DC_LINES,
}
"""By the scenario key that holds the table."""
CANDIDATES = Layout(
    "candidates", limits.MAX_STATIONS, (*STATIONS.columns, Column("cost", default=0.0, unit="usd"))
)
OTHER_LAYOUTS = {"day.profiles": PROFILES, "candidates": CANDIDATES}
"""Tables whose cells no override reaches."""
