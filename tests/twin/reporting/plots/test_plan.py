from datetime import date

import plotly.graph_objects as go

from twin.core.recommendation import Outlook, Recommendation, Waste
from twin.reporting.plots.plan import cost_of_waiting, forecast


def job(asset, kwh, money):
    fields = {
        "action": "clean_condenser",
        "title": "Clean",
        "due": None,
        "summary": "",
        "check": "",
    }
    fields |= {"verdict": "worth_doing", "urgency": "warning", "currency": "EUR"}
    return Recommendation(
        id=asset, asset=asset, month_of_delay=Waste(kwh=kwh, money=money), **fields
    )


def test_jobs_are_ranked_by_money_and_names_stay_text():
    plot = cost_of_waiting([job("a", 900, 10), job("b", 100, 20)], {"a": "A", "b": "<b>"})
    assert go.Figure(plot.figure()).data[0].x == (20, 10)
    assert plot.layout["yaxis"]["ticktext"] == ["&lt;b&gt;<br>Clean", "A<br>Clean"]
    assert plot.title.endswith("EUR")


def test_one_unpriced_job_turns_all_to_energy():
    plot = cost_of_waiting([job("a", 900, None), job("b", 100, 20)], {"a": "A", "b": "B"})
    assert (plot.traces[0]["x"], plot.title[-3:]) == ([900, 100], "kWh")


def test_the_forecast_leaves_out_limits_that_are_reached():
    days = {"earliest": date(2026, 3, 1), "likely": date(2026, 5, 1), "latest": date(2026, 9, 1)}
    ahead = Outlook(fault="f", limit="", reached=False, evidence=1, summary="", **days)
    reached = ahead.model_copy(update={"reached": True})
    plot = forecast([reached, ahead], {"f": "Fouling"}, date(2026, 1, 1))
    assert [line.x for line in go.Figure(plot.figure()).data] == [tuple(map(str, days.values()))]
    assert forecast([reached], {}, date(2026, 1, 1)) is None
