from zoneinfo import ZoneInfo

import pytest

from connectors.files.options import FileOptions
from connectors.files.trends import read_trends


@pytest.fixture
def read(tmp_path):
    """Read text as a file."""

    def run(content, wanted=None, zone="UTC", name="trends.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_trends(path, wanted, FileOptions(ZoneInfo(zone), **options))

    return run
