"""Several files: of a machine, a period or a point each."""

import tomllib

import numpy as np
import pytest

from tests.support.point_names import ROWS, readings, write_csv
from twin.analysis.chunks import TrendFiles
from twin.config.loader import parse_site
from twin.core.errors import InputError
from twin.onboarding.drafting import draft_from_files

COLUMNS = {"kW": "power", "CHWST": "chw_leaving_temp", "CHWRT": "chw_entering_temp"}


def export(path, seed, rows=slice(None), columns=COLUMNS, seconds=0):
    values = readings("chiller", seed=seed)
    path.parent.mkdir(exist_ok=True)
    write_csv(path, {name: values[point] for name, point in columns.items()})
    header, *lines = path.read_text().splitlines()
    path.write_text("\n".join([header, *(f"{x[:16]}:{seconds:02}{x[16:]}" for x in lines[rows])]))
    return path


def read_back(paths, site=None):
    """By asset: the power that the proposed site file reads from the files."""
    site = site or parse_site(draft_from_files(paths, "UTC", {}).text)
    chunks = list(TrendFiles(site, list(site.assets.values()), paths))
    parts = {name: [one.readings(asset) for one in chunks] for name, asset in site.assets.items()}
    return {
        name: np.concatenate([part["power"].values for part in some if "power" in part])
        for name, some in parts.items()
    }


def powers(ids):
    return {
        name: pytest.approx(readings("chiller", seed=seed)["power"], abs=1e-3)
        for seed, name in enumerate(ids)
    }


@pytest.mark.parametrize("seconds", [0, 7])
@pytest.mark.parametrize(
    ("names", "ids"),
    [
        ("chiller 1.csv|chiller 2.csv|chiller 10.csv", "chiller-1 chiller-2 chiller-10"),
        ("North.csv|South.csv", "chiller-north chiller-south"),
        ("ch1/trend.csv|ch2/trend.csv", "chiller-1 chiller-2"),
        ("east/2025-07.csv|west/2025-07.csv", "chiller-east chiller-west"),
        ("east/CH1.csv|west/CH1.csv", "chiller-east chiller-west"),
        ("trend.csv|trend (1).csv", "chiller-trend chiller-trend-1"),
        ("unit 2001.csv|unit 2002.csv", "chiller-unit-2001 chiller-unit-2002"),
    ],
)
def test_a_file_a_machine_gives_an_asset_a_file(tmp_path, names, ids, seconds):
    paths = [export(tmp_path / n, i, seconds=i * seconds) for i, n in enumerate(names.split("|"))]
    assert read_back(paths) == powers(ids.split())


def test_later_exports_of_each_machine_fit_the_site_file(tmp_path):
    first, later = (
        [export(tmp_path / f"CH{n + 1}_{day}.csv", n, rows) for n in range(2)]
        for day, rows in (("2025-07-21", slice(110)), ("2025-07-22", slice(96, None)))
    )
    site = parse_site(draft_from_files(first, "UTC", {}).text)
    expected = powers(["chiller-1", "chiller-2"])
    assert read_back(first + later, site) == expected == read_back(first + later)


def test_files_named_for_machines_stay_apart_without_a_time_or_a_name_in_common(tmp_path):
    others = dict(zip(("Power", "LWT", "EWT"), COLUMNS.values(), strict=True))
    paths = [
        export(tmp_path / "chiller 1.csv", 0, slice(96)),
        export(tmp_path / "chiller 2.csv", 1, slice(96, None)),
        export(tmp_path / "chiller 3.csv", 2, columns=others),
    ]
    counts = {name: len(values) for name, values in read_back(paths).items()}
    assert counts == {"chiller-1": 96, "chiller-2": 96, "chiller-3": ROWS}


def test_overlapping_exports_of_one_machine_are_one_asset(tmp_path):
    paths = [
        export(tmp_path / "a.csv", 0, slice(150)),
        export(tmp_path / "b.csv", 0, slice(50, None)),
    ]
    assert read_back(paths) == powers(["chiller"])


def test_a_file_a_point_with_the_same_header(tmp_path):
    paths = [export(tmp_path / f"{n}.csv", 0, columns={"Trend": p}) for n, p in COLUMNS.items()]
    assert read_back(paths) == powers(["chiller"])


def test_parts_of_a_machine_that_share_a_stray_column_stay_together(tmp_path):
    water = {"CHWST": "chw_leaving_temp", "CHWRT": "chw_entering_temp", "Battery": "oil_temp"}
    meter = {"kW": "power", "Amps": "current", "Battery": "bearing_temp"}
    paths = [export(tmp_path / f"{n}.csv", 0, columns=c) for n, c in (("a", water), ("b", meter))]
    (asset,) = tomllib.loads(draft_from_files(paths, "UTC", {}).text)["assets"].values()
    assert len(asset["points"]) == 4


@pytest.mark.parametrize("command", ["analyze", "check", "import"])
def test_files_that_disagree_are_refused(tmp_path, cli, command):
    paths = [export(tmp_path / f"chiller {n}.csv", n) for n in (1, 2)]
    site = tmp_path / "site.toml"
    site.write_text(draft_from_files(paths[:1], "UTC", {}).text)
    refused = cli(command, site, *paths)
    assert refused.code == 2
    assert 'from = "chiller 1/kW"' in " ".join(refused.err.split())
    assert cli(command, site, paths[0], export(tmp_path / "again.csv", 1, slice(99))).code == 0


def test_files_with_alternating_times_are_never_merged_silently(tmp_path):
    paths = [export(tmp_path / f"{n}.csv", n, columns={"kW": "power"}, seconds=n) for n in (1, 2)]
    site = parse_site('[assets.m]\nkind = "chiller"\npoints.power = { from = "kW", unit = "kW" }')
    files = TrendFiles(site, list(site.assets.values()), paths)
    assert np.sum([len(chunk.series["kW"].values) for chunk in files]) == 2 * ROWS
    assert "over the same period, at other times" in files.notes[-1]


def test_files_that_cannot_be_told_apart_are_refused(tmp_path):
    paths = [export(tmp_path / name, n) for n, name in enumerate(["a b.csv", "a_b.csv"])]
    with pytest.raises(InputError, match="too alike"):
        draft_from_files(paths, "UTC", {})
