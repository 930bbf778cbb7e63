import json

import numpy as np
import pytest

# The study's worked case, in US units.
STEADY = {
    "outdoor_temp": 104.95,
    "outdoor_wet_bulb": 73.25,
    "water_temp": 85.0,
    "water_pressure": 55.0,
    "water_flow": 0.086,
    "air_flow": 2550.0,
    "cop": 3.05,
    "exhaust_temp": 110.68,
    "exhaust_rh": 22.0,
}


def write_log(path, columns, rows=120):
    values = np.broadcast_arrays(np.arange(rows) * 30, *columns.values())
    lines = [",".join(f"{cell:g}" for cell in row) for row in np.transpose(values)]
    path.write_text("\n".join([",".join(["Time (s)", *columns]), *lines]))
    return path


@pytest.fixture
def check(cli, tmp_path):
    def run(*options, rows=120, **changes):
        log = write_log(tmp_path / "log.csv", STEADY | changes, rows)
        return cli("precooler-test", log, "--units", "us", "--condition", "A", *options)

    return run


def test_the_worked_case_passes_and_rates_as_published(check, tmp_path):
    dry_f = np.repeat([64.0, 73, 82, 90, 95, 105], 20)
    cop = 7.485e-4 * dry_f**2 - 0.1929 * dry_f + 14.67
    dry = write_log(tmp_path / "dry.csv", {"outdoor_temp": dry_f, "cop": cop})
    result = json.loads(check("--dry", dry, "--json").out)
    assert result["passed"]
    assert result["ratings"].keys() == {"cop", "exhaust"}
    for rating in result["ratings"].values():
        assert rating["evaporative_effectiveness"]["value"] == pytest.approx(0.271, abs=0.02)
        assert rating["water_use_effectiveness"]["value"] == pytest.approx(0.49, abs=0.04)
    by_cop = result["ratings"]["cop"]["evaporative_effectiveness"]
    assert by_cop["uncertainty"] == pytest.approx(0.09, abs=0.015)
    assert "0.2" in check("--dry", dry).out.partition("Rated by")[2]


@pytest.mark.parametrize(
    ("changes", "failures"),
    [
        ({"outdoor_temp": 105.6}, {"outdoor_temp": ["mean"]}),
        ({"water_pressure": np.where(np.arange(120) == 70, 40, 55)}, {"water_pressure": ["range"]}),
        ({"water_temp": np.where(np.arange(120) // 10 == 5, np.nan, 85)}, {"water_temp": ["gap"]}),
    ],
)
def test_each_breach_of_the_protocol_is_named(check, changes, failures):
    result = json.loads(check("--json", **changes).out)
    assert not result["passed"]
    assert {c["quantity"]: c["failures"] for c in result["checks"] if c["failures"]} == failures
    assert "FAILS" in check(**changes).out


def test_saturated_air_gives_a_reason_in_place_of_a_rating(check):
    result = json.loads(check("--json", outdoor_temp=73.25).out)
    assert result["ratings"] == {}
    assert "no wet-bulb depression" in result["not_rated"]["exhaust"]


def test_bad_logs_are_refused_with_their_cause(check, cli, tmp_path):
    assert "covers 40 minutes" in check(rows=80).err
    assert 'no column "OAT"' in check("--column", "outdoor_temp=OAT").err
    in_fahrenheit = cli("precooler-test", write_log(tmp_path / "us.csv", STEADY))
    assert in_fahrenheit.code == 2
    assert "--units us" in in_fahrenheit.err
