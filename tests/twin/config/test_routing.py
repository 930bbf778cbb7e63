import pytest

from twin.config.loader import parse_site
from twin.core.errors import InputError

SITE = """
[assets.ch1]
kind = "chiller"
points.power = { from = "kw", unit = "kW" }
[alerts.staff]
kind = "webhook"
url = "http://127.0.0.1:1"
"""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ('quiet_hours = "10pm-7am"', '"22:00-07:00"'),
        ('quiet_hours = "07:00-07:00"', "another time"),
        ('quiet_days = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]', "at least one day"),
        ('remind_every = "5 min"', "an hour apart"),
        ('events = ["finding.open"]', 'Did you mean "finding.opened"?'),
        ('assets = ["ch11"]', 'Did you mean "ch1"?'),
        ('min_urgency = "high"', "critical"),
    ],
)
def test_bad_routing_is_named_with_its_place(line, message):
    with pytest.raises(InputError) as refusal:
        parse_site(SITE + line)
    assert f"alerts.staff.{line.split()[0]}" in str(refusal.value)
    assert message in str(refusal.value)
