"""What tunes the second stage. All are our estimates; each says what it trades off."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LearningSettings:
    """A longer baseline sees more conditions, but delays findings and may learn a fault."""

    days: int = 7
    """A week takes in a building's whole timetable."""
    windows: int = 192
    """Steady quarter-hours needed in that time."""
    sweep_windows: int = 48
    sweep_axes: int = 3
    sweep_spread: float = 0.4
    """So few will do if, as in commissioning, the conditions varied along this many principal
    axes with this standard deviation, in units of extrapolation distance."""
    retry_windows: int = 48
    """Steady quarter-hours between attempts to calibrate. Fewer cost more fits."""


@dataclass(frozen=True)
class CalibrationSettings:
    fewest_windows: int = 12
    """Steady quarter-hours below which nothing is fitted: two for each cross-validation block."""
    most_windows: int = 20_000
    """A longer baseline is thinned to about this, for speed."""
    noise_share: float = 1 / 3
    """Of a target's floor: the least scatter that its regression believes in."""
    cell_size: float = 0.35
    most_cells: int = 128
    """Conditions within this extrapolation distance are kept as one, up to so many. Finer is
    more exact, and slower."""
    example_pairs: int = 8
    """Pairs of windows on which faults are simulated, each by another build. More are slower."""


@dataclass(frozen=True)
class GrowthSettings:
    """Growth into new conditions.

    Looser values follow the seasons sooner, but may learn a fault.
    """

    period_days: int = 4
    """Windows are looked at in periods of this length, counted from 1970."""
    seen_distance: float = 0.6
    """Windows nearer to the baseline's conditions check it; those further away extend it."""
    fewest_seen: int = 12
    fewest_new: int = 8
    most_sigmas: float = 2.0
    """By which any target's mean residual may be off in the conditions seen."""
    most_new_sigmas: float = 3.0
    """The same in the new conditions, in sigmas that include the extrapolation's."""
    independent_windows: float = 25
    """A period's new windows weigh as at most so many independent ones."""
    most_cells: int = 400
    """As for calibration, with room for a year's conditions."""


@dataclass(frozen=True)
class CoverageSettings:
    """When a machine is no longer called healthy. Stricter values say inconclusive more often."""

    memory_hours: float = 24
    """Time constant, in running hours, of the share of running that was judged."""
    least_hours: float = 6
    """Of running, before that share counts."""
    least_share: float = 0.15
    """A machine that cycles may have no more than a third of its running steady."""
    longest_off_days: float = 14
    """Standby machines are commonly rotated weekly or fortnightly."""
    longest_silent_days: float = 2
    """While other machines' readings go on. Exports may end a day apart."""
    other_mode_days: float = 3
    """While a new mode is being learnt, the status is that of a mode judged this recently."""
    departed_evaluations: int = 12
    """That find the machine unlike its baseline, with no cause named."""


@dataclass(frozen=True)
class UncertaintySettings:
    """Larger uncertainties raise fewer false findings, and miss more small faults."""

    independent_windows: float = 4
    """Among those that an evaluation averages, whose neighbours share their errors."""
    fewest_stretches: int = 4
    """Evaluation spans in a baseline from which the scatter of their means is also measured."""
    correlation_weight: float = 0.9
    correlation_windows: float = 3
    """The measured correlation of residuals gets at most this weight, and half of it with so many
    windows for each target."""
    excess_floor: float = 0.015
    """Standard deviation of a healthy machine's excess energy between weeks, as a fraction."""
    excess_drift: float = 0.025
    """Its further standard deviation for each unit of extrapolation distance."""
    slope_floor_share: float = 0.5
    """Of a target's floor: the part that is a gain, which looks like a load slope."""
    farthest_distance: float = 4.0
    """Windows further from the baseline are not judged: about 20 K, or a whole load."""
    least_excess: float = -0.9
    most_excess: float = 9.0
    """A tenth and ten times the healthy energy: beyond them one bad window would swamp the sums."""


@dataclass(frozen=True)
class EvaluationSettings:
    """An evaluation weighs the causes on recent means. A longer span is calmer, and later."""

    every: int = 4
    """Judged quarter-hours between evaluations: one running hour."""
    span: int = 24
    """Judged quarter-hours that each averages."""
    fewest: int = 8
    """Known values among them, without which a quantity is left out."""


LEARNING, CALIBRATION = LearningSettings(), CalibrationSettings()
GROWTH, COVERAGE = GrowthSettings(), CoverageSettings()
UNCERTAINTY, EVALUATION = UncertaintySettings(), EvaluationSettings()
