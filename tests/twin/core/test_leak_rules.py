from importlib.resources import files

import pytest

from twin.core.leak_rules import proposed_leak_rules

MEMBERS = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IT LT LU LV MT NL PL PT RO SE SI SK"
PARTS_OF_MEMBERS = "AX GF GP MF MQ RE YT"
UNITED_STATES = "US AS GU MP PR VI"


def test_every_zone_of_the_tz_database_gets_the_law_of_its_country():
    table = files("tzdata").joinpath("zoneinfo", "zone.tab").read_text()
    rows = [line.split("\t") for line in table.splitlines() if not line.startswith("#")]
    laws = dict.fromkeys(f"{MEMBERS} {PARTS_OF_MEMBERS}".split(), "eu")
    laws |= dict.fromkeys(UNITED_STATES.split(), "us")
    expected = {zone: laws.get(country, "none") for country, _, zone, *_ in rows}
    expected["Asia/Famagusta"] = "none"  # EU law is suspended in the north of Cyprus
    assert {zone: proposed_leak_rules(zone) for zone in expected} == expected


@pytest.mark.parametrize("zone", ["UTC", "CET", "Etc/GMT-1", "EST5EDT", ""])
def test_a_zone_that_names_no_country_suggests_no_law(zone):
    assert proposed_leak_rules(zone) == "none"
