"""The plan in pictures. Each builder gives None where there is nothing to draw."""

from collections.abc import Mapping, Sequence
from datetime import date

from twin.core.recommendation import Outlook, Recommendation
from twin.reporting.plots.figure import (
    AMBER,
    GREY,
    RED,
    Json,
    Plot,
    axis,
    layout,
    literal,
    translucent,
)

_MOST_JOBS = 12
_LONGEST_LABEL = 30


def _label(text: str) -> str:
    return literal(text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…")


def _rows(labels: Sequence[str]) -> Json:
    """Rows go by number, so that two with one label stay two."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(labels)}
    return axis(range=[len(labels) - 0.5, -0.5], showgrid=False, fixedrange=True, **ticks)


def cost_of_waiting(jobs: Sequence[Recommendation], names: Mapping[str, str]) -> Plot | None:
    """What a month's delay wastes, by job: in money if every job is priced, else in energy."""
    wasteful = [job for job in jobs if job.month_of_delay.kwh or job.month_of_delay.money]
    if not wasteful:
        return None
    priced = all(job.month_of_delay.money is not None for job in wasteful)

    def waste(job: Recommendation) -> float:
        return (job.month_of_delay.money if priced else job.month_of_delay.kwh) or 0.0

    shown = sorted(wasteful, key=waste, reverse=True)[:_MOST_JOBS]
    unit = (shown[0].currency or "") if priced else "kWh"
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [round(waste(job), 2) for job in shown],
        "y": list(range(len(shown))),
        "marker": {"color": [RED if job.verdict == "urgent" else AMBER for job in shown]},
        "hovertemplate": "%{x:,.0f}<extra></extra>",
    }
    # A title ends with its circuits, which would be cut off.
    circuits = [literal(f"({', '.join(job.circuits)})") if job.circuits else "" for job in shown]
    labels = [
        f"{_label(names[job.asset])} {which}".rstrip() + f"<br>{_label(job.title)}"
        for job, which in zip(shown, circuits, strict=True)
    ]
    caption = f"The {len(shown)} costliest of {len(wasteful):,} jobs. " * (
        len(wasteful) > len(shown)
    )
    return Plot(
        "What a month's wait wastes" + (f", {unit}" if unit else ""),
        caption + "Red jobs are urgent, whatever they waste.",
        [bars],
        layout(
            50 + 44 * len(shown),
            xaxis=axis(),
            yaxis=_rows(labels),
            hovermode="closest",
            bargap=0.45,
        ),
    )


def forecast(outlooks: Sequence[Outlook], titles: Mapping[str, str], today: date) -> Plot | None:
    """When each fault is expected to reach its limit. `titles` are by fault."""
    ahead = [each for each in outlooks if each.likely and not each.reached]
    if not ahead:
        return None
    traces = []
    for row, outlook in enumerate(ahead):
        assert outlook.likely is not None
        days = [
            outlook.earliest or outlook.likely,
            outlook.likely,
            outlook.latest or outlook.likely,
        ]
        traces.append(
            {
                "type": "scatter",
                "x": [day.isoformat() for day in days],
                "y": [row] * 3,
                "text": ["Earliest", "Likely", "Latest" if outlook.latest else "Likely"],
                "mode": "lines+markers",
                "line": {"color": translucent(AMBER, 0.35), "width": 14},
                "marker": {"color": AMBER, "size": [0, 14, 0], "opacity": 1, "symbol": "diamond"},
                "hovertemplate": "%{text}: %{x|%-d %b %Y}<extra></extra>",
            }
        )
    now = {"type": "line", "x0": today.isoformat(), "x1": today.isoformat(), "y0": 0, "y1": 1}
    shown = layout(
        60 + 40 * len(ahead),
        xaxis=axis(type="date"),
        yaxis=_rows([_label(titles.get(each.fault, each.fault)) for each in ahead]),
        shapes=[now | {"yref": "paper", "line": {"color": GREY, "dash": "dot", "width": 1.5}}],
        showlegend=False,
        hovermode="closest",
    )
    caption = "The likely date within its 80 % interval. The dotted line is today."
    return Plot("When the limit is reached", caption, traces, shown)
