"""Liveness and readiness probes, and Prometheus metrics."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import get_args

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse
from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from twin.core.results import Category, Status
from twin.store.database import StoreError
from twin.store.health import COUNTERS
from twin.web.context import Context, Twin
from twin.web.fleet import Fleet

router = APIRouter()

_EXPOSITION = "text/plain; version=0.0.4"


def _probe(twin: Context, quality: str) -> Response:
    """A probe needs no token, so its answer holds no detail."""
    try:
        passed = getattr(twin.service_status(), quality)
    except StoreError:
        passed = False
    return JSONResponse({"status": "ok" if passed else "unavailable"}, 200 if passed else 503)


@router.get("/healthz")
def health(twin: Twin) -> Response:
    """200 while the twin is recording, else 503. It needs no token."""
    return _probe(twin, "alive")


@router.get("/readyz")
def readiness(twin: Twin) -> Response:
    """200 while it is recording and every source is connected, else 503. It needs no token."""
    return _probe(twin, "ready")


def _gauge(
    name: str, about: str, labels: Sequence[str], rows: Iterable[tuple[Sequence[str], float | None]]
) -> Metric:
    gauge = GaugeMetricFamily(f"hvac_twin_{name}", about, labels=labels)
    for values, number in rows:
        if number is not None:
            gauge.add_metric(values, number)
    return gauge


def _single(name: str, about: str, number: float | None) -> Metric:
    return _gauge(name, about, (), [((), number)])


@dataclass(eq=False)
class _Metrics(Collector):
    """No series is by asset, so a large fleet costs Prometheus no more than a small one."""

    twin: Context

    def collect(self) -> Iterator[Metric]:
        fleet = Fleet(self.twin.statuses())
        counts = [([condition], count) for condition, count in fleet.counts.items()]
        yield _gauge("assets", "Assets in each condition", ["condition"], counts)
        statuses = [
            ([status], sum(asset.status == status for asset in fleet.assets))
            for status in get_args(Status)
        ]
        yield _gauge("assets_by_status", "Assets with each status", ["status"], statuses)
        findings = [
            ([state], sum(getattr(asset, state) for asset in fleet.assets))
            for state in ("active", "suspected")
        ]
        yield _gauge("findings", "Findings that stand", ["state"], findings)
        active = [
            ([category], sum(asset.categories.get(category, 0) for asset in fleet.assets))
            for category in get_args(Category)
        ]
        yield _gauge("active_findings", "Active findings of each category", ["category"], active)
        yield _single("jobs", "Jobs in the plan", fleet.jobs)
        month = fleet.month_of_delay
        yield _single("month_of_delay_kwh", "Energy that a month's wait wastes", month.kwh)
        yield _single("month_of_delay_money", "The same in the site's currency", month.money)

        status = self.twin.service_status()
        yield _single("ready", "Whether /readyz passes", status.ready)
        for name, about in COUNTERS.items():
            yield CounterMetricFamily(f"hvac_twin_{name}", about, status.counters[name])
        if health := status.service:
            beat = health.heartbeat.timestamp()
            yield _single("heartbeat_timestamp_seconds", "When the store was last written", beat)
            yield _single("queued_rows", "Rows waiting to be committed", health.queued)
            yield _single("assets_behind", "Assets with readings yet to be judged", health.behind)
            sources = [([name], source.connected) for name, source in health.sources.items()]
            yield _gauge("source_connected", "Whether a source is connected", ["source"], sources)
        for state, about in (
            ("ok", "Whether delivery to a channel or sink works"),
            ("waiting", "Alerts or records waiting to be delivered"),
            ("failed", "Alerts that the receiver refused"),
            ("dropped", "Alerts or records that were given up"),
        ):
            rows = [([each.kind, each.name], getattr(each, state)) for each in status.delivery]
            yield _gauge(f"delivery_{state}", about, ["kind", "name"], rows)


@router.get("/metrics", response_class=Response)
def metrics(twin: Twin) -> Response:
    """Metrics in Prometheus's text format."""
    registry = CollectorRegistry()
    registry.register(_Metrics(twin))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=_EXPOSITION)
