"""`hvac-twin check`."""

import json
from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(check)


def check(
    site_file: Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Validate a site file, and tell which faults each asset's points can reveal."""
    from twin.config.loader import load_site

    site = load_site(site_file)
    assets = {}
    for asset in site.assets.values():
        gaps = asset.not_assessed()
        blind = {gap.fault for gap in gaps}
        assets[asset.id] = {
            "kind": asset.kind,
            "assessed": [fault.name for fault in asset.faults() if fault.name not in blind],
            "not_assessed": [gap.model_dump() for gap in gaps],
            "notes": asset.assumptions(),
        }
        if not as_json:
            print(f"{asset.id} ({asset.kind}, {len(asset.points)} points)")
            print(f"  Can reveal: {', '.join(map(str, assets[asset.id]['assessed']))}")
            for gap in gaps:
                print(f"  Cannot reveal {gap.fault}: needs {', '.join(gap.missing)}")
            for note in asset.assumptions():
                print(f"  {note}")
    print(json.dumps({"assets": assets}, indent=2) if as_json else f"{site_file} is valid.")
