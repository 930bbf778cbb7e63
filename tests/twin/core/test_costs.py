import pytest

from twin.config.loader import parse_site
from twin.core.errors import InputError

ASSET = '[assets.a]\nkind = "split"\npoints.power = { unit = "kW" }\n'


@pytest.mark.parametrize(
    ("table", "name"),
    [
        ("electricity_per_kwh = -0.1", "electricity_per_kwh"),
        ("electricity_per_kwh = nan", "electricity_per_kwh"),
        ("electricity_per_kwh = 1e9", "electricity_per_kwh"),
        ('currency = "EUR"\nelectricity_per_kwh = 18', "electricity_per_kwh"),
        ("electricity_per_kwh = 180\nlabour_per_hour = 50", "electricity_per_kwh"),
        ("electricity_per_kwh = 0.2\nlabour_per_hour = 5e6", "labour_per_hour"),
        ("travel_per_visit = -1", "travel_per_visit"),
        ("co2_kg_per_kwh = 400", "co2_kg_per_kwh"),
        ("jobs.clean_condenser = { price = -5 }", "clean_condenser.price"),
        ("jobs.clean_condenser = { price = 5, hours = 1 }", "either price"),
        ("electricity_per_kwh = 0.2\njobs.clean_condenser.price = 1e9", "clean_condenser.price"),
        ("jobs.clean_condensor.price = 100", "clean_condenser"),
        ("time_of_use = [{ price_per_kwh = 0.3 }]", "needs electricity_per_kwh"),
        ('electricity_per_kwh = 1\ntime_of_use = [{ price_per_kwh = 2, end = "25:00" }]', "end"),
    ],
)
def test_bad_costs_are_refused_by_name(table, name):
    with pytest.raises(InputError, match=name):
        parse_site(f"{ASSET}[costs]\n{table}")


@pytest.mark.parametrize(
    ("currency", "per_kwh", "labour"), [("KWD", 0.002, 5), ("IDR", 1450, 90_000), ("EUR", 0.2, 60)]
)
def test_any_currency_is_accepted(currency, per_kwh, labour):
    table = f'currency = "{currency}"\nelectricity_per_kwh = {per_kwh}\nlabour_per_hour = {labour}'
    assert parse_site(f"{ASSET}[costs]\n{table}").costs.electricity_per_kwh == per_kwh
