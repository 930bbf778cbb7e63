"""What `init` and `check` expect of a heat pump that heats, and how they tell that it does."""

from collections.abc import Mapping

import numpy as np

from connectors.modes import MODE_CODES
from models.arrays import Array, Mask
from twin.core.units import Conversion
from twin.core.windows import DAY_MS
from twin.equipment.base import HEATING, Point
from twin.equipment.recognition import Expectation
from twin.equipment.refrigeration.heating.modes import sample_modes, shows_heating
from twin.equipment.refrigeration.heating.settings import MODES
from twin.equipment.refrigeration.points import QUANTITIES, SATURATIONS


def _saturated(formula: str, *spans: tuple[float, float], air: bool = False) -> list[Expectation]:
    """Under both names that a pressure's saturation temperature may have."""
    beside_a_sensor = formula.replace("evaporating_temp", "suction_saturation").replace(
        "condensing_temp", "discharge_saturation"
    )
    possible, usual = spans
    return [
        Expectation(each, possible, usual, air_cooled_only=air)
        for each in (formula, beside_a_sensor)
    ]


HEATING_EXPECTATIONS = (
    Expectation("outdoor_temp", (-45, 54), (-15, 25)),
    Expectation("outdoor_wet_bulb", (-45, 34), (-15, 20)),
    Expectation("outdoor_rh", (1.5, 105), (10, 100)),
    Expectation("return_air_temp", (2, 42), (15, 27)),
    Expectation("supply_air_temp", (10, 75), (26, 52)),
    Expectation("supply_air_temp - return_air_temp", (-1, 60), (2, 30)),
    Expectation("chw_setpoint", (-9, 85), (2, 65)),
    Expectation("chw_entering_temp", (10, 80), (20, 58)),
    Expectation("chw_leaving_temp", (10, 85), (24, 65)),
    Expectation("chw_leaving_temp - chw_entering_temp", (-0.3, 50), (1, 12)),
    # With a furnace or an electric heater on, the compressor may be at rest.
    Expectation("suction_pressure", (5, 2500), (25, 1400)),
    Expectation("discharge_pressure", (30, 5000), (70, 4200)),
    Expectation("discharge_pressure - suction_pressure", (0, 4800), (30, 3500)),
    Expectation("suction_temp", (-45, 40), (-18, 20)),
    Expectation("discharge_temp", (-20, 145), (40, 110)),
    Expectation("discharge_temp - suction_temp", (-5, 150), (30, 110)),
    Expectation("cop", (0.6, 22), (1.8, 7)),
    *_saturated("evaporating_temp", (-45, 28), (-22, 12)),
    *_saturated("condensing_temp", (15, 90), (28, 62)),
    *_saturated("suction_temp - evaporating_temp", (-3, 50), (0, 14)),
    *_saturated("discharge_temp - condensing_temp", (-1.5, 110), (8, 60)),
    *_saturated("outdoor_temp - evaporating_temp", (-35, 45), (2, 14), air=True),
    *_saturated("condensing_temp - return_air_temp", (0, 60), (8, 32)),
    *_saturated("condensing_temp - chw_entering_temp", (-2, 60), (3, 15)),
)


def as_tested(samples: Mapping[str, Array]) -> dict[str, Array]:
    """A coil's sensor may be named for its place or for its role, so it is not tested. A heat
    meter may count heating as negative."""
    found = {n: np.full(len(v), np.nan) if n in SATURATIONS else v for n, v in samples.items()}
    return found | ({"capacity": np.abs(found["capacity"])} if "capacity" in found else {})


def modes_shown(
    samples: Mapping[str, Array], ends: tuple[str, str], water: bool
) -> tuple[Mask, Mask]:
    """Where the temperatures of a running machine show heating, and where they show cooling."""
    count = len(next(iter(samples.values())))
    known = {name: v for name, v in samples.items() if name in QUANTITIES and np.isfinite(v).any()}
    # The pipeline's own test: cooling is what would contradict a mode point that says heating.
    claimed = known | {"mode": np.full(count, MODE_CODES[HEATING])}
    times, point = np.arange(count) * DAY_MS, Point("", "", Conversion())
    modes = sample_modes(times, claimed, np.ones(count), ends, water, point)
    cooling = modes.contradicted if modes else np.zeros(count, bool)
    # Air or water that falls, and is then still warm, is in a defrost or read the wrong way round.
    too_warm = known.get(ends[1], np.zeros(count)) > MODES.least_leaving_c.of(water)
    return np.full(count, shows_heating(known, ends, water)), cooling & ~too_warm
