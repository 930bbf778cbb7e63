"""A whole equipment kind in one file: a variable-speed pump."""

import numpy as np

from models.regression import Term
from models.signature import Signature
from twin.core.points import GLOSSARY, WATER_FLOW
from twin.equipment.base import Asset
from twin.equipment.fault import SENSOR_FAULT, Fault
from twin.equipment.physics import Physics, Reference, Sampler, Target

QUANTITIES = {
    "speed": GLOSSARY["fan_speed"].called("pump speed"),
    "flow": WATER_FLOW,
    "power": GLOSSARY["power"],
}
BLOCKED_STRAINER = Fault(
    name="blocked_strainer",
    title="Blocked strainer",
    check="Read the pressure drop over the strainer.",
    needs=(("speed", "flow", "power"),),
    signatures=lambda healthy: [Signature({"flow": (-0.1, 0.01), "power": (-0.05, 0.02)})],
    action="clean_strainer",
    action_title="Clean the strainer",
)


class Pump(Asset):
    quantities = QUANTITIES
    point_names = tuple(QUANTITIES)
    headline = ("flow", "power")
    all_faults = (BLOCKED_STRAINER, SENSOR_FAULT)
    physics_class = f"{__name__}:PumpPhysics"


class PumpSampler(Sampler):
    def running(self, samples):
        return np.where(np.isnan(samples["speed"]), np.nan, samples["speed"] > 5)


class PumpReference(Reference):
    conditions = {"speed": 20.0}  # noqa: RUF012

    def targets(self, columns):
        """By the affinity laws, flow goes with the speed and power with its cube."""
        speed = np.log(np.maximum(columns["speed"], 1) / self.medians["speed"])
        return {
            name: Target({"speed": Term(speed, exponent, 0.2)}, floor=0.015, drift=0.02)
            for name, exponent in (("flow", 1), ("power", 3))
        }


class PumpPhysics(Physics):
    sampler_class, reference_class = PumpSampler, PumpReference
