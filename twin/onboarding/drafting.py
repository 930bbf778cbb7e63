"""`init`: from trend files or a live source to the text of a site file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import tzlocal

from connectors.files.day_order import AmbiguousDatesError
from connectors.files.options import FileSettings
from connectors.sources.candidates import Survey
from connectors.sources.discovery import survey, survey_server
from twin.config.loader import parse_site
from twin.config.site import SiteKeys
from twin.core.errors import InputError
from twin.core.tables import Tables
from twin.equipment.recognition import ProposedKey
from twin.onboarding.file_signals import file_signals
from twin.onboarding.matches import find_matches
from twin.onboarding.proposal import Proposal, propose
from twin.onboarding.signals import Signal
from twin.onboarding.site_text import SiteTables, site_text
from twin.onboarding.tags import offered_signals

_MOST_NAMED = 12


@dataclass(frozen=True, slots=True)
class SiteDraft:
    text: str
    proposal: Proposal
    notes: list[str]


def draft_from_files(
    paths: Sequence[Path], timezone: str | None, keys: Mapping[str, Any]
) -> SiteDraft:
    """`keys` are those of the `[files]` table."""
    zone, tables = _timezone(timezone), Tables({})
    settings = tables.validate("--set", FileSettings, dict(keys))
    if settings is None:
        raise InputError("\n".join(tables.problems))
    options, ambiguous = settings.options(ZoneInfo(zone.value)), False
    try:
        try:
            signals, notes = file_signals(paths, options)
        except AmbiguousDatesError:
            # The order changes no reading, so infer the units first and let them choose it.
            signals, notes = file_signals(paths, replace(options, date_order="mdy"))
            ambiguous = True
    except InputError as error:
        hint = " With init, give that as --set KEY=VALUE." * ("under [files]" in str(error))
        hint += " With init, give that as --timezone." * ("under [site]" in str(error))
        raise InputError(f"{error}{hint}") from None
    origin = paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    proposal = _propose(signals, origin)
    files = {key: ProposedKey(value) for key, value in keys.items()}
    if ambiguous:
        files["date_order"] = ProposedKey(
            "mdy" if proposal.us_units else "dmy",
            'the dates fit both "dmy", day first, and "mdy". This goes by the units',
        )
    return _draft(proposal, SiteTables(origin, zone, files), notes)


def draft_from_source(
    url: str, topic: str, seconds: float, timezone: str | None, keys: Mapping[str, Any]
) -> SiteDraft:
    """`keys` are further keys of the source's table."""
    zone = _timezone(timezone)
    _refuse_secrets(keys)
    return _draft_from_survey(survey(url, topic, seconds, keys), url, zone)


def draft_from_server(
    url: str,
    under: str | None,
    period: tuple[int, int],
    timezone: str | None,
    keys: Mapping[str, Any],
    folder: Path,
) -> SiteDraft:
    """From a Haystack or OPC UA server and its history. `folder` is the site file's."""
    zone = _timezone(timezone)
    _refuse_secrets(keys)
    found = survey_server(url, keys, under, folder)
    if found.add_history:
        signals = offered_signals(found.candidates)
        likely = {match.signal.address for match in find_matches(signals)}
        wanted = [one for one in found.candidates if one.address in likely]
        found.notes.extend(found.add_history(wanted, *period))
    stated = found.timezone if timezone is None else None
    return _draft_from_survey(found, url, _timezone(stated) if stated else zone)


def _refuse_secrets(keys: Mapping[str, Any]) -> None:
    for key in ("password", "key_password"):
        if isinstance(keys.get(key), str):
            raise InputError(
                f"That would write the secret into the site file. Name where it is kept: "
                f"--set {key}.env=VARIABLE or --set {key}.file=PATH."
            )


def _draft_from_survey(found: Survey, url: str, zone: ProposedKey) -> SiteDraft:
    try:
        proposal = _propose(offered_signals(found.candidates), url)
    except InputError as error:
        raise InputError("\n".join([str(error), *found.notes])) from None
    return _draft(proposal, SiteTables(url, zone, source=found.source), found.notes)


def _timezone(name: str | None) -> ProposedKey:
    tables = Tables({})
    if name is not None:
        if tables.validate("site", SiteKeys, {"timezone": name}) is None:
            raise InputError(f"--timezone: {tables.problems[0].partition(': ')[2]}")
        return ProposedKey(name)
    try:
        local = tzlocal.get_localzone_name()
    except (LookupError, ValueError, OSError):
        local = None
    known = local and tables.validate("site", SiteKeys, {"timezone": local})
    return ProposedKey(local if known else "UTC", "this is the computer's zone. Write the site's")


def _propose(signals: list[Signal], origin: str) -> Proposal:
    if not signals:
        raise InputError(f"{origin}: no point with a reading was found.")
    proposal = propose(signals)
    if proposal.notes and not proposal.assets:
        raise InputError("\n".join(f"{origin}: {note}" for note in proposal.notes))
    if not proposal.assets:
        names = ", ".join(repr(signal.label[:60]) for signal in signals[:_MOST_NAMED])
        more = f" and {len(signals) - _MOST_NAMED:,} more" if len(signals) > _MOST_NAMED else ""
        raise InputError(
            f"{origin}: no machine was recognised in {names}{more}. It takes a power or a run "
            "status and one more point, or a pair of temperatures or pressures. Give all of a "
            'machine\'s files at once, use names such as "CH1 chilled water supply temp", or '
            "write the site file by hand."
        )
    return proposal


def _draft(proposal: Proposal, tables: SiteTables, notes: list[str]) -> SiteDraft:
    text, notes = site_text(proposal, tables), [*notes, *proposal.notes]
    try:
        parse_site(text, "the proposal")
    except InputError as error:
        notes = [*notes, f"It does not pass `check` yet: {error}"]
    return SiteDraft(text, proposal, notes)
