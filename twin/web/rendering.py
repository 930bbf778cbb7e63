"""Templates, and the links between pages. Links are relative, so a proxy may add any prefix."""

import math
import re
from typing import Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment
from markupsafe import Markup

from twin.advice.wording import visit_in_words
from twin.config.site import Site
from twin.core.recommendation import CATEGORY_WORDS, WASTEFUL, by_category
from twin.core.windows import DAY_MS
from twin.planning.lifecycle import action_title
from twin.planning.services import found_in_words
from twin.reporting.plots.figure import Plot
from twin.reporting.quantities import label_of
from twin.reporting.templating import html_templates
from twin.web import static_files, words
from twin.web.access import may_remove
from twin.web.context import context_of
from twin.wording.recalibration import as_advised

DONE = {
    "acknowledge": "The job is acknowledged. Its reminders stop.",
    "snooze": "The job is snoozed.",
    "dismiss": "The job is dismissed. You can reopen it from the plan.",
    "reopen": "The job is open again.",
    "service": "The service is recorded. The readings that follow will show whether it worked.",
    "assign": "The job is updated.",
    "refuted": "The visit is recorded. The job will not come back on the same evidence.",
    "outcome": "What was found is recorded.",
    "removed": "The service record is removed.",
    "recalibrate": "The twin is making a new baseline, which takes about a week of readings.",
    "out": "The machine is out of service. Its alerts stop.",
    "back": "The machine is back in service.",
    "retry": "The alerts are queued again.",
    "discard": "The alerts are discarded.",
}
"""What a page says after a change. Its address holds only the key."""
_OWN_PAGE = re.compile(
    r"(\./|machine|plan|log|calendar|status|service|recalibrate|outcome|api)(\?[\w%&=+.~*-]*)?",
    re.ASCII,
)

_DATE_TICKS = [
    {"dtickrange": [None, DAY_MS - 1], "value": "%H:%M\n%-d %b %Y"},
    {"dtickrange": [DAY_MS, 27 * DAY_MS], "value": "%-d %b\n%Y"},
    {"dtickrange": [27 * DAY_MS, None], "value": "%b %Y"},
]


class Paging(NamedTuple):
    number: int
    last: int
    size: int

    @classmethod
    def of(cls, wanted: int, total: int, size: int) -> "Paging":
        """The wanted page or the nearest, as a list may have shrunk since its link was made."""
        last = max(math.ceil(total / size), 1)
        return cls(min(max(wanted, 1), last), last, size)

    @property
    def rows(self) -> slice:
        return slice((self.number - 1) * self.size, self.number * self.size)


def link(page: str, /, **query: object) -> str:
    given = {name: value for name, value in query.items() if value not in (None, "")}
    return f"{page}?{urlencode(given)}" if given else page


def own_address(request: Request, /, **changes: object) -> str:
    """This page's address with its query changed. Any change resets the page number."""
    query: dict[str, object] = dict(request.query_params) | {"done": None}
    query |= {"page": None} | changes if changes else {}
    return link(request.scope["path"][1:] or "./", **query)


def go_to(address: str, done: str | None = None) -> RedirectResponse:
    """Redirect to `address` if it is one of our pages, and otherwise to the fleet."""
    address = address if _OWN_PAGE.fullmatch(address) else "./"
    if done:
        address += f"{'&' if '?' in address else '?'}done={done}"
    return RedirectResponse(address, 303)


def download(content: bytes, name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=media_type)


def drawn(plot: Plot) -> Markup:
    """With the page's form of date on its time axis."""
    if plot.layout.get("xaxis", {}).get("type") == "date":
        plot.layout["xaxis"]["tickformatstops"] = _DATE_TICKS
    return plot.html()


def environment(site: Site) -> Environment:
    templates = html_templates("twin.web", site)
    templates.filters |= words.filters(site) | {"drawn": drawn}
    templates.globals |= {
        "CATEGORY_WORDS": CATEGORY_WORDS,
        "CONDITIONS": words.CONDITIONS,
        "FOUND": words.FOUND,
        "OUTCOMES": words.OUTCOMES,
        "REJECTIONS": words.REJECTIONS,
        "VERDICTS": words.VERDICTS,
        "WASTEFUL": WASTEFUL,
        "action_title": action_title,
        "as_advised": as_advised,
        "by_category": by_category,
        "found_in_words": found_in_words,
        "finding_word": words.finding_word,
        "label_of": label_of,
        "link": link,
        "may_remove": may_remove,
        "part_word": words.part_word,
        "static": static_files.address,
        "unwanted_styles": static_files.unwanted_styles,
        "visit_in_words": visit_in_words,
    }
    return templates


def render(request: Request, template: str, status_code: int = 200, **values: Any) -> HTMLResponse:
    twin = context_of(request)
    frame = {
        "admitted": True,
        "done": DONE.get(request.query_params.get("done", "")),
        "here": own_address(request),
        "href": lambda **changes: own_address(request, **changes),
        "live": False,
        "root": "../" * (request.scope["path"].count("/") - 1),
        "section": None,
        "settings": twin.settings,
        "user": request.scope.get("user"),
    }
    return HTMLResponse(twin.templates.get_template(template).render(frame | values), status_code)
