"""What tunes the diagnosis of chillers and splits. Our estimates, unless a source is given."""
# ruff: noqa: RUF009 (named tuples are immutable)

from collections.abc import Mapping
from dataclasses import dataclass
from math import log
from typing import NamedTuple

from models.constants import POWER_PER_KELVIN
from twin.core.windows import MINUTE_MS
from twin.equipment.physics import SteadyLimit
from twin.equipment.settings import Allowance, ByMedium, Coefficient, table


@dataclass(frozen=True)
class SamplingSettings:
    """Stricter limits keep more standby and transients out, and leave fewer windows to judge."""

    chiller_settle_ms: int = 10 * MINUTE_MS
    standby_kw: ByMedium = ByMedium(water=0.5, air=0.1)
    standby_share: float = 0.06
    """It is off up to the larger: by the evaporator's medium, or as a share of the rated power."""
    least_speed_percent: float = 1.0
    least_lift_k: float = 3.0
    least_pressure_ratio: float = 1.12
    least_drop_k: ByMedium = ByMedium(water=0.3, air=1.0)
    """With a smaller drop over the evaporator, it is not cooling."""
    working_kw: float = 10.0
    working_share: float = 0.2
    clear_drop_k: float = 1.0
    least_cop: float = 0.2
    """A flow meter has failed if it gives a lower COP, with this drop and more than this power
    (a share of the rated power, if that is known)."""
    least_flow_share: float = 0.05
    least_flow_lps: float = 0.02
    """Chilled water stands still up to this share of its design flow, or else up to this flow."""
    offset_flow_lps: float = 0.5
    doubtful_flow_lps: float = 3.0
    """The same with neither a nameplate nor another sign of running: with `unmetered_drop_k` over
    the evaporator, and with less. Larger ones pass more zero offsets, and lose small chillers."""
    clear_pressure_ratio: float = 1.5
    clear_lift_k: float = 12.0
    clear_air_drop_k: float = 5.0
    unmetered_drop_k: float = 2.0
    hot_gas_k: float = 8.0
    """Clear signs of running, with `clear_drop_k` for water that is known to flow and for the
    condenser's. The last is discharge above coolant. Smaller ones prove a meter dead at lower
    loads, and come nearer to what sensors' offsets show on a machine that is off."""
    free_cooling_k: float = 3.0
    """A coolant that is less far above the chilled water or air may cool without a compressor."""
    strong_proof_ms: int = 60 * MINUTE_MS
    weak_proof_ms: int = 24 * 60 * MINUTE_MS
    """For how long signs must contradict a 0: three of which one ends with the compressor or the
    pump, or any two. They outlast what a stop leaves behind: unequal pressures, and cold water."""
    full_status: float = 0.95
    full_pressure_ratio: float = 1.6
    """With a lower status or stage a sample is a mean over part of a run; so it is with a lower
    pressure ratio on an air-cooled split without a variable speed. Higher loses cold weather."""
    limits: Mapping[str, SteadyLimit] = table(
        power=SteadyLimit(0.12, relative=True),
        current=SteadyLimit(0.12, relative=True),
        load_percent=SteadyLimit(8.0),
        compressor_speed=SteadyLimit(8.0),
        discharge_pressure=SteadyLimit(0.07, relative=True),
        suction_pressure=SteadyLimit(0.06, relative=True),
        chw_leaving_temp=SteadyLimit(0.6),
        supply_air_temp=SteadyLimit(1.5),
    )


@dataclass(frozen=True)
class DerivationSettings:
    least_coverage: float = 0.5
    power_scatter: float = 0.05
    """A load variable must be there in this share of windows, and leave less than this fraction
    of the power unexplained. Stricter falls back to a poorer one sooner."""
    coolant_spread: float = 0.015
    fixed_coolant_spread: float = 0.001
    setting: Coefficient = Coefficient(1.0, 0.5)
    """Priors of log power in that check: per K with and without a speed or stage, and per log of
    it. Without one, a steep slope is a load that follows the weather."""
    least_load_slope: float = 0.01
    """Log power for each K of coolant at one per cent load, below which that may be the motor's
    current: half of what a true load gives. Lower hides extra power, and higher judges less."""
    shell_loss: float = 0.07
    efficiency: float = 0.7
    """For a split's capacity: the share of power lost through the compressor's shell, and its
    isentropic efficiency with the motor's. They set the capacity's level, hardly its changes."""


