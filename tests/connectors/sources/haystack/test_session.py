"""What the specification allows and rusty-haystack does not do, against a stand-in."""

import socket
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phable import HaystackClient

from connectors.errors import InputError
from connectors.history.servers import read_pages
from connectors.sources.haystack.settings import HaystackSettings
from connectors.sources.servers import SignInError
from tests.connectors.sources.test_servers import MINUTE, NOON, site_of, wait_for_power
from tests.support.haystack import PASSWORD, SIGN_IN, USER
from tests.support.haystack_stand_in import HaystackStandIn
from tests.support.sources import running


@pytest.fixture
def server():
    with HaystackStandIn() as stand_in:
        yield stand_in


def connect(url, **keys):
    table = {"kind": "haystack", "url": url, "username": USER, "password": PASSWORD, **keys}
    return closing(HaystackSettings.model_validate(table).connect())


def test_an_independent_client_accepts_the_stand_ins_sign_in(server):
    assert HaystackClient.open(server.url, USER, PASSWORD, content_type="zinc").read("point")
    assert server.calls == ["read"]


@pytest.mark.parametrize(
    ("digest", "auth"), [("SHA-256", "scram"), ("SHA-512", "scram"), (None, "basic")]
)
def test_signing_in(server, digest, auth):
    server.digest, server.version = digest, "2.0"
    with connect(server.url, auth=auth) as session:
        assert session.describe(["@kw"])["@kw"][:3] == (5, None, "kilowatt")
    with pytest.raises(SignInError, match='refuses the password of "twin"'):
        connect(server.url, auth=auth, password="wrong")


def test_the_password_is_not_given_to_a_server_that_merely_asks_for_it(server):
    server.digest = None
    with pytest.raises(SignInError, match='set auth = "basic"'):
        connect(server.url)


def test_a_server_must_know_the_password_too(server):
    server.proves_itself = False
    with pytest.raises(SignInError, match="did not prove"):
        connect(server.url)


def test_a_token_and_a_watch_that_run_out_are_renewed_and_both_are_given_back(server):
    with connect(server.url) as session:
        session.subscribe(["@kw"], lambda: NOON)
        server.token, server.watch = "second", None
        assert [value[:3] for value in session.changes()] == [("@kw", NOON, 5)]
    assert server.sign_ins == 2
    assert server.calls == ["watchSub", "watchPoll", "watchSub", "read", "watchUnsub", "close"]


def test_a_server_that_never_answers_costs_only_the_timeout():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = f"http://127.0.0.1:{silent.getsockname()[1]}/api"
        with pytest.raises(InputError, match=r"does not answer within 0\.05 s"):
            connect(url, timeout="50 ms")


def test_a_page_that_is_no_grid_is_quoted(server):
    with connect(server.url) as session, pytest.raises(InputError, match=r"no valid Zinc.*<html>"):
        server.answer = lambda *_: "<html>Sign in</html>"
        session.describe(["@kw"])


def test_pages_give_each_value_once_even_if_replies_are_cut_short(server):
    server.most_rows = 3

    @settings(max_examples=15)
    @given(st.sets(st.integers(-2, 4 * 24)), st.integers(0, 30), st.integers(31, 4 * 24))
    def check(hours, first, last):
        times = [NOON + 60 * MINUTE * hour for hour in sorted(hours)]
        server.history = [(time_ms, "1kW") for time_ms in times]
        start_ms, end_ms = NOON + 60 * MINUTE * first, NOON + 60 * MINUTE * last
        pages = read_pages(session, {"@kw": start_ms}, end_ms, {})
        found = [value.time_ms for page in pages for value in page]
        assert found == [time_ms for time_ms in times if start_ms <= time_ms < end_ms]

    with connect(server.url) as session:
        session.describe(["@kw"])
        check()


@pytest.mark.parametrize(
    ("status", "words"), [(200, "a gap cannot be read back yet"), (504, "will be tried again")]
)
def test_history_that_fails_holds_up_nothing_and_is_read_later(server, status, words):
    server.history, server.refuses_history = [(NOON + MINUTE, "11kW")], True
    server.history_status = status
    text, now = site_of(f'kind = "haystack"\nurl = "{server.url}"\n{SIGN_IN}', "@kw"), [NOON]
    with running(text, now_ms=lambda: now[0]) as twin:
        twin.wait_for_detail(words)
        now[0] += 100 * MINUTE
        wait_for_power(twin, 100, 5)
        server.refuses_history, server.history_status = False, 200
        now[0] += 5 * MINUTE
        wait_for_power(twin, 1, 11)


def test_import_stores_nothing_if_the_history_is_in_another_unit(server, cli, tmp_path):
    server.history = [(NOON, "11kW"), (NOON + MINUTE, "11000W")]
    site = tmp_path / "site.toml"
    site.write_text(site_of(f'kind = "haystack"\nurl = "{server.url}"\n{SIGN_IN}', "@kw"))
    done = cli("import", site, "--source", "bms", "--from", "2024-06-01", "--until", "2024-06-02")
    assert done.code and 'in its history, its values are in "W"' in " ".join(done.err.split())


def test_history_goes_by_each_time_s_offset_and_not_by_its_zone_s_name(server):
    times = [
        "2024-11-03T01:30:00-05:00 Chicago",
        "2024-11-03T01:30:00-06:00 Chicago",  # the hour again, after the clocks went back
        "2024-11-03T03:30:00-05:00 Mexico_City",  # by rules that have since changed
        "2024-11-03T09:30:00Z Unheard_Of",
    ]
    first_ms = 1_730_615_400_000
    with connect(server.url) as session:
        session.describe(["@kw"])
        server.answer = lambda *_: "\n".join(['ver:"3.0"', "ts,val", *(f"{t},1kW" for t in times)])
        found = [value.time_ms for value in session.history("@kw", first_ms, first_ms + 10**8)]
    assert found == [first_ms + 60 * MINUTE * hour for hour in range(4)]
