"""Haystack and OPC UA against real servers: measured runs, outages, bad values and sign-in."""

import csv
import json
import math
import os
import ssl
import tomllib
from contextlib import closing
from datetime import datetime
from itertools import count

import numpy as np
import pytest
import trustme
from asyncua import ua
from cryptography.hazmat.primitives.serialization import Encoding

from benchmarks.simulated_machines import in_one_step
from connectors.series import Series
from tests.support.haystack import PASSWORD, SIGN_IN, USER, RustyHaystack, entity
from tests.support.live import Rig, assert_same
from tests.support.opcua import OpcUaServer, node
from tests.support.parts import wait_for
from tests.support.relay import Relay
from tests.support.sources import running
from twin.analysis.files import analyze
from twin.config.loader import load_site, parse_site

ROW_STEP = int(os.environ.get("HVAC_TWIN_ROW_STEP", 12))
"""The runs have a row every 10 s. 1 sends them all."""
COLUMNS = {
    "kW": ("elec ac active total power sensor", "Compressor power", "kW"),
    "TWE_set": ("chilled water leaving temp sp", "CHW setpoint", "°F"),
    "TEI": ("chilled water entering temp sensor", "CHW entering temp", "°F"),
    "TEO": ("chilled water leaving temp sensor", "CHW leaving temp", "°F"),
    "FWE": ("chilled water leaving flow sensor", "CHW flow", "gal/min"),
    "TCI": ("condenser water entering temp sensor", "CW entering temp", "°F"),
    "TCO": ("condenser water leaving temp sensor", "CW leaving temp", "°F"),
    "FWC": ("condenser water leaving flow sensor", "CW flow", "gal/min"),
    "PRE": ("evaporator refrig pressure sensor", "Evaporator pressure", "psi"),
    "PRC": ("condenser refrig pressure sensor", "Condenser pressure", "psi"),
    "TRC_sub": ("refrig subcooling sensor", "Subcooling", "Δ°F"),
    "T_suc": ("compressor suction refrig temp sensor", "Suction temp", "°F"),
    "TR_dis": ("compressor discharge refrig temp sensor", "Discharge temp", "°F"),
    "TO_sump": ("oil temp sensor", "Oil sump temp", "°F"),
}
"""The Haystack tags, the OPC UA name and the unit of each."""
HEALTHY = "baseline = { until = 2024-06-02T00:00:00Z }"
JUNE = ("--from", "2024-06-01", "--until", "2024-06-10")
NOON, MINUTE = 1_717_243_200_000, 60_000
_NUMBERS = count()


@pytest.fixture(scope="module")
def haystack():
    with RustyHaystack() as server:
        yield server


@pytest.fixture(scope="module")
def opcua():
    with OpcUaServer() as server:
        yield server


@pytest.fixture(scope="module")
def keys_folder(tmp_path_factory):
    return tmp_path_factory.mktemp("keys")


@pytest.fixture(scope="module")
def measured(data, tmp_path_factory):
    """The site file, the rows of a healthy and a faulty run, and what `analyze` makes of them."""
    folder, runs = tmp_path_factory.mktemp("runs"), []
    for name in ("normal.csv", "non_condensables-4.csv"):
        header, *lines = (data / "rp1043" / name).read_text().splitlines()
        (folder / name).write_text("\n".join([header, *lines[::ROW_STEP], ""]))
        runs.append(
            [
                (round(1000 * datetime.fromisoformat(row.pop("timestamp")).timestamp()), row)
                for row in csv.DictReader([header, *lines[::ROW_STEP]])
            ]
        )
    text = (data / "rp1043" / "site.toml").read_text()
    text = text.replace("[assets.chiller]", f"[assets.chiller]\n{HEALTHY}")
    text = text.replace("[site]", '[site]\nunits = "us"')
    report = analyze(parse_site(text), sorted(folder.iterdir())).assets["chiller"].report
    assert [(f.fault, f.state) for f in report.findings] == [("non_condensables", "active")]
    return text, *runs, report


def mapping(text, address=lambda column: column):
    (asset,) = tomllib.loads(text)["assets"].values()
    return {
        name: (address(point["from"]), point["unit"]) for name, point in asset["points"].items()
    }


