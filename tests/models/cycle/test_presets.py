"""Bory (2008): tables 2, 10, 11 and 19, and the map of annex 1."""

import numpy as np
import pytest

from benchmarks.papers_cycle import TABLE_13
from models.cycle import presets
from models.cycle.compressor import Efficiencies
from models.cycle.inputs import Conditions
from models.cycle.solver import solve
from models.errors import ModelError
from twin.studies.presets import preset

FIELDS = ("capacity_kw", "cop", "discharge_kpa", "suction_kpa", "subcooling_k", "superheat_k")
# Table 10, where her model and Breuker's measurements agree. A dot is where they do not.
TABLE_10 = {
    "refrigerant_leak": "-----+",
    "condenser_fouling": "--+.--",
    "filter_fouling": "----.-",
    "compressor_wear": "---+--",
    "valve_clogging": "----++",
}


def test_the_split_gives_tables_2_and_11():
    done = solve(preset("split"))
    published = (8.69, 2.57, 2310, 680, 13.5, 6.9)
    assert [getattr(done, name) for name in FIELDS] == pytest.approx(published, rel=0.005)
    assert done.power_kw == pytest.approx(3.38, rel=0.005)
    assert done.mass_flow_kg_s == pytest.approx(0.055, rel=0.02)


def test_the_split_predicts_the_other_temperatures_of_table_13():
    outdoor, indoor, capacity = np.array(TABLE_13).T
    done = solve(preset("split"), Conditions(outdoor, indoor))
    assert done.capacity_kw == pytest.approx(capacity, rel=0.03)


def test_the_splits_geometry_holds_most_of_its_charge():
    assert 0.05 < preset("split").dissolved_kg / 2.8 < 0.2


@pytest.mark.parametrize(
    ("speed", "capacity", "power", "discharge"), [(1.0, 76.8, 28.9, 2270), (0.5, 39.1, 12.0, 1850)]
)
def test_the_chiller_gives_the_measurements_of_table_19(speed, capacity, power, discharge):
    done = solve(preset("chiller"), Conditions(35, 7, speed=speed))
    assert done.capacity_kw == pytest.approx(capacity, rel=0.07)
    assert done.power_kw == pytest.approx(power, rel=0.07)
    assert done.discharge_kpa == pytest.approx(discharge, rel=0.03)


@pytest.mark.parametrize("level", [0.1, 0.2, 0.3, 0.4])
@pytest.mark.parametrize("fault", TABLE_10)
def test_directions_of_table_10(fault, level):
    done = solve(preset("split"), faults={fault: np.array([0, level])})
    signs = ["+" if np.diff(getattr(done, name))[0] > 0 else "-" for name in FIELDS]
    agreed = TABLE_10[fault]
    assert "".join(s if a != "." else a for s, a in zip(signs, agreed, strict=True)) == agreed


def _map(**changes):
    return Efficiencies.from_map(
        preset("split").fluid,
        **presets.SPLIT_MAP | changes,
        superheat_k=20.0,
        swept_m3_s=presets.SPLIT_SWEPT_M3_S,
    )


def test_a_map_is_reproduced_by_its_efficiencies():
    fluid, table = preset("split").fluid, presets.SPLIT_MAP
    low_c, high_c = np.broadcast_arrays(table["evaporating_c"], table["condensing_c"])
    low, high = fluid.dew_pressure(low_c), fluid.dew_pressure(high_c)
    volumetric, isentropic = _map().at(np.log(high / low), low_c)
    flow = presets.SPLIT_SWEPT_M3_S * volumetric * fluid.vapour_density(low, low_c + 20)
    ideal = fluid.isentropic_enthalpy(low, low_c + 20, high) - fluid.vapour_enthalpy(
        low, low_c + 20
    )
    assert flow == pytest.approx(table["mass_flow_kg_s"], rel=0.03)
    assert flow * ideal / isentropic == pytest.approx(table["power_kw"], rel=0.04)


def test_a_map_better_than_ideal_is_refused():
    with pytest.raises(ModelError, match="ideal compression"):
        _map(power_kw=presets.SPLIT_MAP["power_kw"] / 3)
