"""The template environment that the page and the audit report have in common."""

from functools import partial
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from twin.advice.situation import money_in_words
from twin.config.site import Site
from twin.core.display import rounded
from twin.core.units import Dimension


def html_templates(package: str, site: Site) -> Environment:
    """The templates of a package, escaping all text, with filters for the site's units."""
    templates = Environment(
        loader=PackageLoader(package),
        autoescape=True,
        auto_reload=False,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "count": "{:,}".format,
        "mass": partial(site.display.amount, dimension=Dimension.MASS),
        "money": partial(money_in_words, currency=site.costs.currency),
        "percent": "{:.0%}".format,
        "rounded": rounded,
    }
    templates.globals |= {"site": site, "version": version("hvac-twin")}
    return templates
