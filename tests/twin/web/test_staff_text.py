import pytest

from tests.support.upkeep import make_site
from twin.web.staff_text import plain, set_up_advice

ASSET = make_site().assets["ch1"]


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (
            "Due 2025-07-01. Silent since 2025-12-09 08:15.",
            "Due 1 Jul 2025. Silent since 9 Dec 2025, 08:15.",
        ),
        ("Unit 2025-13-45 is off.", "Unit 2025-13-45 is off."),
        (
            "No check is on record: set maintenance.last_leak_check. Go.",
            "No check is on record. Go.",
        ),
        ("It takes 1.5 h. Set costs.jobs.leak_check to your own figure.", "It takes 1.5 h."),
        ("It stopped (if it reports on change, set its max_age).", "It stopped."),
        ("It says little. `hvac-twin check` lists more.", "It says little."),
        (
            "It needs A/suction_pressure, unlike roof_unit.",
            "It needs suction pressure of circuit A, unlike roof_unit.",
        ),
        ("Set point not met.", "Set point not met."),
    ],
)
def test_staff_read_one_form_of_date_and_no_keys(text, shown):
    assert plain(text, ASSET) == shown


def test_what_is_left_out_is_kept_for_the_administrator():
    texts = ["It is priced. Travel is not counted: costs.travel_per_visit is not set.", None] * 2
    assert set_up_advice(texts) == ["Travel is not counted: costs.travel_per_visit is not set."]
