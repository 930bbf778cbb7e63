import subprocess
import sys

import pytest

from models.errors import ModelError
from twin import refrigerant_cache
from twin.refrigerant_cache import load_refrigerant


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HVAC_TWIN_CACHE", str(tmp_path / "cache"))
    refrigerant_cache._load.cache_clear()
    return tmp_path / "cache"


def test_a_warm_load_imports_neither_coolprop_nor_scipy(folder):
    expected = float(load_refrigerant("R22").dew_temp(680.0))
    script = (
        "import sys; from twin.refrigerant_cache import load_refrigerant;"
        "print(load_refrigerant('r-22').dew_temp(680.0), {'CoolProp', 'scipy'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == [str(expected), "set()"]


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:5000], lambda b: b[:90000] + bytes(64) + b[90064:]]
)
def test_a_damaged_cache_is_rebuilt(folder, damage):
    load_refrigerant("R22")
    (path,) = folder.iterdir()
    damaged = damage(path.read_bytes())
    path.write_bytes(damaged)
    refrigerant_cache._load.cache_clear()
    assert load_refrigerant("R22").dew_temp(680.0) == pytest.approx(9.96, abs=0.02)
    assert path.read_bytes() != damaged


def test_a_cache_that_cannot_be_written_costs_only_time(folder, caplog):
    folder.write_text("a file where the folder should be")
    assert load_refrigerant("R22") is load_refrigerant("R-22")
    assert caplog.text.count("HVAC_TWIN_CACHE") == 1


def test_an_unknown_refrigerant_lists_the_known():
    with pytest.raises(ModelError, match=r'"R999".*R410A'):
        load_refrigerant("R999")
