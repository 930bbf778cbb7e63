"""A machine over time. Each builder gives None where there is nothing to draw."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np

from models.arrays import Array
from twin.core.circuits import circuit_and_name, qualified
from twin.core.display import Display, capitalised
from twin.core.results import AVAILABLE_CAPACITY, AssetReport, Finding
from twin.core.units import Dimension
from twin.core.windows import MODE, Windows
from twin.equipment.base import HEATING, Asset
from twin.outbox.parts import COOLING, OFF, UNKNOWN_LINE_UP, is_line_up, mode_in_words, window_modes
from twin.reporting.plots.figure import (
    AMBER,
    BLUE,
    CATEGORIES,
    GREEN,
    GREY,
    PURPLE,
    RED,
    Json,
    Plot,
    axis,
    layout,
    literal,
    numbers,
    translucent,
)
from twin.reporting.plots.timeline import MOST_BARS, Timeline, stamps

_HEIGHT = 310
_MOST_MODES = len(CATEGORIES) - 1
_MODE_COLOURS = {COOLING: BLUE, HEATING: RED, UNKNOWN_LINE_UP: GREY}
_STATE_COLOURS = {"suspected": AMBER, "resolved": GREY}
_ACTIVE_COLOURS = {"equipment": RED, "operation": AMBER, "data": BLUE, "baseline": PURPLE}


def key_quantities(asset: Asset, report: AssetReport) -> list[str]:
    """Of the whole unit: those in its open findings' evidence, then its headline quantities."""
    open_findings = [f for f in report.findings if f.state != "resolved" and f.circuit is None]
    signs = [sign.quantity for finding in open_findings for sign in finding.evidence[:2]]
    signs = [name for name in signs if name in asset.quantities]
    return [name for name in dict.fromkeys([*signs, *asset.headline]) if name in asset.quantities]


def _circuit_signs(asset: Asset, report: AssetReport) -> list[str]:
    """The columns that hold the evidence of the open findings on circuits."""
    signs = (
        qualified(finding.circuit, sign.quantity)
        for finding in report.findings
        if finding.circuit and finding.state != "resolved"
        for sign in finding.evidence[:2]
        if sign.quantity in asset.quantities
    )
    return list(dict.fromkeys(signs))


def _label(asset: Asset, name: str, windows: Windows) -> str:
    """By the modes in which the quantity was measured: capacity may be cooling, or heat."""
    usual, own = asset.quantities[name].label, windows.of_circuit(circuit_and_name(name)[0])
    if MODE not in own.columns:
        return usual
    modes = set(window_modes(asset, own.select(np.isfinite(windows[name])))) - {None, OFF}
    heating = asset.in_mode(HEATING).quantities[name].label if HEATING in modes else usual
    return heating if modes == {HEATING} or heating == usual else f"{usual} or {heating}"


def comparison(
    asset: Asset, name: str, windows: Windows, findings: Sequence[Finding], display: Display
) -> Plot | None:
    """One quantity against its healthy band, above their difference, with findings shaded.

    `name` may be a circuit's column, such as "A/subcooling". Other circuits' findings are left out.
    """
    if not np.isfinite(windows[name]).any():
        return None
    parts = (name, f"{name}.expected", f"{name}.low", f"{name}.high")
    (circuit, plain), label = circuit_and_name(name), _label(asset, name, windows)
    findings = [each for each in findings if circuit is None or each.circuit in (None, circuit)]
    needed = {column: windows[column] for column in (*parts, qualified(circuit, "samples.used"))}
    timeline = Timeline.of(Windows(windows.time_ms, needed), display)
    quantity = asset.quantities[name]
    measured, expected, low, high = (
        display.convert(timeline.windows[part], quantity.dimension, plain) for part in parts
    )
    unit = display.unit(quantity.dimension, plain)
    title = capitalised(label) + (f", {unit}" if unit else "")
    shown = {"xaxis": timeline.time_axis(), "yaxis": axis()} | _marks(timeline, findings)
    traces = [_line(timeline, "Measured", measured, BLUE, unit)]
    if not np.isfinite(expected).any():
        caption = f"Mean of the steady samples in each {timeline.period}."
        return Plot(title, caption, traces, layout(_HEIGHT, showlegend=False, **shown))

    if quantity.dimension is Dimension.TEMPERATURE:
        unit = display.unit(Dimension.DIFFERENCE)
    elif unit == "psig":
        unit = "psi"
    below = {"yaxis": "y2", "showlegend": False}
    traces = [
        _band(timeline, low, high),
        _line(timeline, "Expected", expected, GREY, display.unit(quantity.dimension, plain)),
        *traces,
        _band(timeline, low - expected, high - expected) | below,
        _line(timeline, "Difference", measured - expected, BLUE, unit) | below,
    ]
    shown["xaxis"] |= {"anchor": "y2"}
    shown["yaxis"] |= {"domain": [0.36, 1]}
    shown["yaxis2"] = axis(
        domain=[0, 0.29],
        zeroline=True,
        nticks=4,
        title={"text": "Difference", "font": {"size": 11}},
    )
    caption = f"Steady running, by {timeline.period}, and its difference from the expected."
    return Plot(title, caption, traces, layout(_HEIGHT, hoversubplots="axis", **shown))