def initialise(cli, folder, url, monkeypatch, *options):
    monkeypatch.setenv("BMS_PASSWORD", PASSWORD)
    site = folder / "site.toml"
    sign_in = ("--set", f"username={USER}", "--set", "password.env=BMS_PASSWORD")
    done = cli("init", url, "-o", site, *sign_in, "--until", "2024-06-02", *options)
    assert done.code == 0 and "--source bms" in " ".join(done.err.split()), done.err
    checked = cli("check", site, "--source", "bms", "--until", "2024-06-02", "--json")
    assert checked.code == 0, checked.err
    found = json.loads(checked.out)["assets"]["chiller-1"]["data"]
    assert found["tested"] > 20 and not found["problems"]
    return site


def test_a_tagged_server_needs_no_edits_and_gives_the_findings_of_the_file(
    measured, haystack, cli, tmp_path, monkeypatch
):
    text, healthy, faulty, expected = measured
    plate = {"coolingCapacity": "90tonref", "refrigerant": '"R-134a"', "siteRef": "@lab"}
    haystack.put(
        entity("@lab", "site", tz='"UTC"'),
        entity("@ch", "equip chiller centrifugal waterCooling", dis='"CH-1"', **plate),
    )
    for number, (column, (tags, _, unit)) in enumerate(COLUMNS.items()):
        links = {"equipRef": "@ch", "siteRef": "@lab", "dis": f'"AV {number}"'}
        haystack.put(entity(f"@{column}", f"point his {tags}", unit=f'"{unit}"', **links))
        haystack.log(f"@{column}", [(ms, row[column] + unit) for ms, row in healthy + faulty])
    site = initialise(cli, tmp_path, haystack.url, monkeypatch, "--under", "@lab")
    assert mapping(site.read_text()) == mapping(text, lambda column: f"@{column}")

    # The file's site has a healthy period, which no tag can tell.
    site.write_text(site.read_text().replace('kind = "chiller"', f'kind = "chiller"\n{HEALTHY}'))
    done = cli("import", site, "--source", "bms", *JUNE)
    assert done.code == 0, done.err
    stored = Rig(tmp_path / "twin-data", site.read_text()).report("chiller-1")
    assert_findings(stored, expected)
    assert stored.samples == expected.samples


def assert_findings(found, expected):
    def essence(report):
        return [f.model_dump(exclude={"id", "asset"}) for f in report.findings]

    assert essence(found) == essence(expected)


def test_opc_ua_gives_the_findings_of_the_file_by_import_subscription_and_read_back(
    measured, opcua, keys_folder, cli, tmp_path, monkeypatch
):
    text, healthy, faulty, expected = measured
    paths = {column: f"Lab/Chiller 1/{name}" for column, (_, name, _) in COLUMNS.items()}
    for column, (*_, unit) in COLUMNS.items():
        opcua.add(paths[column], unit={"psi": "psig", "Δ°F": "°F"}.get(unit, unit))
    opcua.add("Lab/Chiller 1/Model", "19XR")

    def write(rows):
        opcua.write([(path, ms, row[c]) for ms, row in rows for c, path in paths.items()])

    write(healthy)
    options = ("--under", node("Lab"), "--set", f"fingerprint={opcua.fingerprint}")
    site = initialise(cli, tmp_path, opcua.url, monkeypatch, *options)
    assert mapping(site.read_text()) == mapping(text, lambda column: node(paths[column]))
    assert "Model" not in site.read_text() and load_site(site).assets["chiller-1"].refrigerant

    live = text.replace("[assets.chiller]", '[assets.chiller]\nsource = "bms"')
    for column, path in paths.items():
        live = live.replace(f'from = "{column}"', f'from = "{node(path)}"')
    live += f'[sources.bms]\ninterval = "0.1 s"\n{opcua.keys(keys_folder)}'
    # The first third comes by subscription, the second during an outage, and the last after it.
    third, now = len(faulty) // 3, [faulty[0][0]]
    write(faulty[:1])
    with running(live, now_ms=lambda: now[0]) as twin:

        def wait_until(row):
            wait_for(lambda: any(each.time_ms == row[0] for each in twin.rows), "the last row")

        def publish(rows):
            for first in range(0, len(rows), 500):
                write(rows[first : first + 500])
                wait_until(rows[first : first + 500][-1])

        wait_until(faulty[0])
        publish(faulty[1:third])
        opcua.call(opcua.close())
        assert not twin.wait_for_detail(f"{opcua.url} cannot be reached").connected
        write(faulty[third : 2 * third])
        now[0] = faulty[2 * third - 1][0]
        opcua.call(opcua.open())
        twin.wait_until_connected()
        publish(faulty[2 * third :])
    assert twin.rejections and all("cannot be reached" in r.reason for r in twin.rejections)

    columns = {name: column for name, (column, _) in mapping(text).items()}
    readings = {name: {ms: float(row[c]) for ms, row in healthy} for name, c in columns.items()}
    for row in twin.rows:
        for name, value in row.values.items():
            readings[name].setdefault(row.time_ms, value)
    plain, series = parse_site(text), {}
    for name, by_time in readings.items():
        times, values = map(np.array, zip(*sorted(by_time.items()), strict=True))
        series[name] = Series(times, plain.assets["chiller"].points[name].conversion(values))
    # Only changes are sent, so a row that repeats the last one in full is not a sample.
    (found,), (wanted,) = in_one_step(plain, "chiller", series).report.findings, expected.findings
    same = {"id", "state", "urgency", "onset", "opened", "confidence", "summary"}
    assert found.model_dump(include=same) == wanted.model_dump(include=same)
    assert found.extra_energy_kwh == pytest.approx(wanted.extra_energy_kwh, rel=1e-3)

    site.write_text(live)
    assert cli("import", site, "--source", "bms", *JUNE).code == 0
    assert_same(Rig(tmp_path / "twin-data", live).report("chiller"), expected)


