"""Heat transfer by zones. Air crosses every zone of a coil at its entering temperature."""

from typing import NamedTuple

import numpy as np

from models import moist_air
from models.arrays import Array, Values
from models.cycle.machine import KW_PER_K, Exchanger
from models.tables import Curves, GridCell

MOIST_AIR_HEAT = 1.025  # kJ/(kg K)

_SURFACE_C = np.linspace(-70.0, 50.0, 241)
_SATURATED_H = moist_air.saturated_enthalpy(_SURFACE_C)
# The slope is taken 4 K up, between the refrigerant and the wet fins.
_SATURATED_AIR = Curves.of(
    _SATURATED_H, np.interp(_SURFACE_C + 4, _SURFACE_C, np.gradient(_SATURATED_H, _SURFACE_C))
)


class Transfer(NamedTuple):
    """An exchanger's heat transfer at its present flows."""

    stream_kw_k: Array
    """The heat capacity rate of the air or water."""
    outer_k_kw: Array
    inner_k_kw: Array
    """Thermal resistances, K/kW: on the side of the air or water, and of the refrigerant."""
    ua_kw_k: Array
    conductance_kw_k: Array
    """Heat for each kelvin between two-phase refrigerant and the entering stream."""
    single_phase_kw_k: Array
    """The same for liquid or vapour at its rated flow."""


def transfer(exchanger: Exchanger, flow: Array, speed: Array, clean: Values) -> Transfer:
    """`flow` and `speed` are shares of those at rating. Fouling takes its share of every zone."""
    surface = exchanger.surface
    outer = surface.outer_share * flow**-surface.outer_exponent / exchanger.ua_kw_k
    inner = (1 - surface.outer_share) * speed**-surface.inner_exponent + (1 / clean - 1)
    inner = inner / exchanger.ua_kw_k
    stream, ua = KW_PER_K[exchanger.medium] * exchanger.flow * flow, 1 / (outer + inner)
    film = (1 / surface.single_phase - surface.outer_share) / exchanger.ua_kw_k
    single = clean / (outer + film)
    if exchanger.medium == "air":
        single = -stream * np.expm1(-single / stream)
    return Transfer(stream, outer, inner, ua, -stream * np.expm1(-ua / stream), single)


def single_phase_effectiveness(
    exchanger: Exchanger, at: Transfer, area: Array, flow: Array, kw_k: float
) -> Array:
    """The effectiveness (ε-NTU) of the zone of liquid or vapour that takes the share `area`.

    `flow` is a share of the rated one, whose heat capacity rate is `kw_k`. The coefficient falls
    with the flow too, though less in a coil, where the air's side has most of the resistance.
    """
    root = np.sqrt(flow)
    flow_factor = root * np.sqrt(root) if exchanger.medium == "air" else root
    return np.asarray(-np.expm1(at.single_phase_kw_k / -kw_k * area / flow_factor))


def coil_heat(coil: Transfer, air_c: Array, air_h: Array, refrigerant_c: Array) -> Array:
    """Heat, kW, into a coil that boils throughout: the greater of wet and dry (Braun 1989)."""
    cell = GridCell.on_axis(refrigerant_c, _SURFACE_C[0], _SURFACE_C[-1], len(_SURFACE_C))
    saturated_h, slope = _SATURATED_AIR.at(cell)
    air_kg_s = coil.stream_kw_k / MOIST_AIR_HEAT
    resistance = MOIST_AIR_HEAT * coil.outer_k_kw + slope * coil.inner_k_kw
    wet = air_kg_s * np.expm1(-1 / (resistance * air_kg_s)) * (saturated_h - air_h)
    return np.maximum(wet, coil.conductance_kw_k * (air_c - refrigerant_c))


def sensible_heat(coil: Transfer, air_c: Array, air_h: Array, heat_kw: Array) -> Array:
    """The sensible part of `coil_heat`, kW, from the mean temperature of the wet fins."""
    contact_kw_k = -coil.stream_kw_k * np.expm1(-1 / (coil.outer_k_kw * coil.stream_kw_k))
    fins_c = np.interp(air_h - heat_kw * MOIST_AIR_HEAT / contact_kw_k, _SATURATED_H, _SURFACE_C)
    return np.asarray(np.minimum(contact_kw_k * (air_c - fins_c), heat_kw))


def fan_power(exchanger: Exchanger, drive: Array, unblocked: Array) -> Array:
    """Fan power, kW. Blockage raises the pressure and lowers the efficiency, so it moves little."""
    fan = exchanger.fan
    curve = [fan.a, fan.b, fan.c]
    pressure = np.polyval(curve, unblocked * fan.rated_flow) / np.polyval(curve, fan.rated_flow)
    return np.asarray(exchanger.fan_kw * drive**3 * pressure / (2 - unblocked))
