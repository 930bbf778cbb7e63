"""A stand-in for what Grafana does with a dashboard, since Grafana itself does not run in tests.

It follows Grafana's source: the InfluxDB data source's response parsers, and the transformations
and value mappings of the package grafana-data. It refuses any option that it does not know.
"""

import json
import re
from pathlib import Path

GRAFANA = Path(__file__).parents[2] / "deploy" / "grafana"
DASHBOARDS = {path.stem: json.loads(path.read_text("utf-8")) for path in GRAFANA.glob("*/*.json")}


def panels(dashboard):
    """Those in collapsed rows included."""
    for panel in dashboard["panels"]:
        yield from panels(panel) if panel["type"] == "row" else [panel]


def queries(node):
    if isinstance(node, dict):
        yield from [node["query"]] if "query" in node else []
        node = list(node.values())
    for child in node if isinstance(node, list) else ():
        yield from queries(child)


def _joined(frames, key):
    """An outer join. A column of a query without rows is absent, as the query has no frame."""
    columns, rows = dict.fromkeys(name for frame in frames for name in frame[0]), {}
    for frame in frames:
        for row in frame:
            rows.setdefault(row[key], dict(columns)).update(row)
    return [list(rows.values())]


def _without(frames, names):
    return [[{k: v for k, v in row.items() if k not in names} for row in each] for each in frames]


def _transformed(frames, step):
    match step["id"], step["options"]:
        case "filterFieldsByName", {"exclude": {"names": names}}:
            return _without(frames, names)
        case "joinByField", {"byField": key, "mode": "outer"}:
            return _joined(frames, key) if len(frames) > 1 else frames
        case "organize", options if options.keys() <= {"excludeByName", "indexByName"}:
            return _without(frames, options.get("excludeByName", {}))
    raise AssertionError(f"unknown transformation: {step}")


def _null_texts(panel):
    """By column: what a value mapping shows in place of null."""
    return {
        override["matcher"]["options"]: mapping["options"]["result"]["text"]
        for override in panel["fieldConfig"]["overrides"]
        for setting in override["properties"]
        if setting["id"] == "mappings"
        for mapping in setting["value"]
        if mapping["type"] == "special" and mapping["options"]["match"] == "null"
    }


class Viewer:
    """Someone who looks at the dashboards from `from_ms` to now, with these variables chosen."""

    def __init__(self, influxdb, from_ms, **variables):
        self._influxdb, self._from_ms, self._variables = influxdb, from_ms, variables

    def _series(self, query):
        query = query.replace("$timeFilter", f"time >= {self._from_ms}ms AND time <= now()")
        query = query.replace("$__interval", "6h")
        assert "$" not in re.sub(r"\$\{\w+:regex\}\$/", "", query), query

        def escaped(match):
            return re.sub(r"[\\^$*+?.()|[\]{}/]", r"\\\g<0>", self._variables[match[1]])

        return self._influxdb.query(re.sub(r"\$\{(\w+):regex\}", escaped, query), "twin")

    def rows(self, query):
        return [
            each.get("tags", {})
            | {
                "Time" if column == "time" else column: value
                for column, value in zip(each["columns"], values, strict=True)
            }
            for each in self._series(query)
            for values in each["values"]
        ]

    def panel(self, dashboard, title):
        """The rows that a table shows."""
        (panel,) = [each for each in panels(DASHBOARDS[dashboard]) if each["title"] == title]
        frames = [rows for query in queries(panel) if (rows := self.rows(query))]
        for step in panel.get("transformations", ()):
            frames = _transformed(frames, step)
        assert len(frames) <= 1, "a table shows one frame at a time"
        nulls = _null_texts(panel)
        return [
            {name: nulls.get(name) if value is None else value for name, value in row.items()}
            for frame in frames
            for row in frame
        ]

    def by_asset(self, dashboard, title):
        return {row["asset"]: row for row in self.panel(dashboard, title)}

    def stat(self, dashboard, title):
        """None where it shows its text for no value."""
        return next((list(row.values())[-1] for row in self.panel(dashboard, title)), None)

    def annotations(self, target):
        """Grafana's server names columns MEASUREMENT.COLUMN, and its page takes the tags and the
        text from any whose name contains the setting. The first that is left is the title."""
        for series in self._series(target["query"]):
            for values in series["values"]:
                event = {"title": None, "text": None, "tags": []}
                for column, value in list(zip(series["columns"], values, strict=True))[1:]:
                    name = f"{series['name']}.{column}"
                    if any(tag in name for tag in target["tagsColumn"].split(",")):
                        event["tags"] += value.split(",")
                    elif target["textColumn"] in name:
                        event["text"] = value
                    elif event["title"] is None:
                        event["title"] = value
                yield event
