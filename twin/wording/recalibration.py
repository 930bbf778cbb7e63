"""When a new baseline is advised, and how to ask for one."""

import json
import re
import shlex
from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from pathlib import Path

from twin.config.site import Site
from twin.core.display import listed
from twin.core.results import Finding
from twin.pipeline.baseline.settings import LEARNING

_UNCONFIRMED = "Nothing yet: the change is not confirmed."
_UNFIT = (
    "Find out what was done at that time. Keep the baseline until the readings can be relied on."
)
_FAULTY = "Repair its fault first: a baseline from that time would take the fault for normal."
_LEARNT_WITHIN = timedelta(days=2 * LEARNING.days)
"""Twice the least time to learn, since a fault's onset is dated late. Our estimate."""


def data_problems(findings: Iterable[Finding]) -> list[Finding]:
    return [each for each in findings if each.category == "data" and each.state != "resolved"]


def as_advised(finding: Finding, others: Sequence[Finding]) -> Finding:
    """A baseline shift loses its offer until it is confirmed, while a data problem is open, and
    while a machine fault is open that the new baseline would take in."""
    if finding.category != "baseline":
        return finding
    latest = finding.onset + _LEARNT_WITHIN
    if finding.state == "suspected":
        check = _UNCONFIRMED
    elif any(
        f.category == "equipment" and f.state == "active" and f.onset < latest for f in others
    ):
        check = _FAULTY
    elif finding.state == "active" and finding.recalibrate_from and not data_problems(others):
        return finding
    else:
        check = _UNFIT
    return finding.model_copy(update={"recalibrate_from": None, "check": check})


def offered_from(findings: list[Finding]) -> datetime | None:
    """Where a machine's new baseline should begin, if one is advised."""
    starts = (as_advised(each, findings).recalibrate_from for each in findings)
    return max(filter(None, starts), default=None)


def warning(findings: list[Finding]) -> str | None:
    """Why a baseline should not be made now, if there is a reason."""
    if problems := data_problems(findings):
        titles = listed([each.title.lower() for each in problems])
        return (
            f"Its readings cannot be relied on ({titles}). A baseline made from them takes their "
            "error for normal, and can hide a fault."
        )
    shifted = any(each.category == "baseline" and each.state == "active" for each in findings)
    if shifted and offered_from(findings) is None:
        return "Its readings since it changed are not known to be fit for a baseline."
    return None


def _stamp(site: Site, when: datetime) -> str:
    """With its offset, as an hour of the site's clock comes twice in autumn."""
    return when.astimezone(site.timezone).isoformat(timespec="seconds")


def command(site: Site, asset_id: str, start: datetime, folder: Path) -> str:
    """For the store in `folder`, from any working directory."""
    site_file = Path(site.origin).resolve()
    options = ["--from", _stamp(site, start)]
    if folder.resolve() != (site.service.data_dir or site_file.parent / "twin-data").resolve():
        options += ["--data-dir", str(folder.resolve())]
    names = [str(site_file), asset_id]
    words = [*options, "--", *names] if asset_id.startswith("-") else [*names, *options]
    return shlex.join(["hvac-twin", "recalibrate", *words])


def site_file_key(site: Site, asset_id: str, start: datetime) -> tuple[str, str]:
    """For trend files: the heading of the asset's table, and the line to put in it."""
    bare = re.fullmatch(r"[A-Za-z0-9_-]+", asset_id)
    key = asset_id if bare else json.dumps(asset_id, ensure_ascii=False)
    return f"[assets.{key}]", f"baseline = {{ from = {_stamp(site, start)} }}"
