import json
import subprocess
import sys

import pytest

from tests.support.point_names import readings, write_csv

SITE = """
[assets.ch1]
kind = "chiller"
points.power.unit = "kW"
points.chw_entering_temp = { from = "back", unit = "degC" }
points.chw_leaving_temp = { from = "out", unit = "degC" }
"""


@pytest.fixture
def files(tmp_path):
    def write(text=SITE):
        values = readings("chiller")
        columns = {"power": "power", "back": "chw_entering_temp", "out": "chw_leaving_temp"}
        (tmp_path / "site.toml").write_text(text)
        trends = write_csv(tmp_path / "a.csv", {name: values[p] for name, p in columns.items()})
        return tmp_path / "site.toml", trends

    return write


def words(text):
    return " ".join(text.split())


def test_what_the_points_can_and_cannot_reveal(cli, files):
    code, out, _ = cli("check", files()[0])
    assert code == 0
    assert "excess_oil: needs oil_temp" in words(out)
    assert "Would add most" in out
    (asset,) = json.loads(cli("check", files()[0], "--json").out)["assets"].values()
    assert "sensor_fault" in asset["assessed"]
    assert {"fault": "excess_oil", "missing": ["oil_temp"]} in asset["not_assessed"]
    assert asset["data"] is None


def test_a_fleet_of_like_machines_is_described_once(cli, files):
    out = cli("check", *files("".join(SITE.replace("ch1", f"ch{n}") for n in range(40)))).out
    assert "no mistake in 40 of 40" in out
    assert (out.count("Can reveal"), "and 35 more" in out) == (1, True)


def test_data_that_agree(cli, files):
    code, out, _ = cli("check", *files())
    assert (code, "the data do not contradict it" in words(out)) == (0, True)


def test_a_mistake_ends_with_its_place_and_cure(cli, files):
    paths = files(SITE.replace('"back"', '"x"').replace('"out"', '"back"').replace('"x"', '"out"'))
    code, out, err = cli("check", *paths)
    assert (code, "is valid" in words(out)) == (2, False)
    assert (
        "site.toml: assets.ch1.points: chw_entering_temp and chw_leaving_temp seem to be swapped"
        in err
    )
    (problem,) = json.loads(cli("check", *paths, "--json").out)["assets"]["ch1"]["data"]["problems"]
    assert (problem["kind"], problem["certain"]) == ("swapped", True)


@pytest.mark.parametrize("command", ["check", "analyze"])
def test_a_missing_column_and_an_empty_file(cli, files, command):
    code, _, err = cli(command, *files(SITE.replace('"back"', '"bak"')))
    assert (code, 'Did you mean "back"?' in err, "chw_entering_temp" in err) == (2, True, True)
    site, trends = files()
    trends.write_text("")
    code, _, err = cli(command, site, trends)
    assert (code, "a.csv: the file is empty" in err) == (2, True)


def test_without_files_no_numerical_library_is_imported(files):
    script = (
        "import sys\nfrom twin.cli import main\ntry: main(['check', sys.argv[1]])\nfinally: "
        "print({'numpy', 'scipy', 'polars', 'CoolProp', 'pint'} & {*sys.modules}, file=sys.stderr)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, files()[0]], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr.strip()) == (0, "set()")
