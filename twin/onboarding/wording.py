"""A mistake in words, with values as the user's files have them."""

import numpy as np

from twin.core.display import Display, listed, rounded
from twin.core.units import Dimension, conversion
from twin.onboarding.mistakes import Correction, Mistake
from twin.onboarding.trial import RATIOS, Trial


def evidence_in_words(
    mistake: Mistake, display: Display, circuit: str | None, heating: bool
) -> str:
    outcome, trial = mistake.evidence, mistake.trial
    names = outcome.expectation.quantities
    if what := RATIOS.get(names[0]):
        facts = f"{listed(sorted(outcome.points))} give {what} {outcome.medians[0]:.3g}"
    else:
        facts = ", and ".join(
            _fact(trial, name, value, display)
            for name, value in zip(names, outcome.medians, strict=True)
        )
    verdict = "cannot be" if outcome.violated else "is possible, but odd"
    subject = "the machine" if circuit is None else f"circuit {circuit}"
    return f"While {subject} {'heats' if heating else 'runs'}, {facts}. That {verdict}."


def _fact(trial: Trial, name: str, metric: float, display: Display) -> str:
    point = name if name in trial.units else trial.derived[1][name][0]
    unit = trial.units[point]
    if conversion(unit, trial.quantities[point].dimension).metering != "instant":
        return f"{point} works out at {rounded(metric)} kW"
    reading = f"{point} is typically {rounded(float(np.nanmedian(trial.written(point))))} {unit}"
    if point == name:
        return reading
    # In the unit of the temperatures that it is compared with.
    fahrenheit = any(
        trial.quantities[other].dimension is Dimension.TEMPERATURE
        and conversion(written, Dimension.TEMPERATURE).scale < 1
        for other, written in trial.units.items()
    )
    shown = (Display("us") if fahrenheit else display).amount(metric, Dimension.TEMPERATURE)
    return f"{reading}, at which {trial.refrigerant} saturates at {shown}"


def advice_in_words(mistake: Mistake) -> str:
    if not mistake.corrections:
        return "No unit or swap explains it: check the sensor, and that `from` names the right one."
    best, *others = mistake.corrections
    refrigerants = [one.refrigerant for one in mistake.corrections if one.refrigerant]
    advice = _advice(best, refrigerants, mistake.trial)
    alternatives = {one.kind: one for one in reversed(others) if one.kind != best.kind}
    for other in alternatives.values():
        advice += f" Or else: {_advice(other, refrigerants, mistake.trial)}"
    return advice if mistake.certain else f"Unless a fault or the weather explains it: {advice}"


def _advice(correction: Correction, refrigerants: list[str], trial: Trial) -> str:
    points = listed(correction.points)
    seem = "seems" if len(correction.points) == 1 else "seem"
    if correction.kind == "swapped":
        return f"{points} seem to be swapped. Exchange their `from`."
    if correction.kind == "refrigerant":
        fitting = listed([f'"{name}"' for name in refrigerants], "or")
        return (
            f'the refrigerant seems not to be "{trial.refrigerant}". The pressures fit {fitting}: '
            "set refrigerant to what the nameplate says."
        )
    unit = correction.units[correction.points[0]]
    meant = {"degF": "in °F, not °C", "degC": "in °C"}.get(unit, f"in {unit}")
    if correction.kind == "pressure_reference":
        meant = "gauge, not absolute" if unit.endswith("g") else "absolute, not gauge"
    elif unit == "degC":
        declared = conversion(trial.units[correction.points[0]], Dimension.TEMPERATURE)
        meant += ", not °F" if declared.scale < 1 else ""
    return f'{points} {seem} to be {meant}. Write unit = "{unit}".'