class Response(NamedTuple):
    """A target's floor, and its prior slopes against the duty and for each K or % RH outside."""

    floor: float
    duty: float
    coolant: float = 0.0
    chilled: float = 0.0
    humidity: float = 0.0


@dataclass(frozen=True)
class ReferenceSettings:
    """Priors matter where the baseline says little. Wider ones follow more kinds of machine, and
    extrapolate worse. Keys are the names of terms, and "duty" is the load variable's ratio."""

    power: Mapping[str, Coefficient] = table(
        duty=Coefficient(1.0, 0.3),
        duty_squared=Coefficient(0.1, 0.15),
        hot=Coefficient(POWER_PER_KELVIN, 0.01),
        hot_squared=Coefficient(0.0, 0.0002),
        cold=Coefficient(0.002, 0.008),
        duty_hot=Coefficient(0.0, 0.005),
    )
    """Log power for each log of duty, and each K on the hot and the cold side."""
    power_by_load: Coefficient = Coefficient(0.75, 0.3)
    power_by_lift: Mapping[str, Coefficient] = table(
        lift=Coefficient(0.65, 0.4),
        duty_lift=Coefficient(0.2, 0.15),
        hot=Coefficient(0.0, 0.005),
        cold=Coefficient(0.0, 0.008),
    )
    """What replaces them against a measured load. As in Gordon and Ng's model, losses that do not
    follow the log of Carnot's work take a larger share at part load."""
    added_lift_k: ByMedium = ByMedium(water=12.0, air=20.0)
    least_lift_k: float = 6.0
    """What approaches and fixed losses add to the lift outside; and the losses' part alone."""
    tower_approach_k: float = 5.0
    """How far a tower's water is taken to be above the wet bulb, where it is not measured."""
    compressor_heat_spreads: Mapping[str, float] = table(
        duty=15.0, duty_squared=8.0, hot=0.35, hot_squared=0.006, cold=0.4, duty_hot=0.3
    )
    heat_per_lift: Mapping[str, float] = table(
        discharge_excess=0.35, oil_temp=0.3, bearing_temp=0.3, discharge_temp=1.3
    )
    """In K, for the same terms as the power's; and the prior slopes in K for each K of lift."""
    allowances: Mapping[str, Allowance] = table(
        power=Allowance(0.015, 0.02),
        compression_power=Allowance(0.012, 0.015),
        discharge_excess=Allowance(1.0, 2.0),
        oil_temp=Allowance(0.6, 1.2),
        bearing_temp=Allowance(0.6, 1.2),
        discharge_temp=Allowance(1.5, 3.0),
        off_cycle=Allowance(0.6, 0.3),
    )
    """Fractions for powers, and K for the rest."""

    differences: Mapping[str, Response] = table(
        condenser_approach=Response(floor=0.15, duty=0.8),
        subcooling=Response(floor=0.15, duty=0.6),
        liquid_approach=Response(floor=0.1, duty=0.8),
        evaporator_approach=Response(floor=0.25, duty=0.7),
        superheat=Response(floor=0.5, duty=0.2),
    )
    """In K. `duty` is the share in proportion to the duty."""
    with_a_coil: Mapping[str, Response] = table(
        condenser_approach=Response(0.15, duty=0.8, coolant=-0.05, chilled=0.25, humidity=0.04),
        liquid_approach=Response(0.1, duty=0.8, chilled=0.2, humidity=0.03),
        evaporator_approach=Response(0.25, duty=0.45, coolant=-0.09, chilled=0.23, humidity=-0.11),
        evaporator_drop=Response(0.02, duty=0.55, coolant=-0.005, chilled=0.012, humidity=-0.01),
        capacity=Response(0.012, duty=0.8, coolant=-0.009, chilled=0.025, humidity=0.004),
    )
    """What replaces the differences' and the proportions' where the evaporator cools air. Moist air
    gives up more of its heat as water, so it drops less and keeps the coil warmer. The slopes are
    the cycle model's, and NISTIR 7350's measurements have the same signs."""
    difference_spreads: Mapping[str, float] = table(
        duty=0.5, duty_squared=0.2, duty_coolant=0.015, duty_chilled=0.015, fan=0.4
    )
    least_size_k: float = 3.0
    """Spreads are shares of a difference's size: its median plus this."""
    floor_share: float = 0.015
    drift_per_floor: float = 1.2
    """This share of the median is added to a difference's floor, which then sets its drift."""
    approach_per_fan: float = -0.5
    rise_spread: float = 0.5
    """A share of the condenser's approach for each log of fan speed; K per K of throttled rise."""

    proportions: Mapping[str, Response] = table(
        condenser_rise=Response(floor=0.015, duty=0.95, coolant=0.003),
        cw_flow=Response(floor=0.012, duty=0.0),
        chw_flow=Response(floor=0.012, duty=0.0),
        supply_air_flow=Response(floor=0.02, duty=0.3),
        condenser_fan_power=Response(floor=0.025, duty=0.2),
        evaporator_drop=Response(floor=0.02, duty=0.8, coolant=-0.009, chilled=0.025),
        capacity=Response(floor=0.012, duty=0.9, coolant=-0.009, chilled=0.025),
    )
    """In logarithms; the drift equals the floor. The rise's `coolant` holds at a measured load."""
    cooling_at_power: float = -0.03
    """The cooling's `coolant` at a given power, which is much steeper than at a given speed."""
    proportion_spreads: Mapping[str, float] = table(duty=0.3, duty_squared=0.1, duty_coolant=0.004)
    outside_spreads: Mapping[str, float] = table(
        coolant=0.015, coolant_squared=0.0004, chilled=0.03, humidity=0.007
    )
    proportion_size: float = 0.5
    """Shares of a target's size for each K or % outside; and the size that a proportion has."""
    unmeasured_humidity: float = 12.0
    """The standard deviation, in % RH, of a room's air between the baseline and other weeks."""
    circuit_spread_k: float = 2.0
    circuit_spread: float = 0.12
    """What a stage of another circuit, or moving the duty to one, does to a difference or a log."""
    air_cooled_factor: float = 2.5
    unknown_humidity_factor: float = 1.8
    """On a condenser's floors, for wind and sun; and on a wet coil's, without return_air_rh."""

    distance_scales: Mapping[str, float] = table(
        coolant=5.0,
        chilled=4.0,
        precooling=2.5,
        return_air_rh=20.0,
        fan_speed=30.0,
        stage=0.34,
        other_duty=1.0,
        compressor_speed=20.0,
        load=0.25,
    )
    """As `Reference.conditions`. Larger ones judge further from the baseline, less safely."""


