"""A whole site, simulated."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pkgutil import resolve_name
from typing import Any, NamedTuple

import numpy as np

from connectors.series import Series
from models.arrays import Array, IntArray, Mask
from models.signals import lag, wander
from twin.config.feeds import Feed
from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.display import milliseconds
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.core.windows import DAY_MS, HOUR_MS
from twin.equipment.base import Asset, PointSpan
from twin.equipment.fault import SENSOR_FAULT
from twin.equipment.physics import Columns
from twin.equipment.simulator import Scene, Simulator
from twin.simulation import events, instruments
from twin.simulation.scenario import Event, Scenario, Trouble
from twin.simulation.weather import outdoors

MOST_READINGS = 50_000_000
_SHORTEST_STEP, _LONGEST_STEP = timedelta(seconds=1), timedelta(hours=1)
_LINK_PASSES = 3
_BALANCE_C, _DESIGN_PERCENTILE = 12.0, 99.5
_CHANGEOVER_C, _CHANGEOVER_HOURS = 14.0, 36.0
"""A heat pump is switched to heating while the weather's mean over about so long is colder."""
_NO_HEAT_C, _MILDEST_DESIGN_C = 18.0, -3.0


class LoggedVisit(NamedTuple):
    asset: str
    time_ms: int
    action: str


@dataclass(frozen=True, slots=True)
class Telemetry:
    time_ms: IntArray
    logged: dict[str, Columns]
    """By asset and point, in the site file's units of the time. NaN where a reading was lost."""
    truth: dict[str, Columns]
    """By asset: the metric values before any sensor."""
    services: Sequence[LoggedVisit] = ()
    """What staff would log of the repairs, and of their work on sensors and meters."""

    def readings(self, asset: Asset) -> dict[str, Series]:
        """The readings in metric units, as the pipeline takes them."""
        series = {}
        for name, point in asset.points.items():
            lender, own_name = point.lender or (asset.id, name)
            logged, metric = self.logged[lender][own_name], np.empty(len(self.time_ms))
            for span in point.spans():
                rows = _during(self.time_ms, span)
                metric[rows] = span.point.conversion(logged[rows])
            series[name] = Series(self.time_ms, metric)
        return series

    def of_feed(self, asset: Asset, feed: Feed) -> Array:
        """What one address of a point logs: NaN while the point is read from another."""
        own = np.any([_during(self.time_ms, span) for span in feed.spans], axis=0)
        return np.where(own, self.logged[asset.id][feed.point_name], np.nan)


def _during(time_ms: IntArray, span: PointSpan) -> Mask:
    return (time_ms >= span.start_ms) & (time_ms < span.end_ms)


def _rng(seed: int, *names: str) -> np.random.Generator:
    """A stream of its own for each purpose, so that one asset's draws never shift another's."""
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def simulator_of(asset: Asset) -> Simulator[Any]:
    if asset.simulator_class is None:
        raise InputError(f"assets.{asset.id}: a {asset.kind} cannot be simulated.")
    simulator: Simulator[Any] = resolve_name(asset.simulator_class)(asset)
    return simulator


def _is_heat_pump(asset: Asset, scenario: Scenario) -> bool:
    return asset.id in scenario.heat_pumps or asset.has("mode")


def _check(site: Site, scenario: Scenario) -> None:
    if not _SHORTEST_STEP <= scenario.step <= _LONGEST_STEP:
        raise InputError("A simulation's step is from 1 s to 1 h.")
    steps = scenario.days * 86_400 / scenario.step.total_seconds()
    if not steps >= 2:
        raise InputError("The simulation must last at least two steps.")
    if steps * sum(len(asset.points) for asset in site.assets.values()) > MOST_READINGS:
        raise InputError(
            f"A simulation has at most {MOST_READINGS:,} readings: take fewer days or longer steps."
        )
    for asset in (*map(site.asset, scenario.heat_pumps), *site.assets.values()):
        if _is_heat_pump(asset, scenario) and not simulator_of(asset).can_heat:
            raise InputError(
                f"{asset.id}: only an air-cooled chiller or split can be simulated as a heat "
                "pump, or with a `mode` point."
            )
    for event in scenario.events:
        events.check(site, event)
    for trouble in (*scenario.troubles, *events.repaired(scenario.events)):
        asset = site.asset(trouble.asset)
        most = simulator_of(asset).fault_ranges()
        if trouble.name in asset.points:
            continue
        if trouble.name not in most:
            advice = suggestion(trouble.name, [*most, *asset.points])
            raise InputError(f'{asset.id} has no fault or point "{trouble.name}". {advice}')
        if isinstance(trouble.level, str) or not 0 <= trouble.level <= most[trouble.name]:
            raise InputError(
                f"{asset.id}: the level of {trouble.name} is a fraction from 0 to "
                f"{most[trouble.name]:g}, not {trouble.level}."
            )


