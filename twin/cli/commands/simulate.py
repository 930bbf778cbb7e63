"""`hvac-twin simulate`."""

import re
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.output import check_output
from twin.core.display import moment
from twin.core.errors import InputError

if TYPE_CHECKING:
    from connectors.files.weather import Weather
    from twin.config.site import Site
    from twin.simulation.scenario import Climate, Event, Trouble

_NUMBER = r"\d{1,9}(?:\.\d*)?|\.\d+"
_TROUBLE = re.compile(
    rf"(?:(?P<asset>.+):)?(?P<name>(?:[^:]+/)?\w+)=(?P<level>stuck|[-+]?(?:{_NUMBER}))"
    rf"(?:@(?P<start>{_NUMBER})(?:\+(?P<grow>{_NUMBER}))?(?:-(?P<end>{_NUMBER}))?)?"
)
_FAULT_HELP = (
    "ASSET:NAME=LEVEL@DAY+GROW-END, such as ch1:refrigerant_leak=0.25@14+5: it starts on day 14 "
    "and reaches its level 5 days later. Only NAME=LEVEL is required. NAME may be a point: then "
    "LEVEL is its sensor's error in K or as a fraction, or the word stuck. CIRCUIT/NAME is of one "
    "circuit, and a plain fault is on all. Repeatable."
)
_EVENT = re.compile(
    rf"(?:(?P<asset>.+):)?(?P<kind>\w+)(?:/(?P<names>[^:=@,]+(?:,[^:=@,]+)*))?"
    rf"(?:=(?P<size>[-+]?(?:{_NUMBER})))?@(?P<start>{_NUMBER})(?:-(?P<end>{_NUMBER}))?"
)
_EVENT_HELP = (
    "ASSET:KIND/NAMES=SIZE@DAY-END, such as ch1:repair/condenser_fouling=0.4@20, "
    "replaced_sensor/oil_temp@20, rescaled_meter/power=0.8@20, setpoint_change=1.5@20, stop@20-25, "
    "outage/power,chw_flow@20-22, frozen_gateway@20, zero_rows@20 or lead_change/B@20. A stop or "
    "a gap lasts a day unless it has an END. Repeatable."
)


def _asset_and_days(
    site: "Site", option: str, match: re.Match[str], days: float
) -> tuple[str, float, float]:
    """The end is infinite if it is not given."""
    text, first = match[0], next(iter(site.assets))
    if not match["asset"] and len(site.assets) > 1:
        raise InputError(f'{option} "{text}": say which asset has it, as in {first}:{text}.')
    start, end = float(match["start"] or 0), float(match["end"] or "inf")
    if end <= start:
        raise InputError(f'{option} "{text}": it must end after it starts.')
    if start >= days:
        raise InputError(
            f'{option} "{text}": it starts on day {start:g}, but the run ends after {days:g}. '
            "Raise --days."
        )
    return match["asset"] or first, start, end


def _event(site: "Site", text: str, days: float) -> "Event":
    from twin.simulation.scenario import LASTING, Event, EventKind

    match = _EVENT.fullmatch(text.strip())
    if not match:
        raise InputError(f'--event "{text}": write it as ch1:rescaled_meter/power=0.8@20.')
    kinds: tuple[EventKind, ...] = get_args(EventKind)
    kind = next((kind for kind in kinds if kind == match["kind"]), None)
    if kind is None:
        raise InputError(f'--event "{text}": its kind is none of {", ".join(kinds)}.')
    asset, start, end = _asset_and_days(site, "--event", match, days)
    if match["end"] and kind in LASTING:
        raise InputError(f'--event "{text}": it has no end. Add another event to undo it.')
    names = tuple(match["names"].split(",")) if match["names"] else ()
    event = Event(asset, kind, start, names, float(match["size"]) if match["size"] else None)
    return replace(event, days=end - start) if match["end"] else event


def _trouble(site: "Site", text: str, days: float) -> "Trouble":
    from twin.simulation.scenario import Trouble

    match = _TROUBLE.fullmatch(text.strip())
    if not match:
        raise InputError(f'--fault "{text}": write it as ch1:refrigerant_leak=0.25@14+5.')
    asset, start, end = _asset_and_days(site, "--fault", match, days)
    return Trouble(
        asset,
        match["name"],
        "stuck" if match["level"] == "stuck" else float(match["level"]),
        start,
        float(match["grow"] or 0),
        end,
    )


