from twin.core.recommendation import Waste
from twin.web.fleet import AssetStatus, Fleet


def status(condition, **fields):
    fixed = dict.fromkeys(("reason", "headline", "problem", "last_reading", "extra_power_kw"))
    fixed |= {"id": "a", "name": "a", "kind": "split", "active": 0, "suspected": 0}
    return AssetStatus(status="healthy", condition=condition, silent=False, **fixed, **fields)


def test_a_total_is_in_money_only_if_all_of_it_is_priced():
    priced = status("fault", month_of_delay=Waste(kwh=100, money=20))
    unpriced = status("fault", month_of_delay=Waste(kwh=50))
    assert Fleet([priced, priced, status("healthy")]).month_of_delay == Waste(kwh=200, money=40)
    assert Fleet([priced, unpriced]).month_of_delay == Waste(kwh=150)
    water = status("fault", month_of_delay=Waste(money=5))
    assert Fleet([priced, water]).month_of_delay == Waste(kwh=100, money=25)


def test_the_headline_claims_no_more_than_is_known():
    def headline(*conditions):
        return Fleet([status(each) for each in conditions]).headline

    assert headline("healthy", "silent", "stalled") == "2 machines need attention"
    assert headline("healthy", "suspected") == "No fault is confirmed"
    assert headline("learning", "no_data") == "Learning what is normal"
    assert headline("no_data") == "Waiting for readings"


def test_an_inconclusive_machine_is_in_the_headline():
    assert (
        Fleet([status("healthy"), status("inconclusive")]).headline == "1 machine is inconclusive"
    )


def test_machine_faults_are_counted_apart_and_unknown_waste_is_not_zero():
    kinds = [{"equipment": 1, "data": 1}, {"operation": 1, "data": 1}, {"data": 2}]
    fleet = Fleet([status("fault", categories=each) for each in kinds])
    assert [fleet.groups[name] for name in ("fault", "operation", "data")] == [1, 1, 1]
    assert (fleet.counts["fault"], fleet.unknown_waste) == (3, 2)
    assert fleet.month_of_delay.kwh is None
    assert Fleet([status("healthy")]).month_of_delay.kwh == 0
