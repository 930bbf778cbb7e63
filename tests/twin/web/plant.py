"""The site that the page's tests look at. Its names are as awkward as names get."""

import html
import json
import re
from urllib.parse import quote

FOULED = "a/b \"c\" 'd' <i>&%2F?#\nü"
FOULED_NAME = '<img src=x onerror="window.ran=1"> {{ 7*7 }} & "Sons"'
FOULED_API = f"/api/v1/assets/{quote(FOULED, safe='')}"
HEALTHY = ".."
TOKEN = "correct-horse-battery-staple"


def token_of(user):
    return f"{user}-{TOKEN}"


USERS = "".join(
    f'users.{user} = {{ role = "{role}", token = "{token_of(user)}" }}\n'
    for user, role in {"supervisor": "administer", "technician": "work", "visitor": "view"}.items()
)

_UNITS = {
    "power": "kW",
    "chw_flow": "gpm",
    "suction_pressure": "psig",
    "discharge_pressure": "psig",
}
_UNITS |= {
    f"{place}_temp": "degF"
    for place in ("chw_entering", "chw_leaving", "cw_entering", "cw_leaving", "suction", "liquid")
}


def chiller(asset_id, name, prefix):
    points = "\n".join(
        f'points.{point} = {{ from = "{prefix}_{point}", unit = "{unit}" }}'
        for point, unit in _UNITS.items()
    )
    return f"""
[assets.{json.dumps(asset_id)}]
name = {json.dumps(name)}
kind = "chiller"
refrigerant = "R134a"
condenser = "water"
capacity_control = "variable"
rated_capacity = "900 kW"
charge = "200 kg"
{points}
"""


SITE = f"""
[site]
name = "Works <b>"
timezone = "America/Chicago"
units = "us"

[costs]
currency = "USD"
electricity_per_kwh = 0.2
jobs.clean_condenser = {{ price = 400 }}
{chiller(HEALTHY, "A sound chiller", "sound")}
{chiller(FOULED, FOULED_NAME, "fouled")}
"""


def act_as(client, user):
    client.headers["Authorization"] = f"Bearer {token_of(user)}"
    return client


def visible_text(page):
    """The words of a page's main part, whether or not they are folded away."""
    main = page.partition("<main")[2].partition(">")[2].partition("</main>")[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", main)).split())


def cleaning_job(client):
    jobs = client.get("/api/v1/plan").json()["recommendations"]
    return next(job for job in jobs if job["action"] == "clean_condenser")
