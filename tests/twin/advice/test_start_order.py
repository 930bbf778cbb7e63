"""Sister machines ranked from trend files whose efficiencies are known."""

import re
from types import SimpleNamespace

import numpy as np
import pytest

from tests.support.sisters import (
    PRICES,
    chiller_columns,
    chiller_site,
    noisy,
    plant_columns,
    plant_site,
    power,
    season,
    write_trend,
)
from tests.support.upkeep import finding
from twin.advice.plan import make_plan
from twin.analysis.files import analyze
from twin.config.loader import parse_site
from twin.core.display import moment

HOUR, LOAD, CONDENSER = season(8)
SECOND = HOUR // 24 % 2 == 1
SISTERS = PRICES + chiller_site("a") + chiller_site("b")


@pytest.fixture
def analysed(tmp_path):
    def run(text, columns, hour=HOUR):
        site = parse_site(text)
        return site, analyze(site, [write_trend(tmp_path / "t.csv", hour, noisy(columns))]).assets

    return run


@pytest.fixture
def ranked(analysed):
    return lambda *inputs: make_plan(*analysed(*inputs)).rankings


def sisters(first=~SECOND, second=SECOND, factor=1.3, **of_second):
    return chiller_columns("a", LOAD, CONDENSER, first) | chiller_columns(
        "b", LOAD, CONDENSER, second, factor, **of_second
    )


def test_a_plant_s_poorer_machine_is_named_with_what_the_other_would_save(ranked):
    (ranking,) = ranked(plant_site(), plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [1, 1.35]))
    assert re.match("CH2 needs 3[456] % more than CH1: prefer CH1", ranking.summary)
    assert "from the start" in ranking.summary
    assert (ranking.assets, ranking.order) == (["plant"], ["CH1", "CH2"])
    (comparison,) = ranking.comparisons
    assert 0.28 < comparison.extra.low < 0.35 < comparison.extra.high < 0.42
    wasted = 0.35 * power(LOAD, CONDENSER)[SECOND].sum()
    assert 0.8 * wasted < ranking.saving_kwh.value < 1.02 * wasted
    assert ranking.saving_money.value == pytest.approx(0.2 * ranking.saving_kwh.value)


def test_equal_machines_get_no_advice(ranked):
    (ranking,) = ranked(plant_site(), plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [1, 1]))
    assert ranking.summary.startswith("No machine is clearly better")
    assert (ranking.saving_kwh, ranking.comparisons[0].clear) == (None, False)


def test_a_winter_machine_is_not_ranked_against_a_summer_one(ranked):
    columns = plant_columns(LOAD, CONDENSER + 10 * SECOND, [~SECOND, SECOND], [1, 1])
    (ranking,) = ranked(plant_site(), columns)
    (comparison,) = ranking.comparisons
    assert (ranking.order, ranking.saving_kwh, comparison.extra) == ([], None, None)
    assert "hardly run at like conditions (entering condenser water typically 2" in (
        comparison.summary
    )


def test_machines_that_only_run_beside_another_are_ranked_by_their_line_ups(ranked):
    hour, load, condenser = season(15)
    turn = hour // 24 % 3
    columns = plant_columns(2 * load, condenser, [turn != n for n in range(3)], [1.2, 1.45, 1])
    (ranking,) = ranked(plant_site(3), columns, hour)
    assert ranking.order == ["CH3", "CH1", "CH2"]
    assert ranking.summary.startswith("CH1+CH2 needs 2")
    best = 1.1 * 2 * power(load, condenser)
    wasted = (columns["Chiller Power (kW)"] - best).sum()
    assert 0.8 * wasted < ranking.saving_kwh.value < 1.02 * wasted


def test_without_a_flow_meter_one_machine_is_not_compared_with_two(ranked):
    columns = plant_columns(LOAD, CONDENSER, [HOUR >= 0, SECOND], [1, 1], flow=False)
    columns["CHWRT (degC)"] = 7 + LOAD / 100
    (ranking,) = ranked(plant_site(flow=False), columns)
    assert ranking.comparisons == []
    assert ranking.summary.startswith("No machine has run in the place of another")


def test_a_plant_whose_machines_have_a_meter_each_is_ranked_too(ranked):
    columns = plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [1.25, 1], flow=True)
    total = columns.pop("Chiller Power (kW)")
    columns |= {"CH1": total * ~SECOND, "CH2": total * SECOND}
    lines = [line for line in plant_site().splitlines() if not line.startswith("power")]
    site = "\n".join(lines).replace("running = { ", 'power = { unit = "kW", ')
    (ranking,) = ranked(site, columns)
    assert ranking.summary.startswith("CH1 needs 25 % more than CH2")


def test_separately_metered_sisters_are_ranked_with_room_for_their_meters_errors(ranked):
    (ranking,) = ranked(SISTERS, sisters())
    assert (ranking.assets, ranking.order) == (["a", "b"], ["a", "b"])
    assert ranking.comparisons[0].extra.value == pytest.approx(0.3, abs=0.015)
    assert ranking.saving_kwh.value > 0
    (close,) = ranked(SISTERS, sisters(factor=1.06))
    assert close.saving_kwh is None


