"""What tunes the third stage. All are our estimates, chosen on simulated machines."""

from dataclasses import dataclass


@dataclass(frozen=True)
class HypothesisSettings:
    """Priors and model errors. Higher odds name a cause sooner, and more often wrongly; wider
    errors suit more machines, and tell causes apart less well."""

    fault_odds: float = 3e-4
    """Of a common fault against health. Low, since the test is repeated every running hour."""
    sensor_prior: float = 0.55
    """Of a biased sensor against a common fault. Its rare large sizes then leave a fifth."""
    sensor_sizes: tuple[float, ...] = tuple(2.0 ** (half / 2) for half in range(4, 16))
    """The biases that are tried, in repeatabilities."""
    sensor_error: float = 0.04
    condition_error: float = 0.12
    ratio_error: float = 0.3
    """Relative error of a bias's effect: on a difference; through fitted terms, if the sensor is
    a condition; and on a ratio, which a large bias bends."""
    sensor_slope: float = 0.15
    """Standard deviation of the load slope that a bias gives, as a share of its effect."""
    side_effects: float = 0.05
    """A fault of n sigmas also moves what its signature leaves out, by this times n sigmas."""
    model_error: float = 0.12
    model_side_effects: float = 0.045
    """Of a simulated signature: the relative error of its effects, and its side effects."""
    least_load_range: float = 0.1
    """Between two examples, as a share of the load, for working out a simulated slope."""
    unknown_prior: float = 0.3
    unknown_sigmas: float = 4.0
    """Of a cause that fits no signature: its odds against a common fault, and its spread."""
    disturbed_odds: float = 0.03
    disturbed_sigmas: float = 7.0
    """That sun or a heater disturbs the off-cycle offsets, and by how much."""


@dataclass(frozen=True)
class ChangeSettings:
    """Changes that are no fault. Higher odds blame fewer repairs on a fault, and may take a sudden
    fault for a repair."""

    history: int = 72
    """Judged windows in which a step is looked for."""
    near: int = 8
    fewest: int = 12
    step_share: float = 0.7
    """As in `find_steps`. A lower share takes fast growth for a step."""
    least_known: float = 0.25
    """Of the present residuals' squared length, which a window must have values for."""
    far_days: float = 400
    far_history: int = 1536
    far_near: int = 48
    """The same while nothing is open. `far_near` spans a day's swing of load, which is no step."""
    longest_step: int = 192
    """Judged windows. If a ramp of more fits them better, it was no step."""
    growth: float = 1.8
    growth_evaluations: int = 36
    """A departure that grows to so many times its size, so soon after the step, was no step."""
    healthy_evaluations: int = 12
    """In a row, that end a departure. With fewer, a spell of low load loses how it began."""
    meter_cosine: float = 0.93
    meter_sigmas: float = 4.0
    meter_targets: int = 5
    """A step this parallel to a meter's error and this large, over so many targets, is one, unless
    the targets that the meter hardly moves have stepped by as many sigmas."""
    meters_odds: float = 0.02
    meters_spread: float = 0.2
    """That several meters were rescaled, against a common fault; and by how much, as logarithms."""
    meter_reach: float = 0.1
    """Of its whole error: a meter hardly moves a target that has less."""
    repair_odds: float = 0.002
    """Of a fault's repair against the fault itself, for a gradual change."""
    unseen_factor: float = 10
    step_factor: float = 25
    stop_factor: float = 150
    visit_factor: float = 1500
    own_job_factor: float = 50_000
    """They multiply those odds: where the change came before the first judged window, in one step,
    across a long stop, with any job in the service log, and with that fault's own."""
    better_factor: float = 100
    """And further for each sign of a repair: a saving of one sigma, or a faulty baseline."""
    rescaled_factor: float = 30
    """On the odds of a meter's error: for a step that seems to save a notable share of energy, or
    that came with a logged visit on a machine with `meter_targets`."""
    repair_error: float = 0.3
    """Relative error of a repair's effects, which are taken as the opposite of the fault's."""
    stop_hours: float = 24
    """A longer gap in judged running is no ordinary night: someone may have worked on it."""
    visit_hours: float = 36
    """A service record this near the change counts. Staff often log only the day."""
    own_job_days: float = 14
    """A fault's own job counts for so long, since its effect may first show at a high load."""
    sound_bias: float = 8
    crept_bias: float = 10
    """In repeatabilities: two sound sensors differ by less, so a smaller step is a replacement. An
    error that crept in includes other sensors' drift, and under the second is only suspected."""
    steady_share: float = 0.7
    steady_margin: float = 0.9
    """Of a sensor's recent error, and of the least that counts: three in four windows show both."""
    moved_share: float = 0.7
    moved_strength: float = 2.5
    moved_sigmas: float = 6.0
    """Beside an open shift, a cause opens only if the residuals have left its pattern by this share
    of its size, or have grown along it to this many times; and by this many sigmas."""
    dismissed_strength: float = 1.5
    """In place of `moved_strength`, where the residuals no longer look like a shift at all."""
    memory_evaluations: int = 24
    settled_evaluations: int = 8
    """After a step, the share of a baseline shift is averaged over so many, and counts from so
    many on. Each load tells the causes apart differently, and a day has them all."""
    ungrown_factor: float = 0.05
    """On the odds of a fault that takes a visit, such as an overcharge, if it grew without one."""
    contrary_sigmas: float = 2.0
    """A fault is not named while its main sign is this far off the other way."""


