"""Small inputs that the tests of the readers start from."""

import pytest

from gridroad.environment import ScenarioError, load_scenario

SMALL = {
    "roads": {
        "time_unit": "minute",
        "length_unit": "km",
        "links": [
            {"from": 1, "to": 2, "time": 10, "length": 5, "slope": 0.01},
            {"from": 2, "to": 3, "time": 20, "length": 15, "slope": 0.01},
        ],
    },
    "demand": {"trips": [{"origin": 1, "destination": 2, "vehicles": 10}]},
}
EV = {"value_of_time": 15, "battery_kwh": 60, "initial_kwh": 9, "kwh_per_km": 0.2}

NETWORK = """\
<NUMBER OF ZONES> 2
<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t3\t1000\t5\t6.5\t0.15\t4\t0\t0\t1\t;
\t3\t2\t2000.5\t7\t8\t0.15\t4\t0\t0\t1\t;
\t1\t4\t1500\t9\t10\t0.5\t2\t0\t0\t1\t;
\t4\t2\t900\t1\t2\t0.15\t4\t0\t0\t1\t;
"""
TRIPS = """\
<NUMBER OF ZONES> 2
<TOTAL OD FLOW> 130.5
<END OF METADATA>

Origin 1
    1 :   0.0;    2 :  100.5;
Origin 3
    2 :  30.0;
"""
CASE = """\
function mpc = triangle
mpc.version = '2';
mpc.baseMVA = 100;
%% bus_i type Pd Qd Gs Bs area Vm Va baseKV zone Vmax Vmin
mpc.bus = [
\t1\t3\t0\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
\t2\t1\t20\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
\t3\t2\t150\t0\t0\t0\t1\t1\t0\t230\t1\t1.1\t0.9;
];
mpc.gen = [
\t1\t0\t0\t30\t-30\t1\t100\t1\t300\t0;
\t3\t0\t0\t30\t-30\t1\t100\t1\t200\t5;
];
mpc.branch = [
\t1\t2\t0.01\t0.1\t0\t250\t0\t0\t0\t0\t1\t-360\t360;
\t2\t3\t0.01\t0.2\t0\t30\t0\t0\t0\t0\t1\t-360\t360;
\t1\t3\t0.01\t0.3\t0\t0\t0\t0\t0\t0\t1\t-360\t360;
];
mpc.gencost = [
\t2\t0\t0\t3\t0.01\t10\t100;
\t2\t0\t0\t3\t0\t50\t700;
];
"""


def small(**overrides):
    """Load the small scenario. Two underscores in a keyword stand for the dot of an override."""
    return load_scenario(SMALL, {key.replace("__", "."): v for key, v in overrides.items()})


def refusal(read, *args, **kwargs):
    """Return the message with which the call is refused."""
    with pytest.raises(ScenarioError) as caught:
        read(*args, **kwargs)
    return str(caught.value)


def written(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def changed(text, *pairs):
    """Replace each old text, which must be there, with the new text that follows it."""
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text, old
        text = text.replace(old, new)
    return text


def links_of(scenario, *columns):
    return scenario.tables()["links"][["from", "to", *columns]].to_numpy(dtype=object).tolist()


def trips_of(scenario):
    return {(o, d): v for o, d, v in scenario.tables()["trips"].itertuples(index=False)}


def notes_of(scenario):
    return "\n".join(scenario.notes)
