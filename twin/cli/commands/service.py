"""`hvac-twin service`."""

import json
from datetime import date, datetime
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption, metric
from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.period import parse_time
from twin.cli.planning import planned_store
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.core.recommendation import Verification
    from twin.store.database import Store


group = typer.Typer(
    name="service", no_args_is_help=True, help="Record jobs done, and see what they saved."
)


@group.command()
def record(
    site_file: SiteFile,
    asset: Annotated[str, typer.Argument(help="The machine's id.")],
    action: Annotated[str, typer.Argument(help="What was done, such as clean_condenser.")],
    at: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="When; now by default. A day alone means its noon."),
    ] = None,
    cost: Annotated[float | None, typer.Option(help="In the site's currency.")] = None,
    refrigerant_added: Annotated[
        str | None, typer.Option(metavar="MASS", help='Such as "1.2 kg" or "3 lb".')
    ] = None,
    note: Annotated[str, typer.Option(help="Who did it, and what they found.")] = "",
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """Record a job as done. The twin then checks whether the fault has gone."""
    from twin.planning.actions import record_service
    from twin.planning.stored import read_service_log

    site = read_site(site_file)
    time = None if at is None else _time(at, site)
    added_kg = None if refrigerant_added is None else _mass(refrigerant_added, site)
    with open_store(site, data_dir) as store:
        service = record_service(
            store,
            site,
            asset,
            action,
            time=time,
            cost=cost,
            refrigerant_added_kg=added_kg,
            note=note,
        )
        _wait_for_new_verdict(site, store, asset)
        log = read_service_log(store, site, asset=asset)
    done = next(each for each in log if each.service.id == service.id)
    if as_json:
        print(done.model_dump_json(indent=2))
    else:
        _print(site, [done])


@group.command("list")
def list_services(
    site_file: SiteFile,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this machine.")] = None,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """The service log, newest first, with what each service achieved."""
    from twin.planning.stored import read_service_log

    site = read_site(site_file, asset)
    with planned_store(site, data_dir) as store:
        log = read_service_log(store, site, asset=asset)
    if as_json:
        print(json.dumps({"services": [done.model_dump(mode="json") for done in log]}, indent=2))
    elif log:
        _print(site, log)
    else:
        print("No service is on record.")


@group.command()
def remove(
    site_file: SiteFile,
    service: Annotated[int, typer.Argument(metavar="ID", help="From `hvac-twin service list`.")],
    data_dir: DataDir = None,
) -> None:
    """Take back an entry that was made by mistake."""
    from twin.planning.actions import remove_service_record

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        _wait_for_new_verdict(site, store, remove_service_record(store, site, service))
    print(f"Removed service {service}.")


def _wait_for_new_verdict(site: "Site", store: "Store", asset_id: str) -> None:
    """An entry with a past date may have the machine judged again."""
    from twin.planning.planner import Planner
    from twin.service.offline import served_part, wait_until_analysed
    from twin.store.assets import is_settled

    with store.read() as db:
        if asset_id not in site.assets or is_settled(db, asset_id):
            return
    wait_until_analysed(served_part(site, store), store, [asset_id])
    Planner(site, store).replan(asset_id)


def _time(text: str, site: "Site") -> date | datetime:
    try:
        return date.fromisoformat(text.strip())
    except ValueError:
        return parse_time("--at", text, site.timezone)


def _mass(text: str, site: "Site") -> float:
    if site.display.system == "us" and not any(character.isalpha() for character in text):
        raise InputError(f'--refrigerant-added: give the unit, as in "{text} lb" or "{text} kg".')
    return metric("--refrigerant-added", text, Dimension.MASS)


def _print(site: "Site", log: list["Verification"]) -> None:
    from rich.console import Console

    from twin.cli.jobs import print_service

    console = Console()
    for done in log:
        print_service(console, site, done)
