import json

import pytest

from tests.support.point_names import STYLES


@pytest.fixture
def trends(tmp_path):
    return STYLES["haystack"].write(tmp_path)[0]


def test_the_proposal_alone_goes_to_standard_output_and_passes_check(cli, tmp_path, trends):
    code, out, err = cli("init", trends, "--timezone", "Europe/Paris")
    assert (code, 'timezone = "Europe/Paris"\n' in out) == (0, True)
    assert "chiller-1 (chiller): 8 mapped, 2 of them unsure" in err
    (tmp_path / "site.toml").write_text(out, encoding="utf-8")
    assert cli("check", tmp_path / "site.toml", trends).code == 0


def test_nothing_is_overwritten_unasked(cli, tmp_path, trends):
    site, before = tmp_path / "site.toml", trends.read_bytes()
    site.write_text("mine")
    code, _, err = cli("init", trends, "-o", site)
    assert (code, "--force" in err, site.read_text()) == (2, True, "mine")
    assert cli("init", trends, "-o", trends, "--force").code == 2
    assert trends.read_bytes() == before
    assert cli("init", trends, "-o", site, "--force").code == 0
    assert "[assets.chiller-1]" in site.read_text("utf-8")


def test_keys_of_the_files_table_are_used_and_kept(cli, tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("Time;kW;CHWST\n2026-07-20 08:00;120,500;7\n2026-07-20 08:15;121,250;7\n")
    code, _, err = cli("init", path)
    assert (code, "--set" in err) == (2, True)
    assert '[files]\ndecimal = ","' in cli("init", path, "--set", "decimal=,").out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--timezone", "Paris"], "not a time zone"),
        (["--set", "date_oder=dmy"], "date_order"),
        (["--set", "dmy"], "KEY=VALUE"),
        (["mqtt://127.0.0.1"], "or one address"),
        (["absent.csv"], "No such file"),
        (["-o", "no/such/site.toml"], "no folder"),
    ],
)
def test_bad_input(cli, trends, arguments, words):
    code, out, err = cli("init", trends, *arguments)
    assert (code, out, words in err) == (2, "", True)


def test_a_password_is_never_written_out(cli, mosquitto):
    code, out, err = cli("init", mosquitto.url, "--set", "username=u", "--set", "password=s3cret")
    assert (code, "password.env" in err, "s3cret" in out + err) == (2, True, False)


@pytest.mark.parametrize(
    "file",
    [
        "rp1043/normal.csv",
        "rooftop/healthy-0902.csv",
        "campus-chiller/chiller-1.csv",
        "plant/2023-12.csv",
    ],
)
def test_a_raw_file_goes_through_init_check_and_analyze(cli, data, tmp_path, file):
    site = tmp_path / "site.toml"
    assert cli("init", data / file, "-o", site, "--timezone", "UTC").code == 0
    assert cli("check", site, data / file).code == 0
    assets = json.loads(cli("analyze", site, data / file, "--json").out)["assets"]
    assert all(asset["samples"]["read"] for asset in assets.values())