@dataclass(frozen=True)
class NameplateSettings:
    """The day-one interval, in logarithms. Narrower tells more, and misses more sound machines."""

    at_rating: float = 0.15
    unknown_efficiency: float = 0.35
    """Half-widths with and without a rated power. Standards allow 5 to 8 %, and meters as much."""
    widths: tuple[float, float, float] = (0.015, 0.03, 0.3 / log(2))
    """For each K of coolant, K of chilled medium and log of duty from the nearest rated point.
    Makers' part-load ratings run from about 1.1 to 1.8 times their full-load COP."""
    duty_range: tuple[float, float] = (0.05, 1.5)
    """Shares of the full duty, outside which nothing is expected."""
    catalogue_reach: float = 0.3
    catalogue_noise: float = 0.002
    """Of the Gaussian process through a catalogue: in units of `widths`, and of its variance."""
    centrifugal_kw: float = 700.0
    full_fan_c: float = 30.0
    """Assumed: a larger water-cooled chiller is centrifugal, and a colder condenser slows fans."""


@dataclass(frozen=True)
class ExclusionSettings:
    """Wider exclusions give fewer false alarms and hide more faults. Ratios are to the expected."""

    idle_power: float = 0.3
    low_ambient_c: float = 20.0
    highest_held_c: float = 50.0
    """Fan controls act below about 13 to 18 °C, and hold the condenser under this temperature."""
    held_approach_k: float = 1.5
    held_power: float = 1.06
    full_fan_percent: float = 99.0
    """Head pressure is held if an approach, or else the power, is this high with fans not full.
    The approach's limit must lie under what lasting means would name as fouling."""
    whole_run_approach: float = 0.88
    """With both approaches above this share of the expected, low power is no part run."""
    part_run_compression: float = 0.9
    """Of the power for its own pressures. No fault takes this much off: it was a part run."""
    part_run_with_fan: float = 0.94
    part_run_power: float = 0.72
    starved_superheat_k: float = 5.0
    """It ran part of the time if power and fan are both under the first, or the power is under
    the second without this much extra superheat."""
    next_stage_power: float = 1.3
    next_stage_ratios: Mapping[str, float] = table(
        evaporator_drop=1.1, capacity=1.15, supply_air_flow=1.15
    )
    next_stage_approach_k: float = 1.5
    """An unmapped stage runs if this much more power comes with any one sign of more cooling."""


