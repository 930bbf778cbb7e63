import hashlib
import hmac
from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from tests.twin.web.plant import SITE, TOKEN, USERS, token_of
from twin.config.loader import parse_site
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.core.recommendation import ServiceRecord, Verification
from twin.core.work import ServiceDetails
from twin.web.access import (
    MOST_GUESSES,
    SESSION_SECONDS,
    SHARED_TOKEN,
    Access,
    User,
    may_remove,
    reported_by,
)

SHARED = f'token = "{TOKEN}"\n'
PROXY = 'proxy = { user_header = "X-User", addresses = ["192.0.2.0/28"] }\n'
TECHNICIAN = User("technician", "work")


def access(web=SHARED, seconds=0, clock=None):
    settings = parse_site(f"{SITE}\n[web]\n{web}").web
    return Access(settings, clock or Clock(lambda: seconds * 1000), "the store's secret")


def request(client="192.0.2.1", host="192.0.2.99", **headers):
    pairs = [(b"host", host.encode())]
    for name, values in headers.items():
        for value in values if isinstance(values, list) else [values]:
            pairs.append((name.replace("_", "-").encode(), value.encode()))
    return HTTPConnection(
        {"type": "http", "headers": pairs, "client": (client, 1), "server": ("host", 80)}
    )


def test_a_session_outlives_a_restart_but_not_its_time_or_its_own_token():
    browser = request(cookie=f"hvac_twin_80={access(USERS).new_session(TECHNICIAN)}")
    assert access(SHARED + USERS, SESSION_SECONDS - 1).user_of(browser) == TECHNICIAN
    assert access(USERS.replace('"work"', '"view"')).user_of(browser).role == "view"
    assert access(USERS, SESSION_SECONDS).user_of(browser) is None
    assert access(USERS.replace("technician-", "changed-")).user_of(browser) is None


def test_a_session_of_the_single_token_is_as_it_was_released():
    signature = hmac.new(hashlib.sha256(TOKEN.encode()).digest(), b"99", "sha256").hexdigest()
    browser = request(cookie=f"hvac_twin_80=99.{signature}")
    assert access(SHARED + USERS).user_of(browser) == SHARED_TOKEN


SETTINGS = parse_site(f"{SITE}\n[web]\n{SHARED}{USERS}").web
GUARDED = Access(SETTINGS)


@given(st.text())
def test_nothing_else_is_admitted(text):
    assert GUARDED.user_of(request(cookie=f"hvac_twin_80={text}")) is None
    assert Access(SETTINGS).user_of(request(authorization=f"Bearer {text}")) is None
    assert not GUARDED.opens_calendar("technician", text)


def test_guessing_holds_up_that_client_for_a_minute():
    now = [0]
    guard, right = access(clock=Clock(lambda: now[0] * 1000)), f"bearer {TOKEN}"
    for number in range(MOST_GUESSES):
        wrong = request(authorization="Bearer wrong", x_forwarded_for=f"198.51.100.{number}")
        assert guard.user_of(wrong) is None
    for same in (
        request(authorization=right),
        request("127.0.0.1", authorization=right, x_forwarded_for="198.51.100.1, 192.0.2.1"),
    ):
        with pytest.raises(HTTPException, match="429"):
            guard.user_of(same)
    assert guard.user_of(request("192.0.2.2", authorization=right))
    now[0] = 60
    assert guard.user_of(request(authorization=right))


def test_the_proxys_header_counts_only_from_the_proxy():
    guard = access(PROXY + USERS)
    assert guard.user_of(request(x_user="Technician")) == ("technician", "work", True)
    assert guard.user_of(request("::ffff:192.0.2.1", x_user="visitor")).role == "view"
    elsewhere = request("192.0.2.16", x_user="supervisor", x_forwarded_for="192.0.2.1")
    assert guard.user_of(elsewhere) is guard.user_of(request(x_user=" ")) is None
    assert guard.user_of(request(authorization=f"Bearer {token_of('technician')}")) == TECHNICIAN
    for headers, message in [
        ({"x_user": "stranger"}, "no role here"),
        ({"x_user": ["supervisor", "visitor"]}, "must replace X-User"),
        ({"x_user": "supervisor", "host": "other.example"}, "public_url"),
    ]:
        with pytest.raises(HTTPException, match=message):
            guard.user_of(request(**headers))


def test_the_proxy_may_give_everyone_else_a_role():
    guard = access(
        'public_url = "https://twin.example/"\n' + PROXY.replace(" }", ', role = "view" }')
    )
    assert guard.user_of(request(host="twin.example", x_user="Équipe 2"))[:2] == (
        "Équipe 2",
        "view",
    )
    assert guard.opens_calendar("Équipe 2", guard.calendar_key("Équipe 2"))


def test_a_calendars_key_ends_with_its_user_and_is_no_token():
    key = GUARDED.calendar_key("visitor")
    assert access(USERS).opens_calendar("visitor", key)
    assert not access(USERS).opens_calendar("technician", key)
    assert not access(SHARED).opens_calendar("visitor", key)
    assert access(USERS).user_of(request(authorization=f"Bearer {key}")) is None


@pytest.mark.parametrize(
    ("web", "message"),
    [
        ('users.a = { role = "admin" }', "web.users.a.role: .*'administer'"),
        ('users.a = { role = "view" }', '"a" needs a `token`'),
        ('users.a = { role = "view", token = "short" }', "web.users.a.token: .*at least 16"),
        (
            'users.a = { role = "view", token = { env = "NO_SUCH" } }',
            "web.users.a.token: .*NO_SUCH",
        ),
        (f'{SHARED}users.a = {{ role = "view", {SHARED.strip()} }}', "also the shared token's"),
        (f'{PROXY}users.a.role = "view"\nusers.A.role = "work"', "only in its capitals"),
        (f'{PROXY}users."a\\nb".role = "view"', "one line"),
        (PROXY.replace("192.0.2.0/28", "0.0.0.0/0"), "let anyone name themselves"),
        (PROXY.replace("192.0.2.0/28", "nginx"), "write an address"),
        (PROXY.replace("X-User", "X User:"), "the name of a header"),
    ],
)
def test_a_mistake_is_named_with_its_place(web, message):
    with pytest.raises(InputError, match=message):
        access(web)


def test_a_record_made_for_a_technician_is_its_senders_own():
    service = ServiceRecord(asset="ch1", action="inspection", time=datetime(2025, 6, 1, tzinfo=UTC))
    details = ServiceDetails(by=reported_by("technician", "cmms"))
    done = Verification(service=service, outcome="no_finding", summary="", details=details)
    assert may_remove(User("cmms", "work"), done)
    assert not may_remove(TECHNICIAN, done) and not may_remove(User("cmms", "view"), done)
