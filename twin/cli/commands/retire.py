"""`hvac-twin retire`."""

from typing import Annotated

import typer

from twin.cli.analysis import SiteFile, read_site
from twin.cli.data_folder import DataDir, open_store
from twin.core.errors import InputError


def retire(
    site_file: SiteFile,
    asset_id: Annotated[str, typer.Argument(metavar="ASSET", help="The id that it had.")],
    data_dir: DataDir = None,
) -> None:
    """Confirm that a machine which has left the site file is gone. Its record is kept."""
    from twin.core.clock import wall_ms
    from twin.core.display import printable
    from twin.core.tables import suggestion
    from twin.service.offline import follow_edits, served_part
    from twin.service.setups import new_ids
    from twin.store import assets, edits

    site = read_site(site_file)
    if asset_id in site.assets or asset_id in new_ids(site):
        raise InputError(f'"{asset_id}" is still in {site.origin}. Take it out there first.')
    with open_store(site, data_dir) as store:
        with store.write() as db:
            absent = [each for each in assets.ids_with_history(db) if each not in site.assets]
            if asset_id not in absent:
                advice = suggestion(asset_id, absent)
                raise InputError(
                    f'{store.folder} has no record of "{asset_id}" to retire. {advice}'
                )
            edits.set_retired(db, asset_id, wall_ms())
        follow_edits(served_part(site, store), store)
    print(f"{printable(asset_id)} is retired. Its record returns if its id does.")