class HaystackPlant:
    """One power meter, behind a relay so that the server is whole again before it is reached."""

    bad, missing = '"down": "no reply from device 12"', "@nowhere"

    def __init__(self, server, relay):
        self.server, self.relay, self.address = server, relay, f"@kw{next(_NUMBERS)}"
        self.url = f"http://127.0.0.1:{relay.port}/api"
        server.put(entity(self.address, "point cur his", curVal="1kW", curStatus='"ok"'))

    def keys(self, sign_in=SIGN_IN):
        return f'kind = "haystack"\nurl = "{self.url}"\n{sign_in}\n'

    def measure(self, time_ms, kw, good=True, publish=True):
        self.server.log(self.address, [(time_ms, f"{kw}kW" if good else "NA")])
        status = {"curStatus": '"ok"' if good else '"down"', "curErr": '"no reply from device 12"'}
        if publish:
            self.server.put(entity(self.address, "point cur his", curVal=f"{kw}kW", **status))

    def leave(self):
        self.relay.call(self.relay.close())

    def come_back(self):
        self.server.restart()
        self.relay.call(self.relay.open())


class OpcUaPlant:
    bad, missing = "UncertainSensorNotAccurate", "nsu=urn:nowhere;i=1"

    def __init__(self, server, folder):
        self.server, self.folder, self.path = server, folder, f"Meters/kW {next(_NUMBERS)}"
        self.address, self.url = server.add(self.path, code="KWT"), server.url
        self.measure(NOON - 99 * MINUTE, 1)

    def keys(self, sign_in=SIGN_IN):
        return self.server.keys(self.folder, sign_in)

    def measure(self, time_ms, kw, good=True, publish=True):
        status = 0 if good else ua.StatusCodes.UncertainSensorNotAccurate
        self.server.write([(self.path, time_ms, kw, status)], publish)

    def leave(self):
        self.server.call(self.server.close())

    def come_back(self):
        self.server.call(self.server.open())


@pytest.fixture(params=["haystack", "opcua"])
def plant(request, keys_folder):
    server = request.getfixturevalue(request.param)
    if request.param == "opcua":
        yield OpcUaPlant(server, keys_folder)
    else:
        with Relay(server.port) as relay:
            yield HaystackPlant(server, relay)


def site_of(keys, address, unit="kW", more=""):
    return (
        f'[sources.bms]\ninterval = "0.1 s"\n{keys}\n[assets.ch1]\nkind = "chiller"\n'
        f'source = "bms"\npoints.power = {{ from = "{address}", unit = "{unit}" }}\n{more}'
    )