@dataclass(frozen=True)
class ControlSettings:
    """A control that is missed gives false alarms. One that is wrongly seen hides faults."""

    steady_condenser_flow: float = 0.3
    steady_chilled_flow: float = 0.15
    """The log of the 90th over the 10th percentile of the flow from a pump at one speed."""
    least_free_slope: float = 0.6
    least_spread_k: float = 1.5
    """An uncontrolled condenser warms by 1 K or more for each K of air. The slope is trusted if
    the air has this standard deviation."""
    allowances: Mapping[str, Mapping[str, Allowance]] = table(
        throttled={"condenser_rise": Allowance(0.08, 0.08), "cw_flow": Allowance(0.08, 0.08)},
        variable_flow={"chw_flow": Allowance(0.08, 0.08)},
        head_pressure_held={
            "condenser_approach": Allowance(0.0, 5.0),
            "liquid_approach": Allowance(0.0, 5.0),
            "power": Allowance(0.0, 0.12),
        },
        wet_bulb={
            "power": Allowance(0.035, 0.12),
            "compression_power": Allowance(0.0, 0.01),
            "condenser_approach": Allowance(0.0, 0.1),
            "subcooling": Allowance(0.2, 0.3),
            "oil_temp": Allowance(0.5, 1.5),
            "bearing_temp": Allowance(0.5, 1.5),
            "capacity": Allowance(0.015, 0.05),
            "evaporator_drop": Allowance(0.015, 0.05),
        },
        uncertain_load={"condenser_rise": Allowance(0.02, 0.12)},
    )
    """By control: what it adds to each target's own. Against the wet bulb, a tower strays by 1.5 K
    between weeks, and may start or stop holding its set point anywhere outside the baseline. A
    load that may be the motor's current means less cooling as the condenser warms."""
    capillary_slope: float = -0.2
    fewest_windows: int = 24
    least_range_k: float = 4.0
    """Superheat that falls faster, in K per K, over so many windows and such a range of coolant
    (10th to 90th percentile) shows a capillary."""
    capillary_certainty: float = 0.95
    capillary_prior: float = 0.4
    """The probability that the slope is right; and of a capillary where there is no slope."""


class Usual(NamedTuple):
    """What stands in for a median that is not measured, and the bounds on one that is."""

    value: float
    least: float
    most: float


