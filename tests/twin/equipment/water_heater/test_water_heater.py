import numpy as np
import pytest

from benchmarks.plant_faults import Case, opened, scenario_of, site_of
from benchmarks.simulated_machines import in_one_step
from connectors.series import Series
from tests.support.plant import analysed, events_in_chunks, run
from twin.simulation.telemetry import simulate

GAS, SPARSE = "Gas heater", "Electric heater, two points"
STANDBY, RECOVERY = {"tank:high_standby_loss": 0.6}, {"tank:low_recovery_efficiency": 0.25}
LABORATORY = """
[files]
start = 2024-01-01
[assets.tank]
kind = "water_heater"
fuel = "heat_pump"
volume = "45 gal"
[assets.tank.points]
ambient_temp = { from = "AmbientT(C)", unit = "degC" }
power = { from = "PowerIn(W)", unit = "W" }
inlet_temp = { from = "InletT(C)", unit = "degC" }
outlet_temp = { from = "OutletT(C)", unit = "degC" }
water_flow = { from = "FlowRate(gal/min)", unit = "gpm" }
""" + "".join(f'tank_temp_{n} = {{ from = "TankT{n}(C)", unit = "degC" }}\n' for n in range(1, 7))


def test_one_tank_has_one_cool_down_constant_in_a_cold_room_and_a_warm_one(cli, data, tmp_path):
    (site := tmp_path / "site.toml").write_text(LABORATORY)
    cold, warm = (data / "water-heater" / f"ambient-{room}F.csv" for room in (50, 67))
    tanks = [
        analysed(cli, site, a, "--baseline", b)["tank"] for a, b in ((warm, cold), (cold, warm))
    ]
    in_cold, in_warm = (tank["baseline"]["constants"] for tank in tanks)
    assert in_cold["cool_down"] == pytest.approx(in_warm["cool_down"], rel=0.12)
    assert 80 < in_cold["cool_down"] < 120
    assert 250 < in_cold["recovery_efficiency"] < in_warm["recovery_efficiency"] < 450
    assert [(tank["status"], tank["findings"]) for tank in tanks] == [("healthy", [])] * 2


def test_the_simulated_heaters_constants_come_back_and_its_season_raises_nothing():
    steps, reports = run(GAS, {}, days=90)
    assert reports["tank"].baseline.constants == pytest.approx(
        {"cool_down": 30, "recovery_efficiency": 72, "standby_loss": 100 / 30 / 0.72}, rel=0.06
    )
    assert opened(steps) == {}


@pytest.mark.parametrize("troubles", [STANDBY, RECOVERY, STANDBY | RECOVERY])
def test_each_fault_is_named_sized_and_priced(troubles):
    steps, reports = run(GAS, troubles, days=22)
    assert opened(steps).keys() == troubles.keys()
    for finding in reports["tank"].findings:
        assert finding.severity.value == pytest.approx(troubles[f"tank:{finding.fault}"], rel=0.3)
        assert finding.extra_energy_kwh > 5
        assert finding.onset.day == 15


def test_with_two_points_a_large_loss_still_shows():
    steps, _ = run(SPARSE, {"tank:high_standby_loss": 2.0}, days=22)
    assert list(opened(steps)) == ["tank:high_standby_loss"]


@pytest.mark.parametrize("plant", [SPARSE, "Heat-pump heater"])
def test_thermometers_that_step_by_a_degree_fahrenheit_raise_nothing(plant):
    site = site_of(plant)
    asset, telemetry = site.assets["tank"], simulate(site, scenario_of(Case(plant), 1, 90))
    readings = {
        name: Series(s.time_ms, np.round(s.values * 1.8) / 1.8) if "temp" in name else s
        for name, s in telemetry.readings(asset).items()
    }
    step = in_one_step(site, asset.id, readings)
    assert "cool_down" in step.state.baseline.diagnostic
    assert step.events == []


def test_readings_in_pieces_give_the_same_events():
    whole, pieces = (events_in_chunks(GAS, STANDBY, "tank", n) for n in (2000, 11))
    assert pieces == whole != []
