"""Grids as pandapower, PyPSA, RTS-GMLC and MATLAB save them, against values worked out by hand."""

import io
import json

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from gridroad.environment import read_matpower
from gridroad.environment.files.fingerprint import fingerprint
from gridroad.environment.files.grids.matlab import read_workspace
from gridroad.markets import dispatch
from tests.environment.files.samples import CASE, notes_of, refusal, small, written

MATRICES = {name[4:]: value for name, value in read_workspace(CASE, "case.m").values.items()}
PYPSA = {
    "buses": "name,v_nom,x,y\nNorth,200,10,51\nSouth,200,10,50\nTown,100,11,50\nIsle,100,12,50\n",
    "lines": "name,bus0,bus1,x,r,s_nom,s_max_pu\nL,North,South,40,4,100,0.5\n",
    "transformers": "name,bus0,bus1,x,s_nom,tap_ratio\nT,South,Town,0.1,200,1.1\n",
    "links": "name,bus0,bus1,p_nom,efficiency\nCable,North,Isle,30,0.8\n",
    "loads": "name,bus,p_set\nA,Town,5\nB,Town,1\nC,Isle,8\n",
    "loads-p_set": ",A\n0,79\n1,19\n",
    "generators": "name,bus,p_nom,marginal_cost,active\nWind,North,200,10,True\n"
    "Gas,Town,100,50,True\nOld,Town,100,1,False\n",
    "generators-p_max_pu": ",Wind\n0,0.5\n1,0.1\n",
    "storage_units": "name,bus,p_nom,max_hours,efficiency_store,efficiency_dispatch\n"
    "Lake,Town,10,4,0.9,0.8\n",
}
RTS = {
    "bus": "Bus ID,Bus Name,BaseKV,MW Load,MVAR Load,lat,lng\n101,A,138,0,0,33,-113\n"
    "102,B,138,60,9,34,-113\n",
    "branch": "UID,From Bus,To Bus,R,X,B,Cont Rating,LTE Rating,Tr Ratio\n"
    "A1,101,102,0.003,0.02,0.4,175,193,1.05\n",
    "gen": "GEN UID,Bus ID,Unit Type,PMax MW,PMin MW,Fuel Price $/MMBTU,Output_pct_0,Output_pct_1,"
    "Output_pct_2,HR_avg_0,HR_incr_1,HR_incr_2,VOM\n"
    "A,101,CT,100,40,2,0.4,1,NA,12000,9000,NA,1\nB,102,PV,50,0,0,0,0,NA,0,0,NA,0\n",
}


def pandapower_net():
    """What pandapower's create functions leave in a network, but for columns with defaults."""
    line = {"length_km": 2, "r_ohm_per_km": 0.4, "x_ohm_per_km": 0.2, "max_i_ka": 0.3}
    tables = {
        "bus": {"vn_kv": [110, 20, 20, 20], "geo": [json.dumps({"coordinates": [8, 50]})] * 4},
        "ext_grid": {"bus": [0], "vm_pu": [1.02]},
        "trafo": {"hv_bus": [0], "lv_bus": [1], "sn_mva": [40], "vn_hv_kv": [110], "vn_lv_kv": [20]}
        | {"vk_percent": [13], "vkr_percent": [5], "tap_side": ["hv"], "tap_neutral": [0]}
        | {"tap_pos": [-2], "tap_step_percent": [1.5], "max_loading_percent": [80]},
        "line": {"from_bus": [1, 1], "to_bus": [2, 3], "parallel": [2, 1], **line},
        "switch": {"bus": [3, 2], "element": [1, 3], "et": ["l", "b"], "closed": [False, True]},
        "load": {
            "bus": [3, 2],
            "p_mw": [4, 9],
            "q_mvar": 1,
            "scaling": 0.5,
            "in_service": [True, False],
        },
        "sgen": {
            "bus": [3, 2],
            "p_mw": [0.5, 1],
            "controllable": [False, True],
            "max_p_mw": [None, 1],
        },
        "poly_cost": {"et": ["ext_grid"], "element": [0], "cp1_eur_per_mw": [40]},
        "pwl_cost": {"et": ["sgen"], "element": [1], "points": [[[0, 0.5, 10], [0.5, 1, 60]]]},
    }
    return Net({name: pd.DataFrame(table) for name, table in tables.items()}, sn_mva=10, f_hz=50)


class Net(dict):
    """pandapower's network is a subclass of dict."""


def as_json(net):
    parts = {
        name: {"_class": "DataFrame", "_object": part.to_json(orient="split")}
        if isinstance(part, pd.DataFrame)
        else part
        for name, part in net.items()
    }
    return json.dumps({"_class": "pandapowerNet", "_object": parts})


def as_mat(variables):
    data = io.BytesIO()
    savemat(data, variables)
    return data.getvalue()


def folder_of(path, files):
    for name, text in files.items():
        written(path / f"{name}.csv", text)
    return path


def test_a_mat_file_of_any_version_holds_the_same_case(tmp_path):
    with h5py.File(tmp_path / "new.mat", "w", userblock_size=512) as store:
        for name, value in MATRICES.items():
            store[f"mpc/{name}"] = value.T
    written(tmp_path / "new.mat", b"MATLAB 7.3 MAT-file" + (tmp_path / "new.mat").read_bytes()[19:])
    written(tmp_path / "struct.dat", as_mat({"grid": MATRICES}))
    written(tmp_path / "plain.mat", as_mat(MATRICES))
    written(tmp_path / "case.m", CASE)
    assert len({fingerprint(small(grid={"case": path})) for path in tmp_path.iterdir()}) == 1
    assert "it has no mpc.bus" in refusal(
        read_matpower, written(tmp_path / "x.mat", as_mat({"a": 1}))
    )


