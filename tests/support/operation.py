"""Invented chillers and splits for the checks that need no baseline. Days count from `START_MS`."""

import numpy as np

from connectors.series import Series
from models.constants import WATER_HEAT
from tests.support.pipeline import START_MS, chunks
from twin.config.loader import parse_site
from twin.core.display import Display
from twin.core.windows import DAY_MS, MINUTE_MS
from twin.pipeline.diagnosis.log import FindingLog, unresolved
from twin.pipeline.ingest.observe import observe
from twin.pipeline.operation.check import check_operation
from twin.pipeline.operation.record import Operated
from twin.pipeline.state import AssetState
from twin.wording.findings import never_worded, word_finding

_UNITS = {"power": "kW", "chw_flow": "L/s", "cw_flow": "L/s", "running": ""}
_UNITS |= {"load_percent": "%", "compressor_speed": "%"}
_NOISE = {"power": 0.005, "chw_flow": 0.003, "cw_flow": 0.003}
"""Fractions. Temperatures have 0.03 K."""


def days(length, minutes=15):
    """The times of the samples, which reach just into the day after."""
    return np.arange(0, length * 1440 + 2 * minutes, minutes) / 1440


def chiller(drop=5.0, flow=40.0, cop=5.5, coolant=28.0, leaving=7.0, cw_flow=None, without=()):
    """The true values of a water-cooled chiller's points. `cw_flow` is mapped if it is given."""
    cooling = flow * WATER_HEAT * drop
    rise = cooling * (1 + 1 / cop) / (WATER_HEAT * (50.0 if cw_flow is None else cw_flow))
    points = {
        "power": cooling / cop,
        "chw_entering_temp": leaving + drop,
        "chw_leaving_temp": leaving,
        "chw_flow": flow,
        "cw_entering_temp": coolant,
        "cw_leaving_temp": coolant + rise,
    } | ({} if cw_flow is None else {"cw_flow": cw_flow})
    return {name: values for name, values in points.items() if name not in without}


def site_of(points, keys="", kind="chiller"):
    lines = [f'{name} = {{ unit = "{_UNITS.get(name, "degC")}" }}' for name in points]
    return parse_site(
        "\n".join([f'[assets.m]\nkind = "{kind}"', keys, "[assets.m.points]", *lines])
    )


def readings_of(day, points, seed=0, noise=1.0):
    rng, time_ms = np.random.default_rng(seed), START_MS + np.round(day * 1440) * MINUTE_MS
    readings = {}
    for name, values in points.items():
        size = _NOISE[name] * np.abs(values) if name in _NOISE else 0.03 * name.endswith("_temp")
        readings[name] = Series(
            time_ms.astype(np.int64), values + noise * size * rng.standard_normal(len(day))
        )
    return readings


class Checked:
    """`events` are (day, fault, change), and `open` has the findings at the end, by fault."""

    def __init__(
        self, day, points, keys="", kind="chiller", cuts=(), open_at=lambda _: (), **noise
    ):
        asset, state = site_of(points, keys, kind).assets["m"], AssetState()
        physics, log = asset.physics(), FindingLog(asset, state.log)
        ingested, self.state = state.ingested, state.operated
        for chunk in chunks(readings_of(day, points, **noise), cuts):
            windows, ingested, _ = observe(physics, ingested, chunk)
            operated, changes = check_operation(physics, windows, self.state, open_at)
            self.state = Operated.model_validate_json(operated.model_dump_json())
            log.enter_observed(changes)
        self.events = [
            ((c.time_ms - START_MS) / DAY_MS, c.finding.cause, c.change) for c in log.changes
        ]
        self.open = {
            facts.cause: word_finding(asset, facts, Display(), never_worded)
            for facts in unresolved(asset, state.but(log=log.logged))
        }

    def has(self, fault):
        return any(event[1] == fault for event in self.events)
