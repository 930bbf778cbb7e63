"""The simulated machines on which diagnosis is measured, and one run of the pipeline on them."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from connectors.series import Series
from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.results import AssetReport, FindingEvent
from twin.core.windows import WINDOW_MS, Windows
from twin.pipeline.advance import advance
from twin.pipeline.diagnosis.changes import Visit
from twin.pipeline.state import AssetState
from twin.simulation.scenario import Scenario
from twin.simulation.telemetry import simulate
from twin.wording.findings import word_events, worded_in
from twin.wording.report import report

ASSET = "machine"
_CIRCUIT = {
    "power": "kW",
    "suction_pressure": "barg",
    "discharge_pressure": "barg",
    "suction_temp": "degC",
    "discharge_temp": "degC",
    "liquid_temp": "degC",
}
_AIR = {"outdoor_temp": "degC", "return_air_temp": "degC", "supply_air_temp": "degC"}
_CHILLED = {"chw_entering_temp": "degC", "chw_leaving_temp": "degC", "chw_flow": "m3/h"}
_WATER = {"cw_entering_temp": "degC", "cw_leaving_temp": "degC", "oil_temp": "degC"}

MACHINES = {
    "R22 split, capillary": (
        'kind = "split"\nrefrigerant = "R22"',
        _CIRCUIT | _AIR | {"return_air_rh": "%"},
    ),
    "R407C chiller, air-cooled": (
        'kind = "chiller"\nrefrigerant = "R407C"\ncondenser = "air"',
        _CIRCUIT | _CHILLED | {"outdoor_temp": "degC", "stage": ""},
    ),
    "R410A rooftop, valve": (
        'kind = "split"\nrefrigerant = "R410A"\nrated_capacity = "25 kW"',
        _CIRCUIT | _AIR | {"return_air_rh": "%"},
    ),
    "R134a chiller, water-cooled": (
        'kind = "chiller"\nrefrigerant = "R134a"\ncompressor = "screw"\nrated_capacity = "500 kW"',
        _CIRCUIT | _CHILLED | _WATER,
    ),
}


def site_text(machine: str, without: tuple[str, ...] = ()) -> str:
    keys, points = MACHINES[machine]
    lines = [
        f'{name} = {{ unit = "{unit}" }}' for name, unit in points.items() if name not in without
    ]
    return "\n".join([f"[assets.{ASSET}]", keys, f"[assets.{ASSET}.points]", *lines])


def site_of(machine: str, without: tuple[str, ...] = ()) -> Site:
    return parse_site(site_text(machine, without))


class Judged(NamedTuple):
    state: AssetState
    windows: Windows
    events: list[FindingEvent]
    report: AssetReport


def in_one_step(
    site: Site, asset_id: str, readings: Mapping[str, Series], visits: Sequence[Visit] = ()
) -> Judged:
    asset, last_ms = site.assets[asset_id], max(int(s.time_ms[-1]) for s in readings.values())
    until_ms = (last_ms // WINDOW_MS + 1) * WINDOW_MS
    step = advance(asset, AssetState(), readings, until_ms, lambda *_: Windows(), visits)
    events = word_events(asset, step.changes, site.display)
    result = report(asset, step.state, site.display, worded_in(events))
    return Judged(step.state, step.windows, events, result)


def judge(site: Site, scenario: Scenario) -> Judged:
    """The seed picks the machine's build, which the diagnosis knows nothing of."""
    return in_one_step(site, ASSET, simulate(site, scenario).readings(site.assets[ASSET]))
