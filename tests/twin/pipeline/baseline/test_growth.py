"""Growth into new weather, on a rig whose outlet bends upwards where its baseline never was."""

import numpy as np
import pytest

from models.regression import Term
from tests.support.pipeline import compared, rig, steady
from twin.equipment.physics import Target
from twin.pipeline.baseline.calibrate import calibrate
from twin.pipeline.baseline.growth import grow, period_ends


def targets(self, columns):
    warmer = columns["outdoor"] - 20
    terms = {"warmer": Term(warmer, 0, 0.2), "squared": Term(warmer**2, 0, 0.01)}
    return {"outlet": Target(terms, floor=0.3, drift=0.3)}


PHYSICS = rig("outdoor", "outlet", reference={"targets": targets})


def weather(outdoor, bend=0.012, offset=0.0):
    outdoor = np.array(outdoor, float)
    noise = np.random.default_rng(0).normal(0, 0.01, len(outdoor))
    outlet = 30 + bend * np.maximum(outdoor - 22, 0) ** 2 + offset + noise
    return steady(len(outdoor), outdoor=outdoor, outlet=outlet)


BASELINE = calibrate(PHYSICS, weather(np.resize(np.linspace(18, 22, 17), 200)))


def grown(seen=100, new=100, at=31, baseline=BASELINE, **truth):
    outdoor = [*np.linspace(19, 21, seen), *np.linspace(at - 1, at + 1, new)]
    return grow(PHYSICS, baseline, compared(PHYSICS, baseline, weather(outdoor, **truth)))


def at(baseline, outdoor):
    window = compared(PHYSICS, baseline, weather([outdoor]))
    return {name: window[name][0] for name in ("outlet.expected", "outlet.high", "novelty")}


def test_it_learns_new_weather_and_keeps_the_old():
    before, after = at(BASELINE, 31), at(grown(), 31)
    assert abs(before["outlet.expected"] - 30.97) > 0.7
    assert after["outlet.expected"] == pytest.approx(30.97, abs=0.1)
    assert after["novelty"] < 0.4 < 1.5 < before["novelty"]
    assert at(grown(), 20)["outlet.expected"] == pytest.approx(30, abs=0.1)
    assert grown().summary.conditions["outdoor"] == (18, 32)


def test_what_has_crept_in_meanwhile_is_not_learnt():
    crept = grown(offset=0.55)
    assert at(crept, 31)["outlet.expected"] == pytest.approx(
        at(grown(), 31)["outlet.expected"], abs=0.02
    )


def test_it_does_not_grow_while_the_conditions_seen_no_longer_fit():
    assert grown(offset=0.55) and grown(offset=0.75) is None


def test_nor_where_the_new_conditions_are_far_off():
    assert grown(bend=0.03) and grown(bend=0.08) is None


@pytest.mark.parametrize(("seen", "new", "grows"), [(12, 8, True), (11, 8, False), (12, 7, False)])
def test_it_takes_three_hours_of_known_weather_and_two_of_new(seen, new, grows):
    assert bool(grown(seen, new)) == grows


def test_weather_within_three_kelvin_of_the_baseline_is_not_new():
    assert grown(at=23.2) is None and grown(at=26)


def test_periods_end_every_four_days_whatever_the_steps():
    day = 86_400_000
    whole = list(period_ends(day, 13 * day))
    assert whole == [(0, 4 * day), (4 * day, 8 * day), (8 * day, 12 * day)]
    assert whole == [*period_ends(day, 8 * day), *period_ends(8 * day, 13 * day)]
