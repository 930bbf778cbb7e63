"""The dashboards against Grafana's published schema, in the types of grafana-foundation-sdk."""

import enum
import re
import typing
from functools import cache

import pytest
import yaml
from grafana_foundation_sdk.models import dashboard, stat, statetimeline, table, timeseries

from tests.support.grafana import DASHBOARDS, GRAFANA, panels, queries

PLUGINS = {"stat": stat, "state-timeline": statetimeline, "table": table, "timeseries": timeseries}
# The schema leaves queries to each data source. These are of its type InfluxQuery.
QUERY_KEYS = {"refId", "query", "rawQuery", "resultFormat", "alias"}
ANNOTATION_KEYS = {"refId", "query", "queryType", "fromAnnotations"}
ANNOTATION_KEYS |= {"titleColumn", "textColumn", "tagsColumn"}
# The schema requires more of a data link than Grafana's DataLink, which is what a field has.
LINK_KEYS = {"title", "url"}


@cache
def keys_of(model):
    """Each JSON key of a model, with its type."""
    hints, named = typing.get_type_hints(model), object.__new__(model)
    vars(named).update({attribute: attribute for attribute in hints})
    return {key: hints[attribute] for key, attribute in named.to_json().items()}


def problems(value, kind, place):
    """Unknown keys, wrong types and values outside an enumeration. Grafana has defaults for
    keys that are left out."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin is typing.Union:
        choices = [each for each in arguments if each is not type(None)]
        return min((problems(value, each, place) for each in choices), key=len)
    if origin is list and isinstance(value, list):
        return [p for each in value for p in problems(each, arguments[0], f"{place}[]")]
    if origin is dict and isinstance(value, dict):
        return [p for k, v in value.items() for p in problems(v, arguments[1], f"{place}.{k}")]
    if hasattr(kind, "to_json") and isinstance(value, dict):
        return model_problems(value, kind, place)
    if origin is typing.Literal:
        fits = value in arguments
    elif isinstance(kind, enum.EnumType):
        fits = value in [each.value for each in kind]
    else:
        fits = kind is object or type(value) is kind or (kind, type(value)) == (float, int)
    return [] if fits else [f"{place}: {value!r} is no {kind}"]


def model_problems(value, model, place):
    known, found = keys_of(model), []
    fixed = model().to_json().get("type") if known.get("type") is str else None
    if fixed and value.get("type") != fixed:
        found.append(f"{place}: its type is not {fixed}")
    for key, each in value.items():
        if key == "targets":
            found += [f"{place}.targets: {k}" for query in each for k in query.keys() - QUERY_KEYS]
        elif key == "target":
            found += [f"{place}.target: {k}" for k in each.keys() - ANNOTATION_KEYS]
        elif key in known:
            found += problems(each, known[key], f"{place}.{key}")
        else:
            found.append(f"{place}: unknown key {key}")
    return found


def panel_problems(panel):
    """Of what the dashboard's schema leaves to the panel's plugin."""
    plugin, config, place = PLUGINS[panel["type"]], panel["fieldConfig"], panel["title"]
    found = problems(panel["options"], plugin.Options, f"{place}.options")
    settings = [(s["id"], s["value"]) for each in config["overrides"] for s in each["properties"]]
    settings += [(f"custom.{k}", v) for k, v in config["defaults"].get("custom", {}).items()]
    for key, value in settings:
        if key == "links":
            found += [f"{place}.links: {link}" for link in value if link.keys() != LINK_KEYS]
        elif key.startswith("custom."):
            found += problems({key.removeprefix("custom."): value}, plugin.FieldConfig, place)
        else:
            found += problems({key: value}, dashboard.FieldConfig, place)
    return found


def all_problems(document):
    found = problems(document, dashboard.Dashboard, document["uid"])
    return found + [problem for panel in panels(document) for problem in panel_problems(panel)]


@pytest.mark.parametrize("name", sorted(DASHBOARDS))
def test_it_fits_the_schema(name):
    assert all_problems(DASHBOARDS[name]) == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("maxPerRow", "maxPerRows"),
        ("showHeader", "showheader"),
        ("custom.fillBelowTo", "custom.fillBelow"),
        ("color-text", "colour-text"),
        ("special", "value"),
        ("bottom", "below"),
        ("tagsColumn", "tagColumn"),
    ],
)
def test_a_misspelt_key_or_value_does_not_fit(right, wrong):
    def misspelt(node):
        if isinstance(node, dict):
            return {misspelt(key): misspelt(value) for key, value in node.items()}
        if isinstance(node, list):
            return list(map(misspelt, node))
        return wrong if node == right else node

    assert all_problems(misspelt(DASHBOARDS["machine"]))


@pytest.mark.parametrize("name", sorted(DASHBOARDS))
def test_panels_do_not_overlap_and_settings_name_what_exists(name):
    document, cells = DASHBOARDS[name], []
    every = [*panels(document), *(p for p in document["panels"] if p["type"] == "row")]
    for panel in every:
        x, y, width, height = (panel["gridPos"][key] for key in "xywh")
        cells += [(x + i, y + j) for i in range(width) for j in range(height)]
    assert len(set(cells)) == len(cells) and max(cells)[0] < 24
    assert len({panel["id"] for panel in every}) == len(every)
    variables = {each["name"] for each in document["templating"]["list"]}
    assert {v for query in queries(document) for v in re.findall(r"\$\{(\w+)", query)} <= variables
    for panel in panels(document):
        assert panel.get("repeat", "site") in variables
        matchers = [override["matcher"] for override in panel["fieldConfig"]["overrides"]]
        named = [each["options"] for each in matchers if each["id"] == "byName"]
        named += [each["displayName"] for each in panel["options"].get("sortBy", ())]
        for step in panel.get("transformations", ()):
            named += step["options"].get("indexByName", ())
        assert [n for n in named if f'"{n}"' not in " ".join(queries(panel))] == []


def test_the_four_dashboards_use_the_provisioned_source():
    provisioning = GRAFANA / "provisioning" / "datasources" / "influxdb.yaml"
    (source,) = yaml.safe_load(provisioning.read_text())["datasources"]
    assert set(DASHBOARDS) == {"fleet", "machine", "maintenance", "data-quality"}
    for document in DASHBOARDS.values():
        lists = (document[part]["list"] for part in ("templating", "annotations"))
        for part in [*panels(document), *(each for items in lists for each in items)]:
            assert part["datasource"] == {"type": source["type"], "uid": source["uid"]}