def wait_for_power(twin, minute, kw):
    wanted = NOON + minute * MINUTE
    wait_for(
        lambda: any((r.time_ms, r.values.get("power")) == (wanted, kw) for r in twin.rows),
        f"{kw} kW at minute {minute}",
        20,
    )


def test_what_a_server_kept_while_it_was_away_is_read_back(plant):
    now = [NOON]
    with running(site_of(plant.keys(), plant.address), now_ms=lambda: now[0]) as twin:
        wait_for_power(twin, 0, 1)
        plant.leave()
        assert not twin.wait_for_detail(f"{plant.url} cannot be reached").connected
        for minute in (1, 2, 3000):
            plant.measure(NOON + minute * MINUTE, minute + 10)
        now[0] += 3001 * MINUTE
        plant.come_back()
        for minute, kw in ((1, 11), (2, 12), (3000, 3010), (3001, 3010)):
            wait_for_power(twin, minute, kw)
        wait_for(lambda: twin.source.health() == (True, ""), "good health")


def test_a_bad_status_is_named_gives_no_number_and_loses_nothing_that_was_logged(plant):
    now = [NOON]
    with running(site_of(plant.keys(), plant.address), now_ms=lambda: now[0]) as twin:
        wait_for_power(twin, 0, 1)
        plant.measure(NOON + MINUTE, 77, good=False)
        health = twin.wait_for_detail(f"ch1.power ({plant.address}): its status is {plant.bad}")
        assert health.connected
        wait_for(lambda: math.isnan(twin.rows[-1].values["power"]), "the bad reading")
        plant.measure(NOON + 2 * MINUTE, 20, publish=False)
        now[0] += 3 * MINUTE
        plant.measure(now[0], 30)
        wait_for_power(twin, 2, 20)
        assert twin.source.health() == (True, "")
    assert 77 not in [row.values["power"] for row in twin.rows]
    assert len(twin.rejections) == 1


def test_a_wrong_password_is_named_and_costs_no_reading(plant, tmp_path):
    wrong = site_of(plant.keys(f'username = "{USER}"\npassword = "hunter2"'), plant.address)
    with running(wrong, now_ms=lambda: NOON, folder=tmp_path) as twin:
        health = twin.wait_for_detail(f'{plant.url} refuses the password of "twin"')
    assert not health.connected and "hunter2" not in health.detail and not twin.rows
    plant.measure(NOON + MINUTE, 11)
    right = site_of(plant.keys(), plant.address)
    with running(right, now_ms=lambda: NOON + 600 * MINUTE, folder=tmp_path) as twin:
        wait_for_power(twin, 1, 11)


def test_only_what_was_stored_counts_as_read(plant, tmp_path):
    text = site_of(plant.keys(), plant.address)
    with running(text, now_ms=lambda: NOON, folder=tmp_path) as twin:
        wait_for_power(twin, 0, 1)
    plant.measure(NOON + MINUTE, 11)
    for stored, expected in ((False, True), (True, True), (True, False)):
        with running(text, stored, now_ms=lambda: NOON + 600 * MINUTE, folder=tmp_path) as twin:
            wait_for_power(twin, 600, 11)
        assert any(row.time_ms == NOON + MINUTE for row in twin.rows) == expected


def test_an_unchanged_value_is_repeated(plant):
    now = [NOON]
    with running(site_of(plant.keys(), plant.address), now_ms=lambda: now[0]) as twin:
        wait_for_power(twin, 0, 1)
        now[0] += 5 * MINUTE
        wait_for_power(twin, 5, 1)


def test_a_missing_point_and_a_wrong_unit_are_named(plant, cli, tmp_path):
    other = f'points.running = {{ from = "{plant.missing}" }}'
    site = tmp_path / "site.toml"
    site.write_text(text := site_of(plant.keys(), plant.address, "W", other))
    problems = ("the server has no", 'its values are in "kW", but the site file says "W"')
    for command in ("check", "import"):
        done = cli(command, site, "--source", "bms")
        assert done.code and all(words in " ".join(done.err.split()) for words in problems)
    with running(text) as twin:
        assert all(twin.wait_for_detail(words).connected for words in problems)
    assert all(math.isnan(value) for row in twin.rows for value in row.values.values())


def test_a_server_that_wants_a_user_says_so(plant):
    with running(site_of(plant.keys(""), plant.address)) as twin:
        twin.wait_for_detail("needs a `username` and a `password`")


