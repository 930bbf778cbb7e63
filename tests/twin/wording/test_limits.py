from pkgutil import resolve_name

import pytest

from tests.support.upkeep import finding, make_site
from twin.config.loader import parse_site
from twin.core.results import AssetReport, NotAssessed
from twin.equipment.registry import KINDS
from twin.wording.limits import limit_in_words, limits_of

LEVELS = {"refrigerant_leak": 0.3, "condenser_fouling": 0.25, "efficiency_loss": 0.08}
CHILLER = make_site().assets["ch1"]


def report(**changes):
    fields = {"status": "healthy", "reference": "baseline", "detection_limits": LEVELS}
    return AssetReport(kind="chiller", name="ch1", **fields | changes)


def test_each_limit_is_in_its_faults_own_measure():
    words = limit_in_words(CHILLER, report(), "refrigerant_leak")
    assert words == "Refrigerant leak of 30 % or more (charge lost) would have shown."
    shown = limits_of(CHILLER, report()).shown
    assert "fouling of 25 % or more (air flow lost)" in shown
    assert "efficiency loss of 8 % or more (extra energy)" in shown
    site = parse_site('[assets.a]\nkind = "chiller"\ncondenser = "water"\npoints.power.unit = "kW"')
    assert "(heat transfer lost)" in limit_in_words(site.assets["a"], report(), "condenser_fouling")


def test_a_fault_without_a_limit_is_named_unless_it_is_found_or_not_assessed():
    gap = NotAssessed(fault="excess_oil", missing=["oil_temp"])
    found = [finding("compressor_wear")]
    limits = limits_of(CHILLER, report(status="fault", not_assessed=[gap], findings=found))
    names = {fault.name for fault in limits.unknown}
    assert "non_condensables" in names and "non-condensable gas" in limits.unsure
    assert not names & {"excess_oil", "compressor_wear", "sensor_fault", "baseline_shift", *LEVELS}


@pytest.mark.parametrize(
    "changes",
    [
        {"status": "inconclusive"},
        {"status": "learning"},
        {"status": "fault", "reference": "nameplate"},
        {"status": "fault", "reason": "Its baseline no longer fits."},
    ],
)
def test_nothing_is_claimed_without_a_baseline_that_fits(changes):
    limits = limits_of(CHILLER, report(**changes))
    assert (limits.shown, limits.unsure) == ("", "")


@pytest.mark.parametrize("kind", KINDS)
def test_every_fault_of_the_shipped_kinds_has_a_measure(kind):
    asset = resolve_name(KINDS[kind]).model_construct(kind=kind)
    levels = {fault.name: 0.5 for fault in asset.all_faults}
    limits = limits_of(asset, report(detection_limits=levels))
    assert limits.known and all(each.measure for each in limits.known)
