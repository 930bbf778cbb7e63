"""Sparkplug B payloads from npm's sparkplug-payload, which is installed on first use."""

import base64
import fcntl
import json
import subprocess
from pathlib import Path

from tests.support.parts import missing, program

_FOLDER = Path(__file__).parent


def _install():
    with (_FOLDER / "package.json").open() as manifest:
        fcntl.flock(manifest, fcntl.LOCK_EX)  # tests may run side by side
        if not (_FOLDER / "node_modules" / "sparkplug-payload").is_dir():
            options = ["--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
            done = subprocess.run(
                [program("npm"), "install", *options], cwd=_FOLDER, capture_output=True, text=True
            )
            if done.returncode:
                missing(f"npm cannot install sparkplug-payload: {done.stderr[-300:]}")


def encode(payloads):
    _install()
    done = subprocess.run(
        [program("node"), _FOLDER / "encode.js"],
        input=json.dumps(payloads),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    return [base64.b64decode(text) for text in json.loads(done.stdout)]