@dataclass(frozen=True)
class LastingSettings:
    """Means over days. Bolder values name smaller faults, and more that are sensors' drift."""

    span: int = 96
    fewest: int = 32
    """Judged windows that are averaged, and the fewest known values among them."""
    most_sigmas: float = 10.0
    """A window's residual is clipped to this, so that an outlier counts for little."""
    variance_share: float = 0.5
    """Of the hourly means' variance that is not the sensors', the share that outlasts a day."""
    odds_factor: float = 100.0
    """On the odds of any cause, since these means give few independent tests in a year."""
    quiet_chi_square: float = 12.0
    """As for the hourly means."""
    doubtful: float = 0.5
    """With a lower posterior of health, a fault that is more likely than not is suspected."""
    least_share: float = 0.4
    """Of the lasting residuals, which the recent ones must still show."""
    main_sigmas: float = 1.0
    """A fault is named on lasting means only if its main sign is this far off the right way."""
    agreeing_sigmas: float = 1.5
    telling_share: float = 0.25
    """And, short of certainty, only if two of its signs are this far off. A sign is what it moves
    by this share of its main one, or more."""
    fewest_seen: int = 8
    seen_share: float = 0.25
    unfamiliar_distance: float = 1.0
    """What shows further out than this must show by this share in so many familiar windows too, if
    the span has them. Otherwise it may be the reference that errs, and nothing is named."""
    farthest_named: float = 3.0
    """Nor is anything at a greater distance."""


@dataclass(frozen=True)
class OnsetSettings:
    most_days: int = 90
    """Before a finding opens, in which its onset is sought. More take time and memory."""
    block: int = 24
    """Judged windows of which a ramp is fitted to the median. A ramp of two is a step."""


@dataclass(frozen=True)
class LimitSettings:
    """Detection limits. Stricter values promise less."""

    named_share: float = 0.8
    """Of a fault's larger sizes, which have to be named too."""
    most_scaling: float = 3.0
    """A limit that lost sensors or unfamiliar conditions raise by more is not stated."""


@dataclass(frozen=True)
class WeighingSettings:
    quiet_chi_square: float = 21.0
    """Under this squared Mahalanobis distance no cause could be suspected: none is weighed."""
    slope_sigmas: float = 2.0
    """Slopes count once a target with one is this far off: they name a departure, but are none."""
    distance_step: float = 0.35
    """Extrapolation distance is rounded to this, or this share of itself. Finer is slower."""
    least_loss: float = 0.08
    loss_sigmas: float = 3.5
    """Excess energy over both this fraction and these sigmas is a finding by itself."""
    corroborated_loss: float = 0.6
    """The share of that which is enough if other points depart too."""
    health_odds_in_loss: float = 0.02
    """Scales the odds of health from that share up, since a missed fault then costs more."""
    off_cycle_cosine: float = 0.9
    """Residuals at least this parallel to a sensor's error may be that error."""
    least_posterior: float = 0.01
    """Less probable causes are dropped from an evaluation."""


