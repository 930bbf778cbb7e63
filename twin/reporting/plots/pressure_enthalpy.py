"""Cycles drawn over their refrigerant's saturation dome."""

from collections.abc import Mapping

import numpy as np
from markupsafe import Markup

from models.arrays import Array
from models.cycle.performance import Performance
from models.refrigerants import Refrigerant
from twin.core.display import Display
from twin.reporting.plots.figure import BLUE, DRAW_SCRIPT, GREY, RED, Json, Plot, plotly_script

_CORNERS = ["Suction", "Discharge", "Liquid", "After expansion", "Suction"]
_UNITS = {"metric": ("kJ/kg", 1.0, "kPa absolute", 1.0), "us": ("Btu/lb", 2.326, "psia", 6.89476)}


def pressure_enthalpy(
    fluid: Refrigerant, cycles: Mapping[str, Performance], caption: str, display: Display
) -> Plot:
    """One or two cycles, each at a single operating point."""
    h_unit, kj_per_kg, p_unit, kpa = _UNITS[display.system]

    def line(name: str, h: Array, p: Array, colour: str, **more: object) -> Json:
        x, y = np.round(h / kj_per_kg, 2).tolist(), np.round(p / kpa, 2).tolist()
        return {"type": "scatter", "name": name, "x": x, "y": y, "line": {"color": colour}, **more}

    shown = fluid.temps_c > min(float(each.evaporating_c) for each in cycles.values()) - 20
    traces = [
        line(name, h[shown], np.exp(log_kpa[shown]), GREY, mode="lines", showlegend=False)
        for name, h, log_kpa in (
            ("Saturated liquid", fluid.liquid_h, fluid.log_bubble_kpa),
            ("Saturated vapour", fluid.dew_h, fluid.log_dew_kpa),
        )
    ]
    for (name, cycle), colour in zip(cycles.items(), (BLUE, RED), strict=False):
        low, high, liquid = cycle.suction_kpa, cycle.discharge_kpa, cycle.liquid_h
        h = np.array([cycle.suction_h, cycle.discharge_h, liquid, liquid, cycle.suction_h])
        p = np.array([low, high, high, low, low])
        traces.append(line(name, h, p, colour, mode="lines+markers", text=_CORNERS))
    layout = {
        "height": 560,
        "margin": {"t": 20},
        "hovermode": "closest",
        "xaxis": {"title": {"text": f"Enthalpy, {h_unit}"}},
        "yaxis": {
            "title": {"text": f"Pressure, {p_unit}"},
            "type": "log",
            "minorloglabels": "complete",
        },
    }
    return Plot(f"Pressure and enthalpy of {fluid.name}", caption, traces, layout)


def standalone_page(plot: Plot) -> str:
    """A page that needs no network."""
    scripts = (Markup(path.read_text("utf-8")) for path in (plotly_script(), DRAW_SCRIPT))
    return Markup(
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>{}</title>'
        '<body style="font-family: system-ui, sans-serif; max-width: 60rem; margin: 2rem auto">'
        "{}<script>{}</script><script>{}</script></body></html>"
    ).format(plot.title, plot.html(), *scripts)