def _weather(text: str) -> "Climate | Weather":
    from twin.simulation.scenario import Climate

    climates: tuple[Climate, ...] = get_args(Climate)
    for climate in climates:
        if text == climate:
            return climate
    if not Path(text).is_file():
        raise InputError(f'--weather: "{text}" is no file, and none of {", ".join(climates)}.')
    from connectors.files.weather import read_weather

    return read_weather(Path(text))


def _start(site: "Site", text: str | None, days: float) -> datetime:
    """By default, the last 1 June that lets the whole run lie in the past."""
    from connectors.settings import parse_duration
    from twin.core.values import parse_moment

    now = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    if text is None:
        latest = now - timedelta(days=days)
        june = datetime(latest.year, 6, 1, tzinfo=site.timezone)
        return june if june <= latest else june.replace(year=latest.year - 1)
    try:
        if text.endswith("ago"):
            return now - parse_duration(text.removesuffix("ago"))
        return now if text == "now" else parse_moment(text, site.timezone)
    except ValueError as error:
        raise InputError(f"--start: {error}") from None


def simulate(
    site_file: SiteFile,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write this CSV file.")] = None,
    mqtt: Annotated[
        bool, typer.Option("--mqtt", help="Publish on the site file's own brokers and topics.")
    ] = False,
    fault: Annotated[list[str] | None, typer.Option(metavar="SPEC", help=_FAULT_HELP)] = None,
    days: Annotated[float, typer.Option(min=0.01, max=36_500, help="How long it lasts.")] = 30,
    start: Annotated[
        str | None,
        typer.Option(metavar="WHEN", help='A date, "now" or "20 days ago". By default, a 1 June.'),
    ] = None,
    step: Annotated[str, typer.Option(help="Time between readings.")] = "5 min",
    weather: Annotated[
        str, typer.Option(help="temperate, mediterranean, desert, tropical, or a weather file.")
    ] = "mediterranean",
    speed: Annotated[
        float | None,
        typer.Option(min=0.01, help="Publish at this many times real time, not all at once."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, help="Picks the machines, weather and noise.")] = 0,
    event: Annotated[list[str] | None, typer.Option(metavar="SPEC", help=_EVENT_HELP)] = None,
    coarse_weather: Annotated[
        bool, typer.Option("--coarse-weather", help="Log the weather hourly, in whole degrees.")
    ] = False,
    as_sites_do: Annotated[
        bool, typer.Option("--as-sites-do", help="Add about two events of each kind a year.")
    ] = False,
    heat_pump: Annotated[
        list[str] | None,
        typer.Option(metavar="ASSET", help="It heats in cold weather, as any with a `mode` does."),
    ] = None,
) -> None:
    """Make up realistic telemetry for a site file's machines, with faults that you choose."""
    from connectors.settings import parse_duration
    from twin.simulation import mix, telemetry
    from twin.simulation.messages import messages, routes
    from twin.simulation.scenario import Scenario

    site = read_site(site_file)
    if not out and not mqtt:
        raise InputError("Say where the readings go: --out FILE or --mqtt.")
    if out:
        check_output("--out", out, [site_file, Path(weather)])
    if mqtt:
        routes(site)
    try:
        interval = parse_duration(step)
    except ValueError as error:
        raise InputError(f"--step: {error}.") from None
    troubles = [_trouble(site, text, days) for text in fault or ()]
    scenario = Scenario(
        _start(site, start, days), days, interval, troubles, _weather(weather), seed
    )
    events = [_event(site, text, days) for text in event or ()]
    scenario = replace(
        scenario, events=events, coarse_weather=coarse_weather, heat_pumps=heat_pump or ()
    )
    if as_sites_do:
        scenario = mix.as_sites_do(site, scenario)
    result = telemetry.simulate(site, scenario)
    for each in scenario.events if as_sites_do else ():
        print(f"Event: {each}")
    for asset, time_ms, action in result.services:
        print(f"Service record: {asset} {action} at {site.display.time(moment(time_ms))}")
    if out:
        from twin.simulation.table import write_csv

        write_csv(site, result, out)
        began = site.display.time(scenario.start)
        print(f"Wrote {len(result.time_ms):,} simulated rows, from {began}, to {out}.")
    if mqtt:
        from twin.simulation.publish import publish

        print(f"Published {publish(site, messages(site, result), speed):,} simulated messages.")
