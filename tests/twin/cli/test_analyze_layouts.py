"""One run of a real chiller, as each system would export it, gives the same findings."""

import json
from datetime import timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest

from tests.support import layouts
from twin.config.loader import load_site


@pytest.fixture(scope="module")
def run(data, tmp_path_factory):
    """The site file, and a faulty run moved to the night on which Chicago's clocks go back."""
    site = tmp_path_factory.mktemp("site") / "site.toml"
    site.write_text((data / "rp1043/site.toml").read_text().replace("UTC", "America/Chicago"))
    rows = pl.read_csv(
        data / "rp1043/non_condensables-4.csv", try_parse_dates=True, infer_schema_length=None
    )
    stamps = rows.drop_in_place("timestamp").to_list()
    shift = stamps[0].replace(year=2024, month=11, day=3, hour=0) - stamps[0] + timedelta(hours=1)
    points = load_site(site).assets["chiller"].points.values()
    units = {point.address: point.unit.replace("deg", "°") for point in points}
    columns = rows.cast(pl.Float64).to_dict(as_series=False)
    zone = ZoneInfo("America/Chicago")
    return site, layouts.Readings([stamp + shift for stamp in stamps], columns, units, zone)


_CLEAN = {}


@pytest.mark.parametrize("layout", layouts.LAYOUTS)
def test_the_same_findings_as_the_clean_file(cli, data, run, tmp_path, layout):
    site, readings = run

    def analyze(paths):
        baseline = data / "rp1043/normal.csv"
        code, out, err = cli("analyze", site, *paths, "--baseline", baseline, "--json")
        assert code == 0, err
        return json.loads(out)["assets"]

    if not _CLEAN:
        _CLEAN.update(analyze(layouts.clean(tmp_path, readings)))
    assert [finding["fault"] for finding in _CLEAN["chiller"]["findings"]] == ["non_condensables"]
    assert analyze(layout(tmp_path, readings)) == _CLEAN
