"""What is declared of a fault, and the findings that any kind of equipment can have."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from models.signature import Signature
from twin.core.results import Category, Urgency

ELSEWHERE = "elsewhere"
"""The cause of a real departure that is no fault of this asset, such as a repair."""


@dataclass(frozen=True, kw_only=True)
class Fault:
    """Everything about one fault. It takes effect once it is in its kind's `FAULTS` list."""

    name: str
    title: str
    check: str
    """What a technician should check."""
    category: Category = "equipment"
    urgency: Urgency = "warning"
    """A critical fault is due at once, whatever it costs in energy."""

    applies: Callable[[Any], bool] = lambda asset: True
    """Whether an asset of the kind can have it."""
    needs: tuple[tuple[str, ...], ...] = ((),)
    """It can be assessed with all the quantities of any one of these sets."""
    signatures: Callable[[Any], Iterable[Signature]] = lambda reference: ()
    """How it moves the residuals of the `Reference` that is passed in."""
    in_baseline: Callable[[Any], bool] = lambda reference: False
    """Whether that reference's medians suggest that the machine had it during its baseline."""
    undoes: str | None = None
    """The fault of which it is the opposite, as too much charge is of too little."""
    still_normal: Callable[[Any, Mapping[str, float]], bool] = lambda reference, residuals: False
    """Whether its main sign, moved by these residuals, is still that of a sound machine."""
    surely_harmless: Callable[[Any, Mapping[str, float]], bool] = lambda reference, residuals: False
    """Whether no other sign has followed either, on a machine that could not hide it."""
    takes_a_visit: bool = False
    """Whether it cannot arise or grow unless somebody works on the machine."""
    above_a_load: bool = False
    """Whether it shows only above some load, as a restriction does once the valve is wide open."""
    same_visit: tuple[str, ...] = ()
    """Faults that the technician who comes for it would find too. One finding may cover them."""
    imitates: tuple[str, ...] = ()
    """Faults whose signs it takes on once it is severe."""
    repair_odds: float = 1.0
    """A factor on the prior odds of its repair, where the service log does not show one."""

    action: str
    """The job that repairs it, as the site file's `costs.jobs` names it."""
    action_title: str
    hours: tuple[float, float] = (2, 4)
    """Labour for the job on a split, and on anything larger. Our estimate, which jobs state."""
    growth: Literal["coil_dust", "filter_dust", "tube_scale", "leak"] | None = None
    """The model that forecasts it, if it grows or returns by itself."""
    approach: str | None = None
    """The approach temperature that it widens, which shows slow growth better than power does."""
    modelled_as: str | None = None
    """The cycle model's name for it, where that differs, as it does for a coil in heating."""
    of_unit: bool = False
    """Whether it lies in what a unit's circuits share, such as their air or water."""
    wastes_water: bool = False
    """Whether its cost is water rather than energy."""

    @property
    def in_cycle(self) -> str:
        return self.modelled_as or self.name

    def shows_condition(self, asset: Any) -> bool:
        """Whether assessing it says something of the machine itself."""
        return self.category == "equipment"


SENSOR_FAULT = Fault(
    name="sensor_fault",
    title="Sensor fault",
    category="data",
    check="Compare the sensor with a portable instrument, and check its wiring and its scaling in "
    "the BMS before working on the machine.",
    action="check_sensor",
    action_title="Check the sensor",
    hours=(1, 1),
)
EFFICIENCY_LOSS = Fault(
    name="efficiency_loss",
    title="Efficiency loss",
    check="Confirm the power with a clamp meter, then take a full set of temperatures and "
    "pressures and compare them with the commissioning sheet.",
    needs=(("power",),),
    action="investigate_efficiency",
    action_title="Find the cause of the extra power",
)
DATA_GAP = Fault(
    name="data_gap",
    title="Gap in the data",
    category="data",
    check="Check the controller, gateway or trend log that these points share.",
    urgency="info",
    action="restore_data",
    action_title="Restore the readings",
    hours=(1, 1),
)
BASELINE_SHIFT = Fault(
    name="baseline_shift",
    title="Change from the baseline",
    category="baseline",
    check="Find out what was done at that time. If the machine and its sensors are sound, "
    "recalibrate from then on. Until you do, the twin cannot vouch for it.",
    urgency="info",
    action="recalibrate",
    action_title="Confirm the change, and recalibrate",
    hours=(0, 0),
)
