import os
import subprocess
import sys
from pathlib import Path

import pytest

TOWER = ("tower", "--hot", "38", "--cold", "33", "--wet-bulb", "30", "--flow", "10")


def run(stdout, **environment):
    return subprocess.run(
        [sys.executable, "-m", "twin", *TOWER],
        stdout=stdout,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": ""} | environment,
        check=False,
    )


def test_redirected_output_is_utf_8_whatever_the_locale():
    assert "m³/s" in run(subprocess.PIPE, PYTHONIOENCODING="ascii").stdout.decode()


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_named():
    with Path("/dev/full").open("wb") as full:
        ending = run(full)
    assert ending.returncode == 2
    assert ending.stderr == b"Cannot write the output: No space left on device.\n"


def test_a_closed_pipe_ends_it_quietly():
    reading, writing = os.pipe()
    os.close(reading)
    ending = run(writing)
    os.close(writing)
    assert (ending.returncode, ending.stderr) == (1, b"")
