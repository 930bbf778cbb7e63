import pytest

from tests.support.live import chiller, day, site_text
from tests.support.record import stamp
from twin.config.assets import idle_changes
from twin.config.feeds import subscription
from twin.config.loader import parse_site
from twin.core.errors import InputError


def with_power(keys):
    return site_text().replace('power = { unit = "kW" }', f'power = {{ unit = "kW", {keys} }}')


def test_a_change_keeps_what_it_omits_whatever_the_order():
    changes = (
        f'{{ since = {stamp(9)}, unit = "W" }}, {{ since = {stamp(3)}, scale = 2, from = "B" }}'
    )
    asset = parse_site(with_power(f'from = "A", changes = [{changes}]')).assets["ch1"]
    points = [asset.at(time_ms).points["power"] for time_ms in (day(3) - 1, day(3), day(9))]
    assert [(p.address, p.conversion(1000)) for p in points] == [("A", 1000), ("B", 2000), ("B", 2)]
    assert asset.points["power"] == points[-1] and idle_changes(asset) == []


def test_a_date_is_a_midnight_of_the_site():
    text = '[site]\ntimezone = "Europe/Paris"\n' + with_power(
        "changes = [{ since = 2024-06-04, offset = 1 }]"
    )
    assert parse_site(text).assets["ch1"].change_times() == [day(1 - 2 / 24)]


def test_a_source_is_asked_for_an_old_address_only_while_its_readings_may_come():
    change = f'changes = [{{ since = {stamp(3)}, topic = "meter", unit = "W" }}]'
    asset = parse_site(with_power(change)).assets["ch1"]

    def power(from_day):
        asked = subscription(asset, day(from_day)).points
        return {p.keys.topic: p.unit_conflict("W") is None for p in asked if p.address == "power"}

    assert (power(2), power(3)) == ({None: False, "meter": True}, {"meter": True})


def test_a_circuit_has_the_units_refrigerant_until_it_has_its_own():
    text = f"""
    [assets.u]
    kind = "split"
    refrigerant = "R22"
    changes = [{{ since = {stamp(5)}, refrigerant = "R407C" }}]
    circuits.A.points.power = {{ from = "a", unit = "kW" }}
    circuits.B.points.power = {{ from = "b", unit = "kW" }}
    circuits.B.changes = [{{ since = {stamp(2)}, refrigerant = "r-410a" }}]
    """
    unit = parse_site(text).assets["u"]
    held = [[c.refrigerant for c in unit.at(day(n)).circuit_assets().values()] for n in (1, 2, 5)]
    assert held == [["R22", "R22"], ["R22", "R410A"], ["R407C", "R410A"]]
    assert unit.circuit.refrigerant == "R407C"


def test_check_tells_of_a_change_that_changes_nothing(cli, tmp_path):
    text = with_power("offset = 1, changes = [{ since = 2024-06-04, offset = 1 }]")
    (tmp_path / "site.toml").write_text(text)
    done = cli("check", tmp_path / "site.toml")
    assert done.code == 0 and "the change of power on 2024-06-04 00:00 changes" in done.out


R22 = 'refrigerant = "R22"'
TWICE = "{ since = 2024-06-04, %s }, { since = 2024-06-04, %s }"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (with_power("changes = { since = 2024-06-04, offset = 1 }"), "changes: write a list"),
        (with_power("changes = [1]"), "changes.0: write a table"),
        (with_power("changes = [{ offset = 1 }]"), "changes.0.since: this key is required"),
        (with_power("changes = [{ since = 2024-06-04 }]"), "say what changed"),
        (with_power('changes = [{ since = "May", offset = 1 }]'), '"May" is not a date'),
        (with_power("changes = [{ since = 2024-06-04, ofset = 1 }]"), 'Did you mean "offset"'),
        (with_power('changes = [{ since = 2024-06-04, unit = "degC" }]'), "power.changes.0: "),
        (with_power("changes = [{ since = 2024-06-04, scale = 0 }]"), "changes.0.scale: a scale"),
        (with_power(f"changes = [{TWICE % ('offset = 1', 'scale = 2')}]"), "the same `since`"),
        (with_power("change = []"), 'Did you mean "changes"'),
        (
            site_text(chiller("ch1", 'changes = [{ since = 2024-06-04, refrigerant = "R1" }]')),
            "changes.0.refrigerant: .*not a supported",
        ),
        (
            site_text(chiller("ch1", f"changes = [{TWICE % (R22, R22)}]")),
            "the same `since`",
        ),
        (site_text(chiller("a"), chiller("b", 'previous_id = "a"')), "still an asset"),
        (site_text(*(chiller(name, 'previous_id = "x"') for name in "ab")), "`previous_id` too"),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_bad_keys(text, message):
    with pytest.raises(InputError, match=message):
        parse_site(text)


def test_an_earlier_id_is_answered_with_the_new_one():
    site = parse_site(site_text(chiller("ch2"), chiller("roof", 'previous_id = "ch1"')))
    with pytest.raises(InputError, match='no asset "ch1"\\. It is now "roof"'):
        site.asset("ch1")
