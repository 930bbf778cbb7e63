"""How each fault moves a refrigerant circuit.

The directions are those of Breuker and Braun (1998), Bory (2008, tables 10, 16 and 26) and
Comstock and Braun (1999). The spreads are wide, because machines differ.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from models.evidence import Signature
from twin.equipment.physics import TILT
from twin.equipment.refrigeration.likeness import CAPILLARY
from twin.equipment.refrigeration.machine import Machine
from twin.equipment.refrigeration.rehearsal import SIGNATURE_SHARE
from twin.equipment.refrigeration.targets import LOAD_FORMS

Shift = tuple[float, float]
"""A mean and its spread."""

_NONE: Shift = (0.0, 0.0)
TILTED = ("subcooling", "liquid_approach", "condenser_approach", "evaporator_approach")


def _sum(*parts: tuple[float, Shift]) -> Shift:
    """A weighted sum, whose weights are themselves known to about a third."""
    means = [weight * mean for weight, (mean, _) in parts]
    spreads = [weight * spread for weight, (_, spread) in parts]
    return sum(means), math.hypot(*spreads, *(0.3 * mean for mean in means))


@dataclass(frozen=True)
class _Circuit:
    machine: Machine
    form: str
    typical: Mapping[str, float]

    def signature(
        self,
        fault: str,
        prior: float = 1.0,
        *,
        subcooling: Shift = _NONE,
        liquid: Shift = _NONE,
        rise: Shift = _NONE,
        evaporator: Shift = _NONE,
        superheat: Shift = _NONE,
        pumping: Shift = _NONE,
        losses: Shift = _NONE,
        flow: Shift = _NONE,
        with_load: Shift = (1.0, 0.3),
        **others: Shift,
    ) -> Signature:
        """The direct effects, with what they do in turn to power and capacity.

        `pumping` is the change in cooling, and `losses` that in power, at the same pressures and
        speed. `rise` and `flow` belong to the condenser's water and the evaporator's air or water.
        `with_load` is the share of the temperature effects that is in proportion to the load.
        """
        condensing = (subcooling[0] + liquid[0], math.hypot(subcooling[1], liquid[1]))
        cooling = _sum((1, pumping), (-0.004, condensing), (-0.007, liquid), (-0.033, evaporator))
        power = _sum((1, losses), (0.024, condensing))
        compression = losses
        if self.form in LOAD_FORMS:
            compression = _sum((1, losses), (-0.8, pumping), (0.004, liquid))
            power, cooling = _sum((1, power), (-0.8, cooling)), _NONE
        elif self.form == "power":
            cooling = _sum((1, cooling), (-0.9, power))
        leaving_k = self.typical.get("condenser_rise", 0.0) * rise[0]
        effects = {
            "subcooling": subcooling,
            "liquid_approach": liquid,
            "condenser_approach": (condensing[0] - leaving_k, condensing[1]),
            "condenser_rise": _sum((1, rise), (0.8, cooling), (0.2, power)),
            "evaporator_approach": evaporator,
            "superheat": superheat,
            "capacity": cooling,
            "evaporator_drop": _sum((0.85, cooling), (-self._drop_with_flow, flow)),
            "chw_flow": flow,
            "supply_air_flow": flow,
            "power": power,
            "compression_power": compression,
            "discharge_excess": (0.0, 0.15 * math.hypot(*condensing, *evaporator, *superheat)),
            "oil_temp": (0.0, 0.15 * math.hypot(*condensing, *evaporator, *superheat)),
        }
        for name in TILTED:
            mean, spread = effects[name]
            effects[name + TILT] = (with_load[0] * mean, math.hypot(spread, with_load[1] * mean))
        moved = {name: shift for name, shift in (effects | others).items() if shift != _NONE}
        return Signature(fault, moved, prior * SIGNATURE_SHARE, pairs=False)

    @property
    def _drop_with_flow(self) -> float:
        # With less air, more of a wet coil's cooling goes into drying it.
        return 0.65 if self.machine.kind == "split" else 1.0

    @property
    def valve(self) -> float:
        """How likely it is that a valve, and not a capillary, meters the refrigerant."""
        return 1 - self.typical.get(CAPILLARY, 0.0)


def _condenser(c: _Circuit) -> Iterator[Signature]:
    k = 1.0 if c.machine.water_cooled else 2.5
    # Lost heat transfer leaves the liquid warm. Gas adds pressure that the liquid does not feel.
    # Extra charge floods the condenser, and cools the liquid further.
    yield c.signature(
        "condenser_fouling",
        liquid=(k, 0.1 * k),
        subcooling=(0.0, 0.2 * k),
        evaporator=(-0.05 * k, 0.08 * k),
        superheat=(-0.1 * k * (1 - c.valve), 0.1 * k + 0.5 * k * (1 - c.valve)),
        condenser_fan_power=(0.0, 0.03),
        cw_flow=(-0.01, 0.02),
        rise=(0.01, 0.02),
    )
    yield c.signature(
        "non_condensables",
        0.5,
        subcooling=(1.5 * k, 0.1 * k),
        liquid=(0, 0.04 * k),
        with_load=(0.0, 0.25),
    )
    yield c.signature(
        "refrigerant_overcharge", 0.5, subcooling=(1.5 * k, 0.1 * k), liquid=(-0.35 * k, 0.15 * k)
    )
    if c.machine.water_cooled:
        rise_k = 0.12 * c.typical.get("condenser_rise", 4.0)
        yield c.signature(
            "low_condenser_flow",
            cw_flow=(-0.12, 0.01),
            rise=(0.12, 0.0),
            subcooling=(0.6 * rise_k, 0.4 * rise_k),
            liquid=(0.5 * rise_k, 0.4 * rise_k),
        )


def _charge_and_valve(c: _Circuit) -> Iterator[Signature]:
    k = 1.0 if c.machine.water_cooled else 2.0
    if c.valve:
        # A valve opens to make up for lost charge, until there is no subcooling left. The load at
        # which that shows first depends on where the machine keeps its charge.
        yield c.signature(
            "refrigerant_leak",
            c.valve,
            subcooling=(-k, 0.1 * k),
            liquid=(0.5 * k, 0.2 * k),
            with_load=(0.0, 1.5),
        )
    yield c.signature(
        "refrigerant_leak",
        subcooling=(-k, 0.4 * k),
        liquid=(0.2 * k, 0.4 * k),
        evaporator=(1.0, 0.6),
        superheat=(3.0, 1.5),
        with_load=(0.5, 1.5),
    )
    yield c.signature(
        "valve_clogging",
        subcooling=(0.4, 0.4),
        liquid=(-0.6, 0.5),
        evaporator=(1.5, 0.4),
        superheat=(3.0, 1.2),
        with_load=(1.5, 0.6),
    )


def _compressor(c: _Circuit) -> Iterator[Signature]:
    yield c.signature(
        "compressor_wear",
        0.5,
        pumping=(-0.06, 0.02),
        losses=(0.0, 0.025),
        discharge_excess=(3.0, 1.5),
        evaporator=(0.0, 0.1) if c.form in LOAD_FORMS else (-0.5, 0.3),
        subcooling=(-0.1, 0.3),
        liquid=(-0.1, 0.2),
        superheat=(0.0, 0.2 + 1.5 * (1 - c.valve)),
        oil_temp=(0.5, 1.0),
    )
    if "oil_temp" in c.machine.points:
        yield c.signature(
            "excess_oil", oil_temp=(3.0, 0.2), losses=(0.012, 0.01), discharge_excess=(0.3, 0.7)
        )


def _evaporator(c: _Circuit) -> Iterator[Signature]:
    flooding = (-1.5 * (1 - c.valve), 0.3 + 2.0 * (1 - c.valve))
    knock_on = {"superheat": flooding, "subcooling": (-0.1, 0.25), "liquid": (-0.1, 0.15)}
    yield c.signature("evaporator_fouling", 0.5, evaporator=(1.2, 0.1), **knock_on)
    if c.machine.kind == "split":
        yield c.signature("filter_fouling", flow=(-0.15, 0.01), evaporator=(1.2, 0.5), **knock_on)  # type: ignore[arg-type]
    elif {"chw_flow", "capacity"} & c.machine.points.keys() or c.form not in LOAD_FORMS:
        yield c.signature("low_evaporator_flow", flow=(-0.12, 0.01), evaporator=(0.0, 0.2))
    else:
        # Without a meter, less flow passes for more load, which nothing else bears out.
        def share(name: str, part: float) -> Shift:
            level = c.typical.get(name, 0.0) * part * 0.12
            return -level, 0.5 * abs(level)

        yield c.signature(
            "low_evaporator_flow",
            losses=(-0.085, 0.025),
            rise=(-0.11, 0.0),
            subcooling=share("subcooling", 0.8),
            liquid=share("liquid_approach", 0.8),
            evaporator=share("evaporator_approach", 0.7),
            discharge_excess=(0.5, 1.5),
            oil_temp=(0.0, 0.5),
        )


def circuit_signatures(
    machine: Machine, form: str, typical: Mapping[str, float]
) -> list[Signature]:
    circuit = _Circuit(machine, form, typical)
    parts = (_condenser, _charge_and_valve, _compressor, _evaporator)
    return [signature for part in parts for signature in part(circuit)]