@dataclass(frozen=True)
class MatchedCycleSettings:
    """Usual operating points. Wider bounds match more machines, and more misread sensors."""

    coolant_c: float = 27.0
    chilled_c: ByMedium = ByMedium(water=7.0, air=25.0)
    humidity_percent: Usual = Usual(50.0, 10.0, 90.0)
    condensing_k: ByMedium = ByMedium(water=8.0, air=15.0)
    condensing_range_k: tuple[float, float] = (2.0, 35.0)
    evaporating_k: ByMedium = ByMedium(water=3.5, air=18.0)
    evaporating_range_k: tuple[float, float] = (1.0, 30.0)
    speed_exponent: float = 0.7
    """Above the coolant and below the chilled medium, at full speed; and how they follow speed."""
    drop_k: Usual = Usual(5.0, 1.0, 12.0)
    rise_share: Usual = Usual(0.6, 0.2, 0.75)
    subcooling_share: Usual = Usual(0.45, 0.1, 0.75)
    """The chilled water's drop at full speed; and shares of the condenser's K above its coolant."""
    superheat_k: Usual = Usual(5.0, 1.0, 0.8)
    """Its `most` is a share of the K by which the entering air or water exceeds the evaporator."""
    heat_rejection: float = 1.2
    valve_opening: float = 0.6
    """At full speed: the heat rejected over the cooling, and the share that the valve is open."""
    modulating_speed: float = 0.7
    least_speed: float = 0.2
    """Shares of full speed: assumed for a severity, and the least for a baseline's median load."""


@dataclass(frozen=True)
class SimulatedSignatureSettings:
    steps: int = 7
    pair_steps: int = 3
    """Cells along a fault's range, alone and in a pair. More are finer, and slower."""
    least_in_pair: float = 0.2
    """Of a fault's range. A slighter second fault would only fit the model's error on the first."""
    declared_share: float = 0.25
    """Of a fault's prior: what its declared signature keeps, for machines unlike the model."""
    least_expansion_probability: float = 0.1
    """A less likely expansion device is not simulated, which halves the work."""


@dataclass(frozen=True)
class AttributionSettings:
    """For a machine whose pre-cooled air is estimated."""

    effectiveness_spread: float = 0.25
    fraction_per_k: float = 0.01
    kelvin_per_k: float = 0.3
    """Between pre-coolers; and how much targets other than the condenser's follow that air."""
    least_share: float = 0.1
    """While the pre-cooler is this likely to be the cause, no efficiency loss is reported."""


@dataclass(frozen=True)
class WarningSettings:
    """Limits on a baseline's medians, well outside the trade's norms. Tighter warn more often."""

    impossible_k: float = -2.0
    """Subcooling or superheat this low is more than the error of sound sensors."""
    least_subcooling_k: float = 1.0
    starved_superheat_k: float = 12.0
    """A chiller may have no subcooling by design, so it must have this superheat as well."""
    most_subcooling_k: ByMedium = ByMedium(water=9.0, air=19.0)
    most_liquid_approach_k: ByMedium = ByMedium(water=9.0, air=16.0)
    most_condenser_approach_k: ByMedium = ByMedium(water=6.0, air=28.0)
    unmeasured_rise_k: float = 6.0
    """Added where the approach is to the entering water."""
    most_evaporator_approach_k: ByMedium = ByMedium(water=10.0, air=29.0)
    most_valve_superheat_k: float = 16.0
    most_capillary_superheat_k: float = 27.0
    nameplate_margin: float = 0.1
    """A fraction past the day-one interval, which a healthy machine leaves now and then."""


@dataclass(frozen=True)
class SeveritySettings:
    device_trust: float = 0.5
    """The exponent of an expansion device's likelihood: under 1, as neither model is exact."""
    relative_sigma: float = 0.02
    """The scatter of a power, capacity or flow for which the baseline gives none, as a fraction."""
    effect_error: float = 0.4
    """The share of itself to which a modelled effect is known. More trusts the meter instead."""
    shell_reserve: float = 0.15
    """The share of its charge that a water-cooled chiller's shells may give up unseen. More makes
    a leak's interval and its detection limit wider."""
    absurd_ratio: float = 20.0
    """A quantity this many times above or below the expected is left out, as a failed sensor's."""


SAMPLING, DERIVATION, REFERENCE = SamplingSettings(), DerivationSettings(), ReferenceSettings()
NAMEPLATE, EXCLUSION, CONTROL = NameplateSettings(), ExclusionSettings(), ControlSettings()
MATCHED, SIMULATED = MatchedCycleSettings(), SimulatedSignatureSettings()
ATTRIBUTION, WARNING, SEVERITY = AttributionSettings(), WarningSettings(), SeveritySettings()
