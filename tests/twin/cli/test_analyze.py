import json
import subprocess
import sys
from pathlib import Path

import pytest

from twin.cli import main

EXAMPLE = Path(__file__).parents[3] / "examples" / "site.toml"


@pytest.fixture(scope="module")
def trends(tmp_path_factory):
    path = tmp_path_factory.mktemp("trends") / "trends.csv"
    faults = ["--fault", "ch1:non_condensables=0.1@10"]
    with pytest.raises(SystemExit, match="0"):
        main(
            [
                "simulate",
                str(EXAMPLE),
                "--out",
                str(path),
                "--days=13",
                "--start=2025-07-01",
                *faults,
            ]
        )
    return path


def changed_site(folder, old, new):
    assert old in EXAMPLE.read_text()
    path = folder / "site.toml"
    path.write_text(EXAMPLE.read_text().replace(old, new))
    return path


def test_json_has_the_promised_keys(cli, trends):
    code, out, _ = cli("analyze", EXAMPLE, trends, "--json")
    assets = json.loads(out)["assets"]
    assert code == 0
    assert {name: a["status"] for name, a in assets.items()} == {
        "ch1": "fault",
        "ch2": "healthy",
        "ac1": "healthy",
    }
    chiller = assets["ch1"]
    assert [(f["fault"], f["state"]) for f in chiller["findings"]] == [
        ("non_condensables", "active")
    ]
    assert chiller["samples"].keys() == {"read", "used", "rejected"}
    assert chiller["accuracy"]["power"].keys() == {"rmse", "cv_rmse", "bias"}
    assert chiller["not_assessed"] == [
        {"fault": "excess_oil", "missing": ["oil_temp"]},
        {"fault": "setpoint_not_met", "missing": ["chw_setpoint"]},
    ]
    assert chiller["recommendations"][0]["action"] == "purge_non_condensables"


def test_the_summary_speaks_the_sites_units_and_takes_names_as_text(cli, trends, tmp_path):
    site = changed_site(tmp_path, "[site]", '[site]\nunits = "us"')
    site.write_text(site.read_text().replace("Basement chiller", "[bold]\\u001b[2JCH"))
    out = " ".join(cli("analyze", site, trends).out.split())
    assert "[bold] [2JCH (chiller): FAULT" in out
    assert "°F is expected" in out


def test_the_period_judged_starts_at_baseline_until(cli, trends):
    out = cli("analyze", EXAMPLE, trends, "--baseline-until", "2025-07-05", "--json").out
    chiller = json.loads(out)["assets"]["ch1"]
    assert chiller["baseline"]["end"] == "2025-07-04T22:00:00Z"
    assert chiller["samples"]["read"] == pytest.approx(9 * 288, rel=0.03)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"CH1_kW"', '"CH1_kVV"', 'assets.ch1.points.power: there is no column "CH1_kVV"'),
        ('"barg"', '"bar"', 'assets.ch1.points.suction_pressure: "bar" is ambiguous'),
        ('"degC"', '"degF"', "°C"),
        ("[assets.ch1]", "[assets.ch1", "line 12"),
    ],
)
def test_a_mistake_in_the_site_file_exits_2_with_its_place(
    cli, trends, tmp_path, old, new, message
):
    code, out, err = cli("analyze", changed_site(tmp_path, old, new), trends, "--json")
    assert (code, out) == (2, "")
    assert message in err and "site.toml" in err


def test_one_machines_wrong_unit_leaves_the_others_judged(cli, trends, tmp_path):
    site = changed_site(tmp_path, '"CH2_CHWST", unit = "degC"', '"CH2_CHWST", unit = "K"')
    assets = json.loads(cli("analyze", site, trends, "--json").out)["assets"]
    assert [a["status"] for a in assets.values()] == ["fault", "no_data", "healthy"]
    assert "assets.ch2.points.chw_leaving_temp" in assets["ch2"]["reason"]


@pytest.mark.parametrize("content", [None, b"", b"timestamp,CH1_kW\n", bytes(range(256)) * 9])
def test_an_unusable_file_exits_2_with_its_name(cli, tmp_path, content):
    path = tmp_path / "odd.csv"
    if content is not None:
        path.write_bytes(content)
    code, _, err = cli("analyze", EXAMPLE, path)
    assert code == 2 and "odd.csv" in err


def test_a_bad_date_is_refused(cli, trends):
    code, _, err = cli("analyze", EXAMPLE, trends, "--baseline-until", "last week")
    assert code == 2 and "--baseline-until" in err


@pytest.mark.parametrize("arguments", [["--help"], ["check", str(EXAMPLE)]])
def test_help_and_check_import_no_numerical_stack(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "twin", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "scipy", "polars", "CoolProp", "pint", "fastapi"}
