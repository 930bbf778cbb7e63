"""Water that a fault wastes, and what it costs."""

import numpy as np

from models.economics import payback_days
from twin.advice.appraisal import MONTH_DAYS, SLOWEST_PAYBACK_DAYS, Figures
from twin.advice.history import day_number
from twin.advice.signs import onset_ms
from twin.advice.situation import Situation
from twin.advice.usage import known
from twin.core.display import milliseconds
from twin.core.recommendation import Recommendation, Waste
from twin.core.results import Finding
from twin.core.windows import DAY_MS

_M3_AN_HOUR = 3.6  # in 1 L/s


def water_waste(
    situation: Situation, job: Recommendation, finding: Finding
) -> tuple[Recommendation, Figures]:
    """The job with its wasted water. The severity is the excess water as a share of the need."""
    history, start_ms, tariffs = situation.history, onset_ms(finding), situation.tariffs
    used_m3 = history.hours["water_flow"] * history.hours["run_hours"] * _M3_AN_HOUR
    hours = history.between(start_ms) & (used_m3 > 0)
    if finding.severity is None or finding.severity.value <= 0 or not hours.any():
        return job, Figures()
    m3 = used_m3[hours] * finding.severity.value / (1 + finding.severity.value)
    spent = known(m3 @ tariffs.water_per_m3[tariffs.places(history.days[hours])])
    m3_a_day = float(m3.sum()) / max((milliseconds(situation.now) - start_ms) / DAY_MS, 1)
    ahead = day_number(situation.today) + np.arange(SLOWEST_PAYBACK_DAYS)
    money = m3_a_day * tariffs.water_per_m3[tariffs.places(ahead)]
    month = Waste(water_m3=MONTH_DAYS * m3_a_day, money=known(money[:MONTH_DAYS].sum()))
    pace = "Water is taken to be wasted at the pace seen since the fault began."
    update = {
        "wasted_so_far": Waste(water_m3=float(m3.sum()), money=spent),
        "missing_prices": ["costs.water_per_m3"] * (month.money is None) + job.missing_prices,
        "assumptions": [pace, *job.assumptions],
    }
    if month.money is None or job.job_cost is None:
        return job.model_copy(update=update), Figures(month)
    return job.model_copy(update=update), Figures(month, payback_days(money, job.job_cost), True)