def _line(timeline: Timeline, name: str, values: Array, colour: str, unit: str) -> Json:
    known = np.r_[False, np.isfinite(values), False]
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    trace = timeline.middles | {
        "type": "scatter",
        "name": name,
        "y": numbers(values),
        "mode": "lines",
        "line": {"color": colour, "width": 1.6 if colour == BLUE else 1},
        "hovertemplate": f"%{{y:,.4~r}} {unit}",
    }
    if alone.any():  # a line through one point is invisible
        marker = {"size": (3 * alone).tolist(), "opacity": 1, "line": {"width": 0}}
        trace |= {"mode": "lines+markers", "marker": marker}
    return trace


def _band(timeline: Timeline, low: Array, high: Array, name: str = "Healthy range") -> Json:
    return timeline.outline(low, high) | {
        "type": "scatter",
        "name": name,
        "mode": "none",
        "fill": "toself",
        "fillcolor": translucent(GREEN, 0.24),
        "hoverinfo": "skip",
    }


def _marks(timeline: Timeline, findings: Sequence[Finding]) -> Json:
    first, last = timeline.edges_ms
    shapes: list[Json] = []
    named: set[tuple[str, str]] = set()
    for finding in findings:
        start = max(timeline.local(finding.onset), first)
        end = min(timeline.local(finding.resolved), last) if finding.resolved else last
        if start >= end:
            continue
        x0, x1 = stamps(np.array([start, end]))
        state = "" if finding.state == "active" else f" ({finding.state})"
        colour = _STATE_COLOURS.get(finding.state, _ACTIVE_COLOURS[finding.category])
        shapes.append(
            {"type": "rect", "x0": x0, "x1": x1, "yref": "paper", "y0": 0, "y1": 1}
            | {"fillcolor": translucent(colour, 0.11)}
            | {"line": {"width": 0}, "layer": "below", "name": literal(finding.title) + state}
            | {"showlegend": (finding.title, state) not in named}
        )
        named.add((finding.title, state))
    return {"shapes": shapes}


def _bars(timeline: Timeline, name: str, values: Array, colour: str, unit: str = "") -> Json:
    return timeline.middles | {
        "type": "bar",
        "name": name,
        "y": numbers(values),
        "marker": {"color": colour, "line": {"width": 0}},
        "hovertemplate": f"%{{y:,.4~r}} {unit}",
    }


def _stacked(timeline: Timeline) -> Json:
    return layout(
        _HEIGHT, xaxis=timeline.time_axis(), yaxis=axis(), barmode="relative", bargap=0.15
    )


def energy(windows: Windows, display: Display) -> Plot | None:
    """The energy used, split into what a healthy machine would have used and the rest."""
    if not (windows["energy_kwh"] > 0).any():
        return None
    needed = {name: windows[name] for name in ("energy_kwh", "extra_kwh")}
    timeline = Timeline.of(Windows(windows.time_ms, needed), display, MOST_BARS)
    extra = np.maximum(timeline.windows["extra_kwh"], 0)
    traces = [
        _bars(timeline, "Needed", timeline.windows["energy_kwh"] - extra, GREY, "kWh"),
        _bars(timeline, "Above expected", extra, RED, "kWh"),
    ]
    caption = f"By {timeline.period}, against the healthy machine on the same duty."
    return Plot("Energy, kWh", caption, traces, _stacked(timeline))


