"""`hvac-twin audit`."""

from pathlib import Path
from typing import Annotated

import typer

from twin.cli.analysis import BaselineFiles, BaselineUntil, SiteFile, analyse_files, read_site
from twin.cli.data_folder import DataDir
from twin.cli.output import check_output, write_output
from twin.cli.planning import OptionalFiles, planned_store, refuse_baseline_without_files


def audit(
    site_file: SiteFile,
    files: OptionalFiles = None,
    baseline: BaselineFiles = None,
    baseline_until: BaselineUntil = None,
    data_dir: DataDir = None,
    assets: Annotated[
        list[str] | None,
        typer.Option("--asset", metavar="ID", help="Only this machine. Repeatable."),
    ] = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="OUT.html", help="Where to write it.")
    ] = Path("audit.html"),
) -> None:
    """Write one self-contained HTML report: performance, findings, plots and the plan."""
    site = read_site(site_file, *assets or ())
    refuse_baseline_without_files(files, baseline, baseline_until)
    check_output("--output", output, [site_file, *(files or ()), *(baseline or ())])

    from twin.advice.plan import make_plan
    from twin.reporting.audit.report import from_analysis, from_store

    if files:
        analysis = analyse_files(site, files, baseline, baseline_until)
        page = from_analysis(analysis, site, make_plan(site, analysis.assets), assets)
    else:
        with planned_store(site, data_dir) as store:
            page = from_store(store, site, assets)
    write_output("--output", output, page.encode())
    print(f"Wrote {output}.")