def test_a_point_with_history_alone_is_followed_by_it(haystack):
    haystack.put(entity("@trend", "point his", unit='"kilowatt"'))
    keys, now = f'kind = "haystack"\nurl = "{haystack.url}"\n{SIGN_IN}', [NOON]
    with running(site_of(keys, "@trend"), now_ms=lambda: now[0]) as twin:
        twin.wait_until_connected()
        for minute in (1, 2):  # The second is synced long after it was measured.
            haystack.log("@trend", [(NOON + minute * MINUTE, minute)])
            now[0] += 60 * MINUTE
            wait_for_power(twin, minute, minute)
    assert len(twin.rows) == 2 and not twin.rejections


def test_https_needs_a_trusted_certificate_and_then_reads_back(haystack, tmp_path):
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    with Relay(haystack.port, tls) as relay:
        plant = HaystackPlant(haystack, relay)
        plant.url = plant.url.replace("http", "https")
        text = site_of(plant.keys(), plant.address)
        with running(text, now_ms=lambda: NOON, folder=tmp_path) as twin:
            assert "ca_file" in twin.wait_for_detail(f"of {plant.url} is not trusted").detail
        plant.measure(NOON + MINUTE, 11)
        text = site_of(plant.keys() + f'ca_file = "{tmp_path}/ca.pem"', plant.address)
        with running(text, now_ms=lambda: NOON + 600 * MINUTE, folder=tmp_path) as twin:
            wait_for_power(twin, 1, 11)


def test_a_secure_channel_that_is_refused_is_put_down_to_trust(opcua, keys_folder, monkeypatch):
    """node-opcua refuses an unknown certificate so, and asyncua's client then fails an assert."""

    async def refused(_):
        raise AssertionError

    monkeypatch.setattr("asyncua.Client.connect", refused)
    with running(site_of(opcua.keys(keys_folder), "i=2258")) as twin:
        twin.wait_for_detail("does not trust the twin's certificate")


def test_opc_ua_needs_trust_both_ways_and_then_reads_back(opcua, keys_folder, tmp_path):
    plant = OpcUaPlant(opcua, keys_folder)
    for trust, words in (
        ("", f'set fingerprint = "{opcua.fingerprint}"'),
        (f'fingerprint = "{"0" * 64}"', "is not trusted: it is not the one in `fingerprint`"),
        ('security = "none"', 'Enable it there, or set security = "encrypt"'),
    ):
        text = site_of(opcua.keys(keys_folder, trust=trust), plant.address)
        with running(text, now_ms=lambda: NOON, folder=tmp_path) as twin:
            assert not twin.wait_for_detail(words).connected and not twin.rows
    plant.measure(NOON + MINUTE, 11)
    (tmp_path / "server.der").write_bytes(opcua.certificate.public_bytes(Encoding.DER))
    text = site_of(
        opcua.keys(keys_folder, trust=f'ca_file = "{tmp_path}/server.der"'), plant.address
    )
    opcua.trusts_clients = False
    with running(text, now_ms=lambda: NOON + 600 * MINUTE, folder=tmp_path) as twin:
        try:
            twin.wait_for_detail(f"Have it trust {keys_folder}/client.der")
        finally:
            opcua.trusts_clients = True
        wait_for_power(twin, 1, 11)
    assert (keys_folder / "client.key").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize("code", ["BadTimestampNotSupported", "BadTimestampsToReturnInvalid"])
def test_history_from_a_server_that_keeps_only_source_times(opcua, keys_folder, monkeypatch, code):
    path, manager = f"Source times {code}/kW", opcua._server.iserver.history_manager
    address, read = opcua.add(path), manager.read_history
    opcua.write([(path, NOON, 7)])

    async def source_times_only(request):
        if request.TimestampsToReturn == ua.TimestampsToReturn.Source:
            return await read(request)
        return [ua.HistoryReadResult(ua.StatusCode(getattr(ua.StatusCodes, code)))]

    monkeypatch.setattr(manager, "read_history", source_times_only)
    settings = parse_site(site_of(opcua.keys(keys_folder), address)).sources["bms"]
    with closing(settings.connect()) as session:
        session.describe([address])
        assert [v[1:3] for v in session.history(address, NOON, NOON + MINUTE)] == [(NOON, 7)]
