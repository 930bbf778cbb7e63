from zoneinfo import ZoneInfo

import numpy as np
import pytest

from twin.advice.tariff import local_ms, mean_price
from twin.core.costs import Costs, TariffPeriod
from twin.core.display import moment
from twin.core.windows import HOUR_MS


@pytest.mark.parametrize("name", ["Europe/Paris", "America/Santiago", "Asia/Kolkata"])
def test_the_site_s_clock_is_followed_through_both_changes(name):
    time_ms, zone = 1_735_689_600_000 + HOUR_MS * np.arange(8760), ZoneInfo(name)
    shown = [moment(int(t)).astimezone(zone).replace(tzinfo=None) for t in time_ms]
    assert local_ms(time_ms, zone).astype("datetime64[ms]").tolist() == shown


def test_the_first_period_that_fits_wins_to_the_minute():
    periods = [
        TariffPeriod(price_per_kwh=3, end="00:30"),
        TariffPeriod(price_per_kwh=2, end="12:00"),
    ]
    costs = Costs(electricity_per_kwh=1, time_of_use=periods)
    assert mean_price(costs, "electricity") == pytest.approx((0.5 * 3 + 11.5 * 2 + 12) / 24)
    assert mean_price(costs, "gas") is None
