"""A machine's circuits and modes as they stand now, for whatever shows them one by one."""

import numpy as np

from twin.core.display import capitalised
from twin.core.results import AssetReport, PartReport
from twin.core.windows import MODE, Windows
from twin.equipment.base import HEATING, Asset

COOLING, OFF = "cooling", "off"
UNKNOWN_LINE_UP = "line-up not known"
"""What a plant's mode "cooling" means: it ran, and no point told which of its machines did."""


def is_line_up(mode: str | None) -> bool:
    return mode not in (None, "", COOLING, HEATING, OFF)


def mode_in_words(mode: str | None) -> str:
    """Such as "heating" or "line-up CH1+CH2"."""
    return f"line-up {mode}" if is_line_up(mode) else mode or ""


def part_label(part: PartReport) -> str:
    """Such as "Circuit A, heating". Empty for a whole unit that has only had one mode."""
    words = (part.circuit and f"circuit {part.circuit}", mode_in_words(part.mode))
    return capitalised(", ".join(filter(None, words)))


def current_parts(report: AssetReport) -> list[PartReport]:
    """No part is healthy while the whole machine is silent, or is not being analysed.

    Such a machine's reason is one that none of its parts gave.
    """
    own = {text for p in report.parts for text in (p.reason, f"{part_label(p)}: {p.reason}")}
    if report.reason is None or report.reason in own:
        return report.parts
    stale = {"status": "inconclusive", "reason": report.reason, "detection_limits": {}}
    return [p.model_copy(update=stale) if p.status == "healthy" else p for p in report.parts]


def window_modes(asset: Asset, windows: Windows) -> list[str | None]:
    """For each window: cooling, heating, a line-up such as "CH1+CH2", off, or None if unknown."""
    if asset.circuit is None:
        return [None] * len(windows)
    whole, codes = asset.whole(), np.nan_to_num(windows[MODE]).astype(int).tolist()
    names = {code: whole.mode_name(code) or COOLING for code in set(codes)}
    ran = (windows["run_hours"] > 0) | (windows["samples.steady"] > 0)
    observed = windows["observed_hours"] > 0
    return [
        names[code] if on else OFF if known else None
        for code, on, known in zip(codes, ran.tolist(), observed.tolist(), strict=True)
    ]
