"""What every plot shares. Figures are plain dicts, which spares the import of plotly."""

import html
import json
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from models.arrays import Array

Json = dict[str, Any]

# Mid tones, which hold on a light page and on a dark one. draw.js colours text and grids.
BLUE, GREY, GREEN, AMBER, RED = "#2f7ed8", "#8492a3", "#2e9e6f", "#d98e1b", "#dd5347"
PURPLE = "#9370db"
CATEGORIES = (AMBER, PURPLE, RED, "#2aa5b8", "#c26aa0", "#9c8552")

DRAW_SCRIPT = Path(__file__).with_name("draw.js")
"""Draws each element that `Plot.html` made. It must come after plotly's script."""


def plotly_script() -> Path:
    """The plotly.js that comes with the Python package."""
    package = find_spec("plotly")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "package_data" / "plotly.min.js"


@dataclass(frozen=True, slots=True)
class Plot:
    title: str
    caption: str
    """How to read it. Like the title, it is plain text."""
    traces: list[Json]
    layout: Json

    def figure(self) -> Json:
        return {"data": self.traces, "layout": self.layout}

    def html(self) -> Markup:
        return Markup(
            '<figure class="plot"><figcaption><strong>{title}</strong> <span>{caption}</span>'
            '</figcaption><div role="img" aria-label="{title}" data-figure=\'{figure}\'></div>'
            "</figure>"
        ).format(title=self.title, caption=self.caption, figure=_in_single_quotes(self.figure()))


def _in_single_quotes(figure: Json) -> Markup:
    """JSON for an attribute. Escaping its many double quotes would double its size."""
    text = json.dumps(figure, separators=(",", ":"), allow_nan=False)
    return Markup(html.escape(text, quote=False).replace("'", "&#39;"))


def literal(text: str) -> str:
    """Text that plotly shows as it is: it reads tags and links in any label."""
    return html.escape(" ".join(text.split()), quote=False)


def numbers(values: Array) -> list[float | None]:
    """Values with the digits that a screen can show, and gaps as null."""
    return [float(f"{value:.5g}") if np.isfinite(value) else None for value in values.tolist()]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def axis(**settings: Any) -> Json:
    return {"automargin": True, "zeroline": False, "ticklabelstandoff": 4} | settings


def layout(height: int, **settings: Any) -> Json:
    return {
        "height": height,
        "margin": {"l": 8, "r": 8, "t": 8, "b": 8},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "hovermode": "x unified",
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
        },
    } | settings