def _levels(troubles: Sequence[Trouble], days: Array) -> dict[str, Array]:
    levels: dict[str, Array] = {}
    for trouble in troubles:
        if not isinstance(trouble.level, str):
            grown = np.clip((days - trouble.start_day) / max(trouble.grow_days, 1e-9), 0, 1)
            level = trouble.level * grown * (days < trouble.end_day)
            levels[trouble.name] = levels.get(trouble.name, 0.0) + level
    return levels


def _demand(hours: Array, outdoor_c: Array, step_hours: float, rng: np.random.Generator) -> Array:
    """The load of a building that is in use on weekdays, lagging the weather by its mass."""
    weekday = (hours // 24 + 3) % 7 < 5
    occupied = np.where(np.abs(hours % 24 - 13) < 6, np.where(weekday, 1.0, 0.4), 0.0)
    design_c = max(float(np.percentile(outdoor_c, _DESIGN_PERCENTILE)), 32.0)
    warmth = (lag(outdoor_c, step_hours, 1.5) - _BALANCE_C) / (design_c - _BALANCE_C)
    gains = lag(occupied, step_hours, 0.7)
    demand = 0.65 * warmth + 0.27 * gains + 0.04 * wander(rng, hours, 3)
    return np.clip(demand, 0.0, 1.0)


def _heating(setting: Scene, rng: np.random.Generator) -> tuple[Mask, Array]:
    """Where a heat pump is switched to heating, and the building's demand for heat."""
    hours, outdoor_c, step_hours = setting.local_hours, setting.outdoor_temp, setting.step_hours
    design_c = min(float(np.percentile(outdoor_c, 100 - _DESIGN_PERCENTILE)), _MILDEST_DESIGN_C)
    cold = (_NO_HEAT_C - lag(outdoor_c, step_hours, 1.5)) / (_NO_HEAT_C - design_c)
    # The mean starts at the first day's, and not at its midnight.
    first_day_c = outdoor_c[hours < hours[0] + 24].mean()
    mean_c = lag(np.append(first_day_c, outdoor_c), step_hours, _CHANGEOVER_HOURS)[1:]
    return mean_c < _CHANGEOVER_C, np.clip(cold + 0.04 * wander(rng, hours, 3), 0.0, 1.0)


def _truth(
    assets: Sequence[Asset], scenario: Scenario, setting: Scene, days: Array
) -> dict[str, Columns]:
    """The values without sensor error. Linked assets are run in turn until they agree."""
    truth: dict[str, Columns] = {}
    imposed: dict[str, Columns] = {}
    weather = {n: getattr(setting, n) for n in ("outdoor_temp", "outdoor_rh", "outdoor_wet_bulb")}
    troubles = [*scenario.troubles, *events.repaired(scenario.events)]
    for _ in range(_LINK_PASSES if len(assets) > 1 else 1):
        before, simulators = truth, {asset.id: simulator_of(asset) for asset in assets}
        truth = {}
        for name, simulator in simulators.items():
            rng = _rng(scenario.seed, "machine", name)
            most, heating = simulator.fault_ranges(), None
            levels = _levels([t for t in troubles if t.asset == name and t.name in most], days)
            done = [event for event in scenario.events if event.asset == name]
            demand = _demand(setting.local_hours, setting.outdoor_temp, setting.step_hours, rng)
            if _is_heat_pump(simulator.asset, scenario):
                heating, for_heat = _heating(setting, _rng(scenario.seed, "heating", name))
                demand = np.where(heating, for_heat, demand)
            scene = replace(
                setting,
                demand=demand * ~events.stopped(done, days),
                setpoint_change=events.setpoint_change(done, days),
                levels={f: np.minimum(v, most[f]) for f, v in levels.items()},
                linked={other: columns for other, columns in before.items() if other != name},
                imposed=imposed.get(name, {}),
                rng=rng,
                heating=heating,
                lead=events.lead(simulator.asset, done, days),
            )
            truth[name] = weather | simulator.run(scene)
        imposed = {}
        for name, simulator in simulators.items():
            for other, columns in simulator.imposes(truth[name]).items():
                imposed[other] = imposed.get(other, {}) | columns
    return truth


def _through_retrofits(
    assets: Sequence[Asset], scenario: Scenario, setting: Scene, days: Array, time_ms: IntArray
) -> dict[str, Columns]:
    """As `_truth`, with each machine holding the refrigerant that it has at the time."""
    first_ms, last_ms = int(time_ms[0]), int(time_ms[-1])
    changes = {each.since_ms for asset in assets for each in asset.retrofits}
    truth: dict[str, Columns] = {}
    for since_ms in [first_ms, *sorted(ms for ms in changes if first_ms < ms <= last_ms)]:
        then = _truth([asset.at(since_ms) for asset in assets], scenario, setting, days)
        truth = then | {
            asset_id: {
                n: np.where(time_ms < since_ms, v, then[asset_id][n]) for n, v in old.items()
            }
            for asset_id, old in truth.items()
        }
    return truth


def _log(
    asset: Asset, truth: Columns, scenario: Scenario, time_ms: IntArray, days: Array, hours: Array
) -> Columns:
    troubles = [t for t in scenario.troubles if t.asset == asset.id and t.name in asset.points]
    biases, logged = _levels(troubles, days), {}
    done = [event for event in scenario.events if event.asset == asset.id]
    step_hours = scenario.step.total_seconds() / 3600
    for name, point in asset.points.items():
        if point.lender:
            continue
        if name not in truth:
            raise InputError(f"assets.{asset.id}.points.{name}: this point cannot be simulated.")
        rng, quantity = _rng(scenario.seed, "sensor", asset.id, name), asset.quantities[name]
        new = events.replacements(done, name, days)
        metric = instruments.sense(
            truth[name], quantity, biases.get(name, 0.0), days * 24, rng, new
        )
        metric = metric * events.meter_factor(done, name, days)
        values = np.empty(len(time_ms))
        for span in point.spans():
            then = instruments.as_logged(metric, span.point, quantity, step_hours)
            if scenario.coarse_weather and name.startswith("outdoor_"):
                then = instruments.from_weather_service(then, hours, span.point)
            np.copyto(values, then, where=_during(time_ms, span))
        for trouble in troubles:
            stuck = (days >= trouble.start_day) & (days < trouble.end_day)
            if trouble.name == name and trouble.level == "stuck" and stuck.any():
                values[stuck] = values[stuck][0]
        logged[name] = instruments.lose_some(values, rng) if scenario.gaps else values
    events.disrupt(done, logged, days)
    return logged


def _services(site: Site, done: Sequence[Event], start_ms: int) -> list[LoggedVisit]:
    records = []
    for event in done:
        if event.kind in ("repair", "replaced_sensor", "rescaled_meter"):
            fault = (
                site.assets[event.asset].fault(circuit_and_name(event.names[0])[1])
                if event.kind == "repair"
                else SENSOR_FAULT
            )
            records.append(
                LoggedVisit(event.asset, start_ms + round(event.day * DAY_MS), fault.action)
            )
    return records


def simulate(site: Site, scenario: Scenario) -> Telemetry:
    """The same site and scenario always give the same readings."""
    _check(site, scenario)
    step_ms = round(scenario.step.total_seconds() * 1000)
    elapsed = np.arange(0, round(scenario.days * DAY_MS), step_ms, dtype=np.int64)
    time_ms, days = milliseconds(scenario.start) + elapsed, elapsed / DAY_MS
    offset = scenario.start.astimezone(site.timezone).utcoffset()
    hours = time_ms / HOUR_MS + (offset.total_seconds() / 3600 if offset else 0.0)
    rng = _rng(scenario.seed, "weather")
    temp, rh, wet_bulb = outdoors(scenario.weather, hours, rng, site.display.atmosphere_kpa)
    setting = Scene(hours, step_ms / HOUR_MS, temp, rh, wet_bulb, np.empty(0), {}, {}, {}, rng)
    truth: dict[str, Columns] = {}
    for group in dict.fromkeys(site.linked.values()):
        assets = [site.assets[name] for name in group]
        truth |= _through_retrofits(assets, scenario, setting, days, time_ms)
    logged = {
        name: _log(asset, truth[name], scenario, time_ms, days, hours)
        for name, asset in site.assets.items()
    }
    kept = ~instruments.outages(hours, _rng(scenario.seed, "outages")) | (not scenario.gaps)
    logged, truth = (
        {asset: {name: v[kept] for name, v in columns.items()} for asset, columns in each.items()}
        for each in (logged, truth)
    )
    return Telemetry(
        time_ms[kept], logged, truth, _services(site, scenario.events, int(time_ms[0]))
    )
