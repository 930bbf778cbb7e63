"""The live service's rate, against a bare paho QoS 1 subscriber on the same backlog.

python -m benchmarks.live_rate

Each subscriber is suspended while the broker is filled, and timed from when it resumes. The
service's time includes durable commits, calibration, diagnosis, planning and alerts. It
speaks MQTT 5, which paho reads more slowly than 3.1.1, so the bare subscriber is timed with both.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from paho.mqtt.client import MQTTv5, MQTTv311

from benchmarks.live_load import (
    fleet_messages,
    fleet_tables,
    two_machines,
    wait_until_judged,
)
from tests.support.live import Running, site_text
from tests.support.mosquitto import Mosquitto, flood
from tests.support.receiver import Receiver
from twin.store import findings

DAYS = 7
CASES = [(1, 5), (20, 60), (50, 300)]
"""Machines, and seconds between one machine's messages."""
BARE = """
import sys
import paho.mqtt.client as mqtt
left = int(sys.argv[2])
def on_message(client, *_):
    global left
    left -= 1
    if not left:
        print("done", flush=True)
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2, protocol=int(sys.argv[3]))
client.on_connect = lambda *_: client.subscribe("plant/#", 1)
client.on_subscribe = lambda *_: print("ready", flush=True)
client.on_message = on_message
client.connect("127.0.0.1", int(sys.argv[1]), 600)
client.loop_forever()
"""


def timed(pid: int, port: int, messages: list, wait) -> tuple[float, float]:
    """Seconds, and seconds of CPU."""
    process = psutil.Process(pid)
    process.suspend()
    flood(port, messages)
    began, cpu = time.monotonic(), sum(process.cpu_times()[:2])
    process.resume()
    wait()
    return time.monotonic() - began, sum(process.cpu_times()[:2]) - cpu


def bare(folder: Path, messages: list, protocol: int) -> tuple[float, float]:
    with Mosquitto(folder) as broker:
        command = [
            sys.executable,
            "-c",
            BARE,
            str(broker.port),
            str(len(messages)),
            str(int(protocol)),
        ]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                process.stdout.readline()
                return timed(process.pid, broker.port, messages, process.stdout.readline)
            finally:
                process.kill()


def twin(folder: Path, machines: int, messages: list, last) -> tuple[float, float]:
    with Mosquitto(folder) as broker, Receiver() as staff:
        tables = fleet_tables(machines)
        (folder / "site.toml").write_text(site_text(*tables, broker=broker.url, webhook=staff.url))
        with Running(folder / "site.toml", folder / "data") as service:
            spent = timed(
                service.process.pid,
                broker.port,
                messages,
                lambda: wait_until_judged(service, len(messages), last, whole=False),
            )
            assert service.read(findings.read_findings, None, "active"), "the fault was missed"
            return spent


def main() -> None:
    heads = "Machines | Step | Messages | Twin, a second | Of paho 3.1.1 | Of paho 5 | By CPU time"
    print(f"| {heads} |", "| --- " * 7 + "|", sep="\n")
    for machines, seconds in CASES:
        pairs = two_machines(DAYS, seconds / 60, fault_day=5)
        messages = fleet_messages(pairs, machines)
        with tempfile.TemporaryDirectory() as folder:
            folders = [Path(tempfile.mkdtemp(dir=folder)) for _ in range(3)]
            old, new = bare(folders[0], messages, MQTTv311), bare(folders[1], messages, MQTTv5)
            ours = twin(folders[2], machines, messages, pairs[-1])
        print(
            f"| {machines} | {seconds} s | {len(messages):,} | {len(messages) / ours[0]:,.0f} "
            f"| {old[0] / ours[0]:.2f} | {new[0] / ours[0]:.2f} "
            f"| {old[1] / ours[1]:.2f}, {new[1] / ours[1]:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
