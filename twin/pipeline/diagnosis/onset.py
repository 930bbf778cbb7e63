"""When a fault began that grew for days or weeks before it stood out, and what it cost so far."""

import numpy as np

from models.sequences import ramp_length
from twin.core.windows import DAY_MS
from twin.equipment.physics import Physics
from twin.pipeline.baseline.compare import compare, residuals
from twin.pipeline.baseline.learning import Earlier
from twin.pipeline.diagnosis.evaluation import EXCESS
from twin.pipeline.diagnosis.settings import ONSET
from twin.pipeline.record import Candidate
from twin.pipeline.state import Baseline


def backdate(
    physics: Physics, baseline: Baseline, candidate: Candidate, windows: Earlier, since_ms: int
) -> None:
    """Move the onset of a candidate that has just opened back, to `since_ms` at most."""
    opening = candidate.opening
    assert opening is not None
    first_ms = max(since_ms, opening.time_ms - ONSET.most_days * DAY_MS)
    if not len(found := windows(first_ms, opening.time_ms)):
        return
    # They are compared anew, since the baseline may have grown.
    compared = compare(physics, baseline, found, 0.0)
    used = compared.select(compared["samples.used"] > 0)
    columns = residuals(physics, baseline, used) | {EXCESS: used[EXCESS]}
    levels = sum(w * np.nan_to_num(columns[name]) for name, w in opening.weights.items())
    length = ramp_length(np.zeros(len(used)) + levels, ONSET.block)
    if length > 2 * ONSET.block and (onset_ms := int(used.time_ms[-length])) < candidate.onset_ms:
        before = compared.between(onset_ms, candidate.onset_ms)
        candidate.extra_kwh += float(np.nansum(before["extra_kwh"]))
        candidate.onset_ms = onset_ms
