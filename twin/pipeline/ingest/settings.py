"""What tunes the first stage. All are our estimates; each says what it trades off."""

from dataclasses import dataclass

from twin.core.windows import DAY_MS, HOUR_MS, MINUTE_MS


@dataclass(frozen=True)
class AlignSettings:
    """Longer holds suit points that report on change; shorter ones notice a dead point sooner."""

    hold_gaps: float = 6
    """A value is held for this many times the point's longest recent gap."""
    shortest_hold_ms: int = 30 * MINUTE_MS
    longest_hold_ms: int = 7 * DAY_MS
    gap_memory_ms: int = 2 * DAY_MS
    """Time constant with which a long gap is forgotten."""
    first_gap_ms: int = 25 * MINUTE_MS
    """The gap assumed of a new point, so that hourly points start well."""
    longest_burst_ms: int = 15 * MINUTE_MS
    """An intermittent point is zero once a reading is as old as the gap before it, or as this."""
    polled_gaps: int = 20
    """Even gaps in a row that show a point to be polled, and not reported on change."""
    jitter: float = 0.25
    """The share by which two gaps may differ and still be even."""


@dataclass(frozen=True)
class ScreenSettings:
    compare_ms: int = 5 * MINUTE_MS
    """The interval over which a kind's steady limits apply. Longer rejects slower ramps."""
    longest_step_ms: int = 75 * MINUTE_MS
    """A longer gap between samples is an outage. It has to let hourly data through."""
    contradicting_samples: int = 4
    """The fewest that prove a 0 false. One or two may be a slow logger's means over a stop."""
    off_settle_ms: int = 25 * MINUTE_MS
    """How long after a stop paired sensors should agree. Longer misses short off-cycles."""
    off_hold_ms: int = 3 * DAY_MS
    """How long an off-cycle offset stands. Longer spans more running, but is less current."""
    widest_off_offset_k: float = 12.0
    """A larger off-cycle offset is a heater or an open damper, not a sensor."""


@dataclass(frozen=True)
class SensorSettings:
    """Shorter times find a failed sensor sooner, and take more quiet ones for stuck."""

    weather_hours: float = 12.0
    daily_hours: float = 96.0
    load_hours: float = 48.0
    seldom_hours: float = 30 * 24.0
    """Running hours without any change after which a point is stuck, by what moves it."""
    swing_hours: float = 3.0
    swing: float = 1.0
    """A point that follows the load is stuck after these running hours, if the power's logarithm
    has meanwhile moved by this much in all."""
    least_power_step: float = 0.05
    """Smaller relative changes of power between windows may be noise, and add no swing."""
    fine_k: float = 0.4
    fine_share: float = 0.008
    fine_percent: float = 2.0
    """A point with a coarser resolution, such as whole degrees, may stand still through a swing."""
    coarse_factor: float = 6.0
    """It may also rest this many times as long: whole-degree weather for three days."""
    resolution_memory: float = 20.0
    """The changes after which a small one counts as e times its size. Shorter takes a fine point
    for a coarse one after a few large steps."""
    frozen_hours: float = 2.0
    frozen_points: int = 3
    """If no point of at least so many changes for these running hours, the gateway has frozen."""
    dead_windows: int = 24
    """A sensor counts as dead after this many running quarter-hours without a usable reading."""
    recovered_windows: int = 8
    """It works again after this many good ones."""
    recovered_impossible_windows: int = 192
    """The same for a point whose error may make readings impossible for only a part of each day."""


@dataclass(frozen=True)
class GapSettings:
    """Shorter times tell of more gaps, and of more that nobody needs to know of."""

    frozen_slack: int = 1
    silent_slack: int = 8
    """Points fail together if they stop within this many windows. A point that merely rests is
    less likely to match a narrow span, and points that are polled slowly need a wide one."""
    pair_windows: int = 12
    """With a single sound point beside a failed one, it must have rested for so many."""
    long_windows: int = 48
    """After so many, three fine points that stopped together are a gap, though each may rest."""
    frozen_hours: float = 6.0
    """Running hours after which a frozen gateway is a finding, as a dead sensor is."""
    outage_ms: int = DAY_MS
    """A longer time without any data is an outage: a day's running has gone unseen."""
    longest_outage_ms: int = 28 * DAY_MS
    """A longer one is the time between two exports, or a season's shutdown, and is known of."""
    unbroken_ms: int = 7 * DAY_MS
    break_ms: int = 6 * HOUR_MS
    """That is, after a record so long with no break longer than this. A week shows whether the
    logger rests at night or at weekends."""


@dataclass(frozen=True)
class RecoverySettings:
    """Longer times make more failures one finding, and keep it open longer after a repair."""

    frozen_ms: int = 3 * DAY_MS
    """A reading that froze must move for this long, since those that thaw often freeze again."""
    recurring_ms: int = 7 * DAY_MS
    pauses: int = 3
    longest_ms: int = 30 * DAY_MS
    """After a failure that recurs within `longest_ms`, all must be well for so many times the pause
    between the two: at least for `recurring_ms`, and at most for `longest_ms`."""


ALIGN, SCREEN, SENSORS = AlignSettings(), ScreenSettings(), SensorSettings()
GAPS, RECOVERY = GapSettings(), RecoverySettings()
