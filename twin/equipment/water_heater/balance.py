"""A tank's heat balance over the last half day, sample by sample.

Standby, with neither firing nor a draw, gives the cool-down constant. The other samples give the
recovery efficiency: the heat that the tank stores, delivers and loses, over its input.
"""

import numpy as np

from models.arrays import Array, IntArray, Mask
from models.water_heater.energy import KWH_PER_LITRE_KELVIN
from twin.core.windows import HOUR_MS
from twin.equipment.physics import Columns
from twin.equipment.water_heater.asset import WaterHeater
from twin.equipment.water_heater.settings import BALANCE


def context_ms() -> int:
    """How far back `heat_balance` looks."""
    return BALANCE.lookback_ms + BALANCE.settle_ms + BALANCE.lag_ms + 2 * BALANCE.longest_step_ms


def _held(values: Array) -> Array:
    last = np.maximum.accumulate(np.where(np.isfinite(values), np.arange(len(values)), 0))
    return values[last]


def _bridged(values: Array) -> Array:
    """A single lost reading is taken to equal the one before."""
    return np.where(np.isnan(values), np.r_[np.nan, values[:-1]], values)


def _near(time_ms: IntArray, events: Mask, since_ms: int, ahead_ms: int) -> Mask:
    """Samples with an event this recently or this soon, or at a neighbouring sample."""
    count, rows = np.r_[0, np.cumsum(events)], np.arange(len(events))
    first = np.minimum(np.searchsorted(time_ms, time_ms - since_ms), np.maximum(rows - 1, 0))
    end = np.maximum(np.searchsorted(time_ms, time_ms + ahead_ms, "right"), rows + 2)
    near: Mask = count[np.minimum(end, len(events))] > count[first]
    return near


def _recent_sums(time_ms: IntArray, steps: Mask, *amounts: Array | Mask) -> list[Array]:
    """Sums over these steps of the lookback, less its last `lag_ms`, whose state is not final."""
    first = np.searchsorted(time_ms, time_ms - BALANCE.lookback_ms, "right")
    end = np.searchsorted(time_ms, time_ms - BALANCE.lag_ms, "right")
    totals = (np.r_[0.0, np.cumsum(np.where(steps, amount, 0.0))] for amount in amounts)
    return [(total[end] - total[first]).round(6) for total in totals]


def _sudden_drops(time_ms: IntArray, sensors: Array) -> Mask:
    before = np.maximum(np.searchsorted(time_ms, time_ms - BALANCE.lag_ms, "right") - 1, 0)
    hours = (time_ms - time_ms[before]) / HOUR_MS
    limit = BALANCE.draw_drop_k + BALANCE.fastest_cooling_k_per_h * hours
    return np.asarray((sensors[:, before] - sensors > limit).any(axis=0))


def _input(asset: WaterHeater, samples: Columns, rise_k: Array) -> tuple[Mask, Array]:
    """Where it may be firing, and its input in kW."""
    if "power" in samples:
        power = _bridged(samples["power"])
        return ~(power <= BALANCE.least_input_kw[asset.heat_source]), power
    if "running" in samples:
        on = np.minimum(_bridged(samples["running"]), 1.0)
        return ~(on <= 0), on * (asset.rated_input_kw or np.nan)
    return rise_k > BALANCE.firing_rise_k, np.full(len(rise_k), np.nan)


def heat_balance(asset: WaterHeater, time_ms: IntArray, samples: Columns) -> Columns:
    sensors = np.array([_held(samples[name]) for name in asset.tank_points])
    tank = sensors.mean(axis=0)
    room = _held(samples["ambient_temp"]) if "ambient_temp" in samples else asset.assumed_room_c
    steps_ms = np.diff(time_ms, prepend=time_ms[0])
    hours, rise_k = steps_ms / HOUR_MS, np.diff(tank, prepend=tank[0])
    broken = (steps_ms > BALANCE.longest_step_ms) | np.isnan(rise_k + room)
    broken[0] = True

    firing, input_kw = _input(asset, samples, rise_k)
    flow = _bridged(samples.get("water_flow", np.zeros(len(tank))))
    metered, dropped = ~(flow <= BALANCE.least_draw_lps), _sudden_drops(time_ms, sensors)
    standby = ~_near(
        time_ms, firing | metered | dropped | broken, BALANCE.settle_ms, BALANCE.lag_ms
    )
    standby_hours, fall_k, kelvin_hours = _recent_sums(
        time_ms, standby, hours, -rise_k, (tank - room) * hours
    )
    cooled = (standby_hours >= BALANCE.fewest_standby_hours) & (fall_k > 0) & (kelvin_hours > 0)
    columns = {
        "mean_tank_temp": tank,
        "above_room": tank - room,
        "cooling_rate": fall_k / np.where(cooled, kelvin_hours, np.nan),
        "input_kw": input_kw,
        "recovery_efficiency": np.full(len(tank), np.nan),
    }
    if asset.volume_l:
        outlet = _held(samples.get("outlet_temp", sensors.max(axis=0)))
        warming_k = outlet - _held(samples.get("inlet_temp", np.full(len(tank), np.nan)))
        drawn = np.where(metered, flow * 3600 * hours * warming_k, 0.0)
        gained_kwh = KWH_PER_LITRE_KELVIN * (asset.volume_l * rise_k + drawn)
        unmetered = dropped & ~_near(time_ms, metered, BALANCE.settle_ms, 0)
        unknown = broken | unmetered | np.isnan(gained_kwh + input_kw)
        amounts = (gained_kwh, (tank - room) * hours, input_kw * hours)
        heat, loss_k_h, spent, gaps = _recent_sums(
            time_ms, ~standby, *map(np.nan_to_num, amounts), unknown
        )
        rate = np.nan_to_num(columns["cooling_rate"], nan=BALANCE.usual_cooling_per_hour)
        heat = heat + KWH_PER_LITRE_KELVIN * asset.volume_l * rate * loss_k_h
        least_kwh = KWH_PER_LITRE_KELVIN * asset.volume_l * BALANCE.least_warming_k
        measurable = (gaps == 0) & (np.maximum(heat, spent) > least_kwh) & (heat * spent > 0)
        columns["recovery_efficiency"] = 100 * heat / np.where(measurable, spent, np.nan)
    return columns
