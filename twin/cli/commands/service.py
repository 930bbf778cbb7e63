"""`hvac-twin service`."""

import json
from datetime import date, datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli.amounts import JsonOption, metric
from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.cli.output import check_output, write_output
from twin.cli.period import parse_time
from twin.cli.planning import By, JobId, author_of, planned_store
from twin.core.display import printable
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from twin.config.site import Site
    from twin.core.recommendation import Verification
    from twin.store.database import Store


group = typer.Typer(
    name="service", no_args_is_help=True, help="Assign jobs, record work, and see what it saved."
)


class FoundChoice(StrEnum):
    confirmed = "confirmed"
    nothing = "nothing"
    other = "other"


AssetId = Annotated[str, typer.Argument(help="The machine's id.")]
OnlyAsset = Annotated[str | None, typer.Option(metavar="ID", help="Only this machine.")]
ServiceNumber = Annotated[int, typer.Argument(metavar="ID", help="From `hvac-twin service list`.")]
At = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="When; now by default. A day alone means its noon."),
]
Cost = Annotated[float | None, typer.Option(help="In the site's currency.")]
Added = Annotated[str | None, typer.Option(metavar="MASS", help='Such as "1.2 kg" or "3 lb".')]
Remark = Annotated[str, typer.Option(help="For the log.")]
FoundOption = Annotated[FoundChoice | None, typer.Option(help="What the technician found.")]
OtherFault = Annotated[
    str | None, typer.Option(metavar="FAULT", help="Which other fault, such as refrigerant_leak.")
]
WorkOrder = Annotated[str | None, typer.Option(metavar="NUMBER", help="Its work order.")]


@group.command()
def assign(
    site_file: SiteFile,
    job: JobId,
    to: Annotated[
        str | None, typer.Option(metavar="NAME", help='Who will do it; "" clears.')
    ] = None,
    work_order: WorkOrder = None,
    note: Annotated[str | None, typer.Option(help="Shown with the job.")] = None,
    by: By = None,
    data_dir: DataDir = None,
) -> None:
    """Give a job an assignee, a work-order number or a note."""
    from twin.cli.jobs import assignment_in_words
    from twin.planning import actions

    if to is work_order is note is None:
        raise InputError("Give --to, --work-order or --note.")
    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        given: dict[str, Any] = {"assignee": to, "work_order": work_order, "note": note}
        done = actions.assign(store, site, job.strip().lower(), **given, by=author_of(by))
    state = assignment_in_words(done) or "Not assigned."
    print(printable(f"{site.assets[done.asset].label}: {done.title}. {state}"))


@group.command()
def record(
    site_file: SiteFile,
    asset: AssetId,
    action: Annotated[
        str, typer.Argument(help="What was done, such as clean_condenser, or inspection.")
    ],
    at: At = None,
    cost: Cost = None,
    refrigerant_added: Added = None,
    note: Remark = "",
    found: FoundOption = None,
    found_fault: OtherFault = None,
    work_order: WorkOrder = None,
    job: Annotated[
        str | None, typer.Option(metavar="ID", help="The job it was for, if that is not plain.")
    ] = None,
    by: By = None,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """Record a job as done. The twin then checks whether the fault has gone."""
    from twin.planning.actions import record_service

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
            found=found.value if found else None,
            found_fault=found_fault,
            work_order=work_order or "",
            job_id=job and job.strip().lower(),
            by=author_of(by),
        )
        _print_result(site, store, asset, service.id, as_json)


@group.command()
def outcome(
    site_file: SiteFile,
    service: ServiceNumber,
    found: Annotated[FoundChoice, typer.Argument(help="What the technician found.")],
    found_fault: OtherFault = None,
    note: Remark = "",
    by: By = None,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """Say, or correct, what was found at a service that is on record."""
    from twin.planning.actions import record_outcome

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        done = record_outcome(
            store, site, service, found.value, found_fault=found_fault, note=note, by=author_of(by)
        )
        _print_result(site, store, done.service.asset, service, as_json)


@group.command()
def outcomes(
    site_file: SiteFile,
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write them for a spreadsheet.")
    ] = None,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """How often the twin was right, by what technicians found."""
    from twin.planning.outcomes import read_outcomes
    from twin.reporting.exports import outcomes_as_csv

    site = read_site(site_file)
    if csv:
        check_output("--csv", csv, [site_file])
    with open_store(site, data_dir) as store:
        report = read_outcomes(store, site)
    if csv:
        write_output("--csv", csv, outcomes_as_csv(report).encode("utf-8-sig"))
    if as_json:
        print(report.model_dump_json(indent=2))
        return
    for name, rate in {"Findings looked for": report.hit_rate, **report.by_fault}.items():
        counts = f"{rate.confirmed} confirmed, {rate.nothing} nothing, {rate.other} another fault"
        print(f"{name}: {rate.checked} ({counts}).")
    print(f"Faults found with no finding: {report.missed}.")


@group.command("list")
def list_services(
    site_file: SiteFile,
    asset: OnlyAsset = None,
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
    service: ServiceNumber,
    note: Remark = "",
    by: By = None,
    data_dir: DataDir = None,
) -> None:
    """Take back an entry that was made by mistake."""
    from twin.planning.actions import remove_service_record

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        asset_id = remove_service_record(store, site, service, note=note, by=author_of(by))
        _wait_for_new_verdict(site, store, asset_id)
    print(f"Removed service {service}.")


@group.command()
def suspend(
    site_file: SiteFile,
    asset: AssetId,
    note: Annotated[str, typer.Option(help="Why.")],
    by: By = None,
    data_dir: DataDir = None,
) -> None:
    """Take a machine out of service. Its alerts stop, but for required checks."""
    from twin.planning.actions import take_out_of_service

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        take_out_of_service(store, site, asset, note, by=author_of(by))
    print(printable(f"{site.assets[asset].label} is out of service."))


@group.command()
def resume(
    site_file: SiteFile, asset: AssetId, note: Remark = "", by: By = None, data_dir: DataDir = None
) -> None:
    """Put a machine back in service."""
    from twin.planning.actions import return_to_service

    site = read_site(site_file)
    with open_store(site, data_dir) as store:
        return_to_service(store, site, asset, note, by=author_of(by))
    print(printable(f"{site.assets[asset].label} is back in service."))


@group.command()
def activity(
    site_file: SiteFile,
    asset: OnlyAsset = None,
    limit: Annotated[int, typer.Option(min=1, max=10**9, help="The most entries to show.")] = 50,
    data_dir: DataDir = None,
    as_json: JsonOption = False,
) -> None:
    """Who decided what, when and why, newest first."""
    from twin.cli.jobs import activity_in_words
    from twin.store.work import read_activity

    site = read_site(site_file, asset)
    with open_store(site, data_dir) as store, store.read() as db:
        entries = read_activity(db, asset=asset, limit=limit)
    if as_json:
        print(json.dumps({"activity": [e.model_dump(mode="json") for e in entries]}, indent=2))
        return
    lines = [f"{entry.asset}  {activity_in_words(entry, site.display)}" for entry in entries]
    print("\n".join(map(printable, lines)) or "Nothing has been decided yet.")


def _print_result(
    site: "Site", store: "Store", asset_id: str, service_id: int, as_json: bool
) -> None:
    from twin.planning.services import service_record

    _wait_for_new_verdict(site, store, asset_id)
    with store.read() as db:
        done = service_record(db, site, service_id)
    if as_json:
        print(done.model_dump_json(indent=2))
    else:
        _print(site, [done])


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
