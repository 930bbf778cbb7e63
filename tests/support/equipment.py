"""Assets of each kind with hand-built columns, and the pinned figures of their regression tests."""

import json
import os
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import pytest

from tests.support.pipeline import observed, trend
from twin.core.units import Conversion
from twin.core.windows import WINDOW_MS, Windows
from twin.equipment.base import Point
from twin.equipment.registry import KINDS

PINNED = Path(__file__).parents[1] / "twin/equipment/pinned.json"


def physics(kind, points, **keys):
    """`points` are names, borrowed ones included, and `keys` are as in the site file."""
    names = points.split() if isinstance(points, str) else points
    mapped = {name: Point(name, "", Conversion()) for name in names}
    asset = resolve_name(KINDS[kind]).model_validate({"kind": kind, "points": mapped, **keys})
    return asset.physics()


def columns(**values):
    arrays = np.broadcast_arrays(*(np.atleast_1d(np.array(v, float)) for v in values.values()))
    return {name: array.copy() for name, array in zip(values, arrays, strict=True)}


def history(**values):
    """Windows of these columns, in whose names two underscores stand for a dot."""
    found = {name.replace("__", "."): v for name, v in columns(**values).items()}
    return Windows(np.arange(len(next(iter(found.values())))) * WINDOW_MS, found)


def learnt(subject, baseline, load_variable=""):
    """The reference, with the medians and the kind's own constants from these columns."""
    medians = {n: float(np.nanmedian(v)) for n, v in baseline.items() if np.isfinite(v).any()}
    constants = subject.reference(load_variable, medians).learn(baseline)
    return subject.reference(load_variable, medians | dict(constants))


def is_steady(subject, values, point, step):
    """Whether every sample still counts as steady when one point takes this step."""

    def steady_samples(size):
        minutes = np.arange(46)
        stepped = values | {point: values[point] + size * (minutes >= 30)}
        return observed(subject, trend(minutes, **stepped))[0]["samples.steady"].sum()

    assert steady_samples(0) > 20
    return steady_samples(step) == steady_samples(0)


def prior_prediction(target):
    """For the last window, had the baseline shown no slope: the shift, and its spread."""
    terms = target.terms.values()
    shift = sum(term.prior * term.values[-1] for term in terms)
    return float(shift), float(np.linalg.norm([term.spread * term.values[-1] for term in terms]))


def assert_targets_pinned(name, targets):
    """For each target: the prior shift, its spread, the floor and the drift."""
    rows = {f"{name}: {n}": (*prior_prediction(t), t.floor, t.drift) for n, t in targets.items()}
    assert rows
    for key, values in rows.items():
        assert_pinned(key, values)


def assert_pinned(name, values):
    """A regression test: it shows that figures changed, not that they are right.

    After a change that is meant, run with UPDATE_PINNED=1 in one process, and review the diff.
    """
    values, pinned = [float(value) for value in values], json.loads(PINNED.read_text())
    if os.environ.get("UPDATE_PINNED"):
        pinned[name] = [float(f"{value:.6g}") for value in values]
        rows = (f"  {json.dumps(key)}: {json.dumps(pinned[key])}" for key in sorted(pinned))
        PINNED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    assert values == pytest.approx(pinned[name], rel=2e-4, abs=1e-7), name