def test_costs_may_stand_beside_a_case_that_has_none(tmp_path):
    keys = {"case": written(tmp_path / "case.m", CASE[: CASE.index("mpc.gencost")])}
    assert "grid.generators.*.linear" in refusal(small, grid=keys)
    assert dispatch(
        small(grid=keys, **{"grid.generators.*.linear": 20}).grid
    ).cost == pytest.approx(3400)


def test_a_pandapower_network_per_unit(tmp_path):
    scenario = small(grid={"case": pandapower_net(), "model": "ac-radial"})
    grid, lines = scenario.grid, scenario.grid.lines
    assert (grid.load_mw.tolist(), grid.max_voltage[0]) == ([0, 0, 0, 1.5], 1.02)
    # Two cables, the transformer and the bus switch. 40 ohms are 1 per unit.
    assert lines.in_service.tolist() == [True, False, True, True]
    assert lines.resistance == pytest.approx([0.01, 0.02, 0.0125, 0])
    assert lines.reactance[:3] == pytest.approx([0.005, 0.01, 0.03])
    assert (lines.tap[2], lines.limit_mw[2]) == pytest.approx((0.97, 32))
    assert lines.limit_mw[0] == pytest.approx(2 * 0.3 * 20 * 3**0.5)
    assert dispatch(small(grid={"case": pandapower_net()}).grid).cost == pytest.approx(5 + 40)
    saved = written(tmp_path / "net.txt", as_json(pandapower_net()))
    assert fingerprint(small(grid={"case": saved, "model": "ac-radial"})) == fingerprint(scenario)


@pytest.mark.parametrize(
    ("name", "table", "expected"),
    [
        ("trafo3w", {"in_service": [True]}, "does not model its trafo3w"),
        ("load", {"bus": [9], "p_mw": [1]}, "load, number 0: bus 9 is not in"),
        ("line", {"from_bus": [1], "to_bus": [2]}, "line: it has no column length_km"),
    ],
)
def test_faults_of_a_pandapower_network_are_named(name, table, expected):
    net = Net(pandapower_net() | {name: pd.DataFrame(table)})
    assert expected in refusal(small, grid={"case": net})


def test_a_pypsa_folder_at_each_snapshot(tmp_path):
    keys = {"case": folder_of(tmp_path, PYPSA)}
    scenario = small(grid=keys)
    grid = scenario.grid
    assert grid.lines.reactance == pytest.approx([0.1, 0.055])
    assert [grid.storage.mwh[0], grid.storage.efficiency[0]] == pytest.approx([32, 0.72])
    # The line lets 50 MW of wind through, and the isle's 8 MW take 10.
    assert dispatch(grid).cost == pytest.approx(60 * 10 + 30 * 50)
    assert "read at snapshot 1" in notes_of(scenario)
    assert dispatch(small(grid=keys | {"snapshot": 2}).grid).cost == pytest.approx(200 + 10 * 50)
    assert "it has 2 snapshots" in refusal(small, grid=keys | {"snapshot": 3})


def test_pypsas_tables_on_their_own_are_not_taken_for_a_grid_without_load(tmp_path):
    folder_of(tmp_path, PYPSA)
    tables = {name: tmp_path / f"{name}.csv" for name in ("buses", "lines", "generators")}
    assert "Give the whole folder as grid.case" in refusal(small, grid=tables)
    assert small(grid=tables, **{"grid.buses.*.load_mw": 1}).grid.lines.reactance == pytest.approx(
        0.1
    )
    written(tmp_path / "loads.csv", "name,bus,p_set\nB,Town,\n")
    assert "it names no component of loads.csv" in refusal(small, grid={"case": tmp_path})
    (tmp_path / "loads-p_set.csv").unlink()
    assert "no load has a p_set" in refusal(small, grid={"case": tmp_path})


def test_the_source_tables_of_rts_gmlc(tmp_path):
    grid = small(grid={"case": folder_of(tmp_path, RTS)}).grid
    assert (grid.lines.reactance[0], grid.lines.limit_mw[0]) == pytest.approx((0.021, 175))
    assert dispatch(grid).cost == pytest.approx(2 * (40 * 12 + 20 * 9) + 60)
    assert grid.generators.in_service.tolist() == [True, False]


@pytest.mark.parametrize(
    ("key", "text", "expected"),
    [
        ("buses", "bus,kV,P\n1,20,50", "no column load_mw, and its numbers in 'P' are not read"),
        ("generators", "bus,max_mw,SRMC\n1,90,25", "its numbers in 'SRMC' are not read"),
        ("lines", "from,to,x,MVA\n1,2,0.1,60", "no column limit_mw"),
    ],
)
def test_a_table_without_its_load_cost_or_limit_is_refused(tmp_path, key, text, expected):
    keys = {"buses": [{"bus": 1}, {"bus": 2}], key: written(tmp_path / "table.csv", text)}
    assert expected in refusal(small, grid=keys)


def test_numbers_that_are_plainly_something_else_are_only_noted(tmp_path):
    path = written(tmp_path / "buses.csv", "bus,BaseKV,Area\n1,20,3")
    assert np.array_equal(small(grid={"buses": path}).grid.load_mw, [0])