@dataclass(frozen=True)
class TrackerSettings:
    """Hysteresis. Counts are of evaluations, one each running hour; the rest are posteriors unless
    said otherwise. Stricter values raise fewer false or repeated alerts, and true ones later."""

    to_open: int = 4
    """A cause opens once so many in a row name it, and is listed once so many suspect it."""
    to_open_loss: int = 7
    """An efficiency loss waits longer than a named fault, which is the better answer."""
    to_open_noisy_loss: int = 24
    clear_loss_sigmas: float = 5.0
    """Where a baseline's scatter sets the least loss, one under so many sigmas must last a whole
    day: the errors of such a reference follow the time of day, and stay for hours."""
    to_open_shift: int = 12
    to_clear_shift: int = 24
    """A baseline shift opens once the means have settled, and clears once they are healthy."""
    to_add: int = 12
    to_rename: int = 24
    """Beside an open finding, or in its place: staff have been told, so there is no hurry."""
    to_await_off_cycle: int = 36
    """For a fault that a sensor could imitate, while no off-cycle has shown which it is."""
    to_open_likely: int = 36
    """A cause that stays `likely` for so long opens with its rivals: no more will be learnt.
    This caps the longer waits above."""
    to_clear: int = 4
    clear_factor: int = 3
    most_clear_factors: int = 3
    """`to_clear` is multiplied by this for each earlier opening, and once more for a fault that is
    only weaker, up to so many times: either may be hiding in mild weather."""
    to_worsen: int = 12
    worse_strength: float = 2.0
    """Times the strength last announced."""
    rise_hours: float = 24.0
    """A sudden fault takes hours to show in full: growth this soon is no worsening."""

    failure_lead_hours: float = 2.0
    """An onset up to so long before that of a sensor's failure is taken for the same event."""

    named: float = 0.9
    rival: float = 0.03
    """An alternative at least this probable is a rival. One that no point shows prevents naming."""
    likely: float = 0.8
    suspected: float = 0.75
    possible: float = 0.2
    """With no better cause, the most probable one above this is suspected."""
    holding: float = 0.5
    """Above it, a less certain evaluation does not restart a long count."""
    dismissed: float = 0.05
    incumbent_odds: float = 2.0
    """In favour of the cause already suspected, between causes that cannot be told apart."""
    unhealthy: float = 0.02
    surely_unhealthy: float = 1e-4
    """Posteriors of health, under which a cause is suspected, and a loss is corroborated."""

    faded_strength: float = 0.4
    gone_strength: float = 0.2
    """Of the strength at opening: under the first a fault may clear, under the second promptly."""
    least_load: float = 0.6
    """Of the load at opening. Under it a fault may only be hiding, and does not clear."""
    onset_load: float = 0.95
    hiding_days: float = 14
    """The same for a fault that shows only above some load, until it has been unseen so long."""
    most_extra_distance: float = 1.0
    """Nor does any clear this much further from the baseline than at opening."""
    severe_strength: float = 2.0
    severe_sigmas: float = 15.0
    """A fault that has grown so many times since it opened, or to this size, may be past what the
    model covers. The faults that it then imitates do not open."""
    most_unmeasured: float = 0.5
    """Nor while more than this share of its evidence is not being measured."""


@dataclass(frozen=True)
class SupportSettings:
    """What a finding shows of its evidence. More is fuller, and harder to read."""

    most_departures: int = 4
    departure_sigmas: float = 2.0
    most_rivals: int = 3
    most_separating_points: int = 2
    rival_ratio: float = 3.0
    rival_slack: float = 0.15
    """A cause is an alternative, not a second fault, if its posterior is within both this many
    times, and this much more than, what the finding's own leaves."""
    most_confidence: float = 0.99
    """The posteriors assume that the signatures are right, which is never certain."""


HYPOTHESES, WEIGHING = HypothesisSettings(), WeighingSettings()
CHANGES, LASTING, LIMITS = ChangeSettings(), LastingSettings(), LimitSettings()
TRACKER, SUPPORT, ONSET = TrackerSettings(), SupportSettings(), OnsetSettings()
