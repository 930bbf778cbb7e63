"""Findings about the way a machine is run, in plain words. Figures are the last failed day's."""

from collections.abc import Callable
from typing import Any

from twin.core.display import Display, capitalised
from twin.core.results import Evidence
from twin.core.units import KW_PER_TON, METRIC, Dimension
from twin.equipment.base import Asset
from twin.pipeline.observed import Observed

_Worded = tuple[list[Evidence], str]
"""The evidence, and the sentences that follow its own in the summary."""


def describe(asset: Asset, fault: str, seen: Observed, display: Display) -> dict[str, Any]:
    """The finding's `summary`, and any other of its fields that are not the fault's own."""
    evidence, meaning = _WORDINGS[fault](asset, seen, display)
    days = f"This has been seen on {seen.figures['days']:.0f} days."
    return {
        "summary": " ".join([*(each.text for each in evidence), days, meaning]),
        "evidence": evidence,
    }


def _evidence(quantity: str, values: tuple[float, float], unit: str, text: str) -> Evidence:
    return Evidence(quantity=quantity, measured=values[0], expected=values[1], unit=unit, text=text)


def _short_cycling(asset: Asset, seen: Observed, display: Display) -> _Worded:
    starts = seen.figures["starts"], seen.figures["most_starts"]
    run = seen.figures["run_minutes"], seen.figures["least_run_minutes"]
    return [
        _evidence("starts", starts, "1/d", f"It makes {starts[0]:.0f} starts a day."),
        _evidence("run_time", run, "min", f"A run lasts {run[0]:.0f} minutes on average."),
    ], (
        f"A {seen.variant} compressor should make at most {starts[1]:.0f} starts a day, and run "
        f"for {run[1]:.0f} minutes or more. Each start heats the motor and carries off oil."
    )


def _drop(seen: Observed, display: Display, sentence: str) -> Evidence:
    """`sentence` has a place for the measured drop, and one for the expected."""
    drops = seen.figures["drop"], seen.figures["expected_drop"]
    text = sentence.format(*(display.amount(each, Dimension.DIFFERENCE) for each in drops))
    return _evidence("evaporator_drop", drops, METRIC[Dimension.DIFFERENCE], text)


def _low_delta_t(asset: Asset, seen: Observed, display: Display) -> _Worded:
    if seen.variant == "high_load":
        load = f"At {100 * seen.figures['load']:.0f} % load"
        sentence = load + " the chilled water's delta-T is {}, where the design flow gives {}."
        return [_drop(seen, display, sentence)], (
            "Far more water is pumped than the load needs, or a water sensor is off."
        )
    sentence = "The chilled water's delta-T is {} even on its busier days, against a design of {}."
    return [_drop(seen, display, sentence)], (
        "Far more water is pumped than the load needs: the flow is too high, or the chiller too "
        "large for this load, unless a water sensor is off. With `rated_capacity` and chw_flow, "
        "or with load_percent, part load is left out."
    )


def _setpoint_not_met(asset: Asset, seen: Observed, display: Display) -> _Worded:
    point, values = seen.variant or "", (seen.figures["temperature"], seen.figures["setpoint"])
    measured, setpoint = (display.amount(each, Dimension.TEMPERATURE) for each in values)
    text = (
        f"{capitalised(asset.quantities[point].label)} is {measured} against a set point of "
        f"{setpoint}, for {seen.figures['hours']:.0f} hours a day."
    )
    return [_evidence(point, values, METRIC[Dimension.TEMPERATURE], text)], (
        "It ran without a stop, so it lacks capacity or something holds it back."
    )


def _heat_imbalance(asset: Asset, seen: Observed, display: Display) -> _Worded:
    if seen.variant == "metered":
        heats = seen.figures["rejected"], seen.figures["taken_in"]
        rejected, taken_in = (display.amount(each, Dimension.POWER) for each in heats)
        text = f"The condenser water takes {rejected}, where cooling and power come to {taken_in}."
        return [_evidence("condenser_heat", heats, METRIC[Dimension.POWER], text)], (
            "A flow meter or a water sensor is wrong, such as the chilled water return sensor, "
            "unless heat is recovered elsewhere."
        )
    rise = display.amount(seen.figures["rise"], Dimension.DIFFERENCE)
    basis = "in its first days" if seen.variant == "changed" else "with equal flows"
    sentence = (
        f"The chilled water drops by {{}} while the condenser water rises by {rise}, which "
        f"{basis} went with a drop of {{}}."
    )
    other = "its flow meter is wrong" if asset.has("chw_flow") else "the chilled water flow is low"
    return [_drop(seen, display, sentence)], (
        f"Most likely the chilled water return sensor ({asset.points['chw_entering_temp'].address})"
        f" reads too high, or {other}. Otherwise a condenser water sensor or flow has changed."
    )


def _poor_efficiency(asset: Asset, seen: Observed, display: Display) -> _Worded:
    cops = seen.figures["cop"], seen.figures["expected_cop"]
    measured, expected = (f"{KW_PER_TON / cop:.2f} kW/ton (COP {cop:.1f})" for cop in cops)
    basis = (
        "its nameplate gives"
        if seen.variant == "nameplate"
        else "a basic chiller of its class needs"
    )
    text = f"It uses {measured}, where {basis} {expected}."
    return [_evidence("cop", cops, METRIC[Dimension.NUMBER], text)], (
        f"That is {100 * (cops[1] / cops[0] - 1):.0f} % more power, if the meters are right and "
        "count this chiller alone."
    )


_WORDINGS: dict[str, Callable[[Asset, Observed, Display], _Worded]] = {
    "short_cycling": _short_cycling,
    "low_delta_t": _low_delta_t,
    "setpoint_not_met": _setpoint_not_met,
    "heat_imbalance": _heat_imbalance,
    "poor_efficiency": _poor_efficiency,
}