def capacity(
    asset: Asset, windows: Windows, findings: Sequence[Finding], display: Display
) -> Plot | None:
    """The load, under what a healthy machine could have delivered at the same conditions."""
    parts = ("capacity", *(f"{AVAILABLE_CAPACITY}.{each}" for each in ("expected", "low", "high")))
    if not np.isfinite(windows[parts[1]]).any():
        return None
    needed = {column: windows[column] for column in (*parts, "samples.used")}
    timeline = Timeline.of(Windows(windows.time_ms, needed), display)
    load, available, low, high = (
        display.convert(timeline.windows[part], Dimension.POWER, "capacity") for part in parts
    )
    unit = display.unit(Dimension.POWER, "capacity")
    traces = [
        _band(timeline, low, high, "Its 95 % interval"),
        _line(timeline, "Available if healthy", available, GREEN, unit),
    ]
    if np.isfinite(load).any():
        traces.append(_line(timeline, "Load", load, BLUE, unit))
    shown = {"xaxis": timeline.time_axis(), "yaxis": axis(rangemode="tozero")}
    caption = f"Steady running, by {timeline.period}."
    caption += " In heating, both are heat." * (HEATING in window_modes(asset, windows))
    title = f"Available capacity and load, {unit}"
    return Plot(title, caption, traces, layout(_HEIGHT, **shown, **_marks(timeline, findings)))


def _run_hours(asset: Asset, windows: Windows) -> tuple[str, dict[str, Array]]:
    """What they are split by, and the hours of each."""
    modes, hours = np.array(window_modes(asset, windows), object), windows["run_hours"]
    of_modes = {mode: hours * (modes == mode) for mode in set(modes[hours > 0]) - {None}}
    if of_modes.keys() <= {COOLING}:
        names = asset.circuit_assets()
        return "circuit", {f"circuit {n}": windows[qualified(n, "run_hours")] for n in names}
    by = "line-up" if any(map(is_line_up, of_modes)) else "mode"
    most = sorted(of_modes, key=lambda mode: (-of_modes[mode].sum(), mode))
    columns = {mode_in_words(mode): of_modes[mode] for mode in sorted(most[:_MOST_MODES])}
    if by == "line-up" and COOLING in columns:
        columns[UNKNOWN_LINE_UP] = columns.pop(COOLING)
    if others := most[_MOST_MODES:]:
        columns["other line-ups"] = np.sum([of_modes[mode] for mode in others], axis=0)
    return by, columns


def running(asset: Asset, windows: Windows, display: Display) -> Plot | None:
    """Run hours by mode or line-up, or else by circuit. None for one circuit that only cooled."""
    by, columns = _run_hours(asset, windows)
    if not any(values.any() for values in columns.values()):
        return None
    # The prefix makes each column a sum.
    summed = {f"run_hours.{place}": values for place, values in enumerate(columns.values())}
    timeline = Timeline.of(Windows(windows.time_ms, summed), display, MOST_BARS)
    rolled = zip(columns, timeline.windows.columns.values(), cycle(CATEGORIES))
    traces = [
        _bars(timeline, literal(capitalised(name)), hours, _MODE_COLOURS.get(name, colour), "h")
        for name, hours, colour in rolled
    ]
    shown = _stacked(timeline) | {"showlegend": True}
    return Plot(f"Run hours by {by}", f"In each {timeline.period}.", traces, shown)


def sample_use(windows: Windows, display: Display) -> Plot | None:
    """The samples that were used, and the others by the reason that they were not."""
    if not len(windows):
        return None
    reasons = sorted(name for name in windows.columns if name.startswith("rejected."))
    needed = {name: windows[name] for name in ("samples.used", *reasons) if windows[name].any()}
    timeline = Timeline.of(Windows(windows.time_ms, needed), display, MOST_BARS)
    colours = {name: CATEGORIES[i % len(CATEGORIES)] for i, name in enumerate(reasons)}
    colours |= {"samples.used": GREEN, "rejected.off": GREY}
    traces = [
        _bars(timeline, capitalised(name.partition(".")[2].replace("_", " ")), v, colours[name])
        for name, v in timeline.windows.columns.items()
    ]
    shown = _stacked(timeline) | {"showlegend": True}
    return Plot("Samples", f"Used and rejected, by {timeline.period}.", traces, shown)


def machine_plots(
    asset: Asset, report: AssetReport, windows: Windows, display: Display
) -> list[Plot]:
    """A machine's plots: its key quantities, then its capacity, its running and its energy."""
    available = capacity(asset, windows, report.findings, display)
    names = [*_circuit_signs(asset, report), *key_quantities(asset, report)]
    if available and not np.isfinite(windows["capacity.expected"]).any():
        names = [name for name in names if name != "capacity"]  # it would show the load again
    plots = [comparison(asset, name, windows, report.findings, display) for name in names]
    plots += [available, running(asset, windows, display), energy(windows, display)]
    return [plot for plot in plots if plot]
