"""Water that a fault wastes, and what it costs."""

import numpy as np

from twin.advice.signs import onset_ms
from twin.advice.situation import Situation
from twin.core.display import milliseconds
from twin.core.recommendation import Recommendation, Waste
from twin.core.results import Finding
from twin.core.windows import DAY_MS

_M3_AN_HOUR = 3.6  # in 1 L/s
_MONTH_DAYS = 30


def with_water(situation: Situation, job: Recommendation, finding: Finding) -> Recommendation:
    """The job with its wasted water. The severity is the excess water as a share of the need."""
    if finding.severity is None:
        return job
    hours, start_ms = situation.history.hours.between(onset_ms(finding), None), onset_ms(finding)
    used_m3 = float(np.nansum(hours["water_flow"] * hours["run_hours"])) * _M3_AN_HOUR
    m3 = used_m3 * finding.severity.value / (1 + finding.severity.value)
    m3_a_day = m3 / max((milliseconds(situation.now) - start_ms) / DAY_MS, 1)
    price = situation.site.costs.water_per_m3

    def priced(amount: float) -> Waste:
        return Waste(water_m3=amount, money=None if price is None else amount * price)

    pace = "Water is taken to be wasted at the pace seen since the fault began."
    return job.model_copy(
        update={
            "wasted_so_far": priced(m3),
            "month_of_delay": priced(_MONTH_DAYS * m3_a_day),
            "missing_prices": ["costs.water_per_m3"] * (price is None) + job.missing_prices,
            "assumptions": [pace, *job.assumptions],
        }
    )