def small_and_large():
    """The second machine takes the nights of every other day, up to a load of 380 kW."""
    hour, load, condenser = season(12)
    load = np.maximum(load, 330) + 8 * np.maximum(load - 450, 0)
    return hour, load, condenser, (hour // 24 % 2 == 1) & (load < 380)


@pytest.mark.parametrize("rating", ["", 'rated_capacity = "{} kW"'])
def test_a_small_machine_is_preferred_only_for_the_loads_that_it_can_carry(ranked, rating):
    hour, load, condenser, small = small_and_large()
    site = chiller_site("a", rating.format(2000)) + chiller_site("b", rating.format(400))
    columns = chiller_columns("a", load, condenser, ~small, 1.3)
    (ranking,) = ranked(site, columns | chiller_columns("b", load, condenser, small), hour)
    limit = "400" if rating else r"3[789]\d"
    assert re.match(
        f"a needs [23]. % more than b at loads up to {limit} kW: prefer b only for those",
        ranking.summary,
    )
    assert "at loads up to" in ranking.comparisons[0].summary
    assert ranking.order == [] and "have it checked" not in ranking.summary
    wasted = 0.3 * power(load, condenser)[~small & (load < 400)].sum()
    assert 0 < ranking.saving_kwh.value < wasted


def test_a_large_machine_that_is_better_comes_first_and_the_small_one_is_not_suspected(ranked):
    hour, load, condenser, small = small_and_large()
    (ranking,) = ranked(
        plant_site(), plant_columns(load, condenser, [~small, small], [1, 1.3]), hour
    )
    assert ranking.order == ["CH1", "CH2"]
    assert ": prefer CH1. One carries far greater loads" in ranking.summary


def test_without_a_flow_meter_a_large_machine_s_power_is_not_taken_for_waste(ranked):
    columns = plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [5, 1], flow=False)
    (ranking,) = ranked(plant_site(flow=False), columns)
    assert (ranking.order, ranking.saving_kwh) == ([], None)
    assert "they differ in size, and so in flow" in ranking.comparisons[0].summary


def test_nothing_is_saved_while_the_better_machine_runs_anyway(ranked):
    (ranking,) = ranked(SISTERS, sisters(first=HOUR >= 0))
    assert ranking.comparisons[0].clear
    assert ranking.saving_kwh.value == 0
    assert "never free to take over" in ranking.summary


def test_one_idle_machine_replaces_only_one(ranked):
    columns = sisters() | chiller_columns("c", LOAD, CONDENSER, SECOND, 1.3)
    (of_two,), (of_three,) = (
        ranked(SISTERS, sisters()),
        ranked(SISTERS + chiller_site("c"), columns),
    )
    assert of_three.saving_kwh.value == pytest.approx(of_two.saving_kwh.value, rel=0.1)


def test_chillers_of_other_water_or_another_location_are_no_sisters(ranked):
    assert ranked(SISTERS, sisters(first=HOUR >= 0, leaving=8.2)) == []
    assert ranked(SISTERS, sisters(leaving=14.0)) == []
    elsewhere = chiller_site("b", 'maintenance.location = "Annex"')
    assert ranked(chiller_site("a") + elsewhere, sisters()) == []


def test_a_faulty_machine_is_ranked_as_it_is_now_and_a_repaired_one_as_it_is_again(analysed):
    hour, load, condenser = season(7)
    faulty, always = hour >= 3 * 24, hour >= 0
    columns = chiller_columns("a", load, condenser, always) | chiller_columns(
        "b", load, condenser, always, 1 + 0.3 * faulty
    )
    site, assets = analysed(SISTERS, columns, hour)
    onset, end = (moment(int(assets["b"].windows.time_ms[row])) for row in (3 * 24, -1))

    def ranking(**changes):
        fault = finding(asset="b").model_copy(update={"onset": onset, **changes})
        report = assets["b"].report.model_copy(update={"findings": [fault]})
        facts = assets | {"b": SimpleNamespace(report=report, windows=assets["b"].windows)}
        return make_plan(site, facts).rankings[0]

    assert ranking().comparisons[0].extra.value == pytest.approx(0.3, abs=0.015)
    assert "open finding of condenser fouling may be why" in ranking().summary
    repaired = ranking(state="resolved", resolved=end, resolution="cleared")
    assert repaired.comparisons[0].extra.value == pytest.approx(0, abs=0.015)


def test_the_saving_is_priced_by_the_hour_and_not_at_all_without_a_price(ranked):
    columns = plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [1, 1.35])
    peak = '[[costs.time_of_use]]\nprice_per_kwh = 0.4\nstart = "12:00"\nend = "24:00"\n'
    (ranking,) = ranked(plant_site(prices=PRICES + peak), columns)
    kw = power(LOAD, CONDENSER)[SECOND]
    price = np.average(np.where(HOUR[SECOND] % 24 >= 12, 0.4, 0.2), weights=kw)
    assert ranking.saving_money.value / ranking.saving_kwh.value == pytest.approx(price, rel=0.03)
    (unpriced,) = ranked(plant_site(prices=""), columns)
    assert unpriced.saving_money is None
    assert "Set costs.electricity_per_kwh" in unpriced.summary


def test_a_plant_s_small_member_is_sized_by_its_rating(ranked):
    ratings = "".join(
        f'[assets.plant.circuits.CH{n}]\nrated_capacity = "{kw} kW"\n'
        for n, kw in ((1, 900), (2, 2000))
    )
    columns = plant_columns(LOAD, CONDENSER, [~SECOND, SECOND], [1, 1.35])
    (ranking,) = ranked(plant_site() + ratings, columns)
    assert "at loads up to 900 kW: prefer CH1 only for those" in ranking.summary
