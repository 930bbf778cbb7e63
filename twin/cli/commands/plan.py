"""`hvac-twin plan`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import JsonOption
from twin.cli.analysis import BaselineFiles, BaselineUntil, SiteFile, analyse_files, read_site
from twin.cli.data_folder import DataDir
from twin.cli.output import check_output, write_output
from twin.cli.planning import OptionalFiles, planned_store, refuse_baseline_without_files
from twin.core.display import printable
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.core.recommendation import Plan

_STDOUT = Path("-")


def plan(
    site_file: SiteFile,
    files: OptionalFiles = None,
    baseline: BaselineFiles = None,
    baseline_until: BaselineUntil = None,
    data_dir: DataDir = None,
    asset: Annotated[str | None, typer.Option(metavar="ID", help="Only this machine.")] = None,
    details: Annotated[
        bool, typer.Option("--details", help="Give each job's reasons and assumptions.")
    ] = False,
    as_json: JsonOption = False,
    csv: Annotated[
        Path | None, typer.Option(metavar="OUT.csv", help="Write it for a spreadsheet; - prints.")
    ] = None,
    ical: Annotated[
        Path | None, typer.Option(metavar="OUT.ics", help="Write it for a calendar; - prints.")
    ] = None,
) -> None:
    """List the maintenance jobs: what to do, when, and what waiting costs."""
    site = read_site(site_file, asset)
    refuse_baseline_without_files(files, baseline, baseline_until)
    outputs = {option: path for option, path in (("--csv", csv), ("--ical", ical)) if path}
    if as_json + list(outputs.values()).count(_STDOUT) > 1 or (csv and csv == ical):
        raise InputError("--json, --csv and --ical cannot write to the same place.")
    for option, path in outputs.items():
        check_output(option, path, [site_file, *(files or ()), *(baseline or ())])

    from twin.reporting.exports import as_csv, as_icalendar

    if files:
        from twin.advice.plan import make_plan

        analysis = analyse_files(site, files, baseline, baseline_until)
        for note in analysis.notes:
            typer.echo(printable(note), err=True)
        result = _only(make_plan(site, analysis.assets), asset)
        statuses = {name: each.report.status for name, each in analysis.assets.items()}
        calendar = as_icalendar(result, site) if ical else b""
    else:
        from twin.core.clock import wall_ms
        from twin.planning.stored import read_plan
        from twin.service.notices import MOST_SHOWN, read_notices
        from twin.service.shards import noted_part
        from twin.store.assets import read_summaries

        with planned_store(site, data_dir) as store, store.read() as db:
            result = read_plan(store, site, asset=asset)
            stored = {each.id: each.status for each in read_summaries(db)}
            statuses = {name: stored.get(name, "no_data") for name in noted_part(db, site).assets}
            for notice in read_notices(db, site, wall_ms())[:MOST_SHOWN]:
                if notice.kind in ("missing", "renamed") and notice.concerns(asset):
                    print(printable(notice.text), file=sys.stderr)  # its jobs are not listed
            calendar = as_icalendar(result, site, store) if ical else b""
    unjudged = [name for name, status in statuses.items() if status in ("learning", "no_data")]
    unjudged = [name for name in unjudged if asset in (None, name)]
    _warn_of("Not judged yet, for want of a baseline or of data", unjudged)

    if csv:  # Excel takes a file without a byte order mark for a legacy encoding
        _write(
            "--csv", csv, as_csv(result, site).encode("utf-8" if csv == _STDOUT else "utf-8-sig")
        )
    if ical:
        _write("--ical", ical, calendar)
    if as_json:
        print(result.model_dump_json(indent=2))
    elif not outputs:
        from rich.console import Console

        from twin.cli.jobs import print_plan

        print_plan(Console(), site, result, details=details)
    elif result.inconclusive:
        _warn_of("Inconclusive, so jobs may be missing", list(result.inconclusive))


def _only(whole: "Plan", asset: str | None) -> "Plan":
    jobs = [job for job in whole.recommendations if asset in (None, job.asset)]
    outlooks = {name: each for name, each in whole.outlooks.items() if asset in (None, name)}
    unsure = {name: each for name, each in whole.inconclusive.items() if asset in (None, name)}
    kept = {"recommendations": jobs, "total": len(jobs), "outlooks": outlooks}
    rankings = [each for each in whole.rankings if asset is None or asset in each.assets]
    return whole.model_copy(update=kept | {"inconclusive": unsure, "rankings": rankings})


def _warn_of(why: str, unjudged: list[str]) -> None:
    """Name the machines that were not judged, so that an empty plan is not read as healthy."""
    if unjudged:
        names = ", ".join(map(repr, unjudged[:5]))
        more = f" and {len(unjudged) - 5:,} more" if len(unjudged) > 5 else ""
        print(f"{why}: {names}{more}.", file=sys.stderr)


def _write(option: str, path: Path, content: bytes) -> None:
    if path == _STDOUT:
        sys.stdout.buffer.write(content)
    else:
        write_output(option, path, content)
        print(f"Wrote {path}.", file=sys.stderr)
