import pytest
from hypothesis import given
from hypothesis import strategies as st

from twin.config.loader import load_site, parse_site
from twin.core.errors import InputError

GOOD = """
[site]
name = "Hôtel"
timezone = "Europe/Paris"

[assets.ch1]
kind = "chiller"
refrigerant = "r-134a"
rated_capacity = "90 ton"
baseline = { until = 2024-06-02 }

[assets.ch1.points]
power = { from = "kW", unit = "kW" }
discharge_pressure = { from = "P", unit = "psig" }
"""


def test_a_good_file_is_converted_at_the_edge():
    asset = parse_site(GOOD).assets["ch1"]
    assert asset.refrigerant == "R134a"
    assert asset.rated_capacity_kw == pytest.approx(316.5, abs=0.1)
    assert asset.baseline.until.isoformat() == "2024-06-02T00:00:00+02:00"
    assert asset.points["discharge_pressure"].conversion(0) == pytest.approx(101.325)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"psig"', '"psi"', 'assets.ch1.points.discharge_pressure: "psi" is ambiguous'),
        ("refrigerant", "refrigerent", 'assets.ch1.refrigerent: unknown key. Did you mean "refr'),
        ("power =", "powr =", 'assets.ch1.points.powr: unknown point. Did you mean "power"'),
        ('"chiller"', '"chiler"', 'assets.ch1.kind: "chiler" is unknown. Did you mean "chiller"'),
        ("r-134a", "R999", 'assets.ch1.refrigerant: "R999" is not a supported refrigerant'),
        ('"90 ton"', "90", "assets.ch1.rated_capacity: "),
        ('"90 ton"', '"-5 kW"', "assets.ch1.rated_capacity: "),
        ("Europe/Paris", "Europe/Pariss", 'site.timezone: "Europe/Pariss" is not a time zone'),
        ("[site]", "[sight]", 'sight: unknown key. Did you mean "site"'),
        (', unit = "kW"', "", "assets.ch1.points.power: give the unit"),
        ('{ from = "kW", unit = "kW" }', '"kW"', "assets.ch1.points.power: write a point as"),
        ("until = 2024-06-02", 'until = "June"', 'assets.ch1.baseline.until: "June" is not a date'),
        ("until = ", "from = 2025-01-01, until = ", "`from` must come before `until`"),
        ('kind = "chiller"', 'kind = "chiller"\nsource = "bms"', "no [sources.bms] table"),
        ('power = { from = "kW", unit = "kW" }', "", "no point tells when the machine runs"),
        ('"Hôtel"', "“Hôtel”", "Use straight quotes"),
    ],
)
def test_a_mistake_is_named_with_its_place(old, new, message):
    with pytest.raises(InputError) as refusal:
        parse_site(GOOD.replace(old, new), "site.toml")
    assert str(refusal.value).startswith("site.toml: ")
    assert message in str(refusal.value)


def test_all_mistakes_are_told_at_once():
    with pytest.raises(InputError) as refusal:
        parse_site(GOOD.replace("psig", "psi").replace("Paris", "Pariss"))
    assert len(str(refusal.value).splitlines()) == 2


def test_a_copied_line_that_kept_its_column_is_refused():
    point = '{ from = "CHWST", unit = "degF" }'
    points = f"points = {{ chw_entering_temp = {point}, chw_leaving_temp = {point} }}"
    with pytest.raises(InputError, match='chw_entering_temp and chw_leaving_temp both read "CH'):
        parse_site(f'[assets.ch1]\nkind = "chiller"\n{points}')


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_windows_editors_are_understood(tmp_path, encoding):
    path = tmp_path / "site.toml"
    path.write_bytes(GOOD.replace("\n", "\r\n").encode(encoding))
    assert load_site(path).name == "Hôtel"


def test_another_encoding_is_refused_with_its_line(tmp_path):
    path = tmp_path / "site.toml"
    path.write_bytes(GOOD.encode("cp1252"))
    with pytest.raises(InputError, match="line 3 is not UTF-8"):
        load_site(path)


@pytest.mark.parametrize("text", ["", "a = " + "[" * 5000 + "]" * 5000])
def test_an_empty_or_bottomless_file_is_refused(text):
    with pytest.raises(InputError):
        parse_site(text)


VALUES = ["1", "-1.5", "nan", "true", '""', '"x"', "[]", "[1]", "{}", "{ a = 1 }", "07:00:00"]


@given(st.integers(0, len(GOOD.splitlines()) - 1), st.sampled_from(VALUES))
def test_a_value_of_any_type_is_taken_or_refused_in_words(row, value):
    lines = GOOD.splitlines()
    lines[row] = f"{lines[row].partition('=')[0].strip('[] ') or 'files'} = {value}"
    try:
        assert parse_site("\n".join(lines)).assets
    except InputError as error:
        assert str(error).startswith("site.toml: ")
