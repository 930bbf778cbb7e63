import pytest

from tests.support.live import Rig


@pytest.fixture
def make_rig(tmp_path):
    rigs = []

    def make(text=None, now_ms=None):
        rigs.append(Rig(tmp_path / "data", text, now_ms))
        return rigs[-1]

    yield make
    for each in rigs:
        each.store.close()


@pytest.fixture
def rig(make_rig):
    return make_rig()
