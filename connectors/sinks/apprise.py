"""Slack, Teams, email, PagerDuty, ntfy and the other services that Apprise knows."""

import logging
import re
from collections.abc import Iterable
from datetime import timedelta
from typing import TYPE_CHECKING

from pydantic import field_validator

from connectors.errors import InputError
from connectors.settings import Secret, SecretSource
from connectors.sinks.attempt import Deadline, logs_withheld
from connectors.sinks.base import Alert, ChannelSettings, DeliveryError
from connectors.sinks.http import FINAL_STATUSES, Timeout, describe_status

if TYPE_CHECKING:
    from apprise import NotifyBase

_URL_LOGGERS = ("apprise", "urllib3", "requests")
_NOTIFY_TYPES = {"info": "info", "warning": "warning", "critical": "failure"}
_EXAMPLES = "slack://…, mailtos://…, pagerduty://…, ntfys://… or a Teams workflow's https://…"


class AppriseSettings(ChannelSettings):
    url: Secret
    timeout: Timeout = timedelta(seconds=30)

    @field_validator("url")
    @classmethod
    def _url_names_a_service(cls, url: SecretSource) -> SecretSource:
        if url.text is not None and not re.match(r"[a-zA-Z0-9]+://.", url.reveal()):
            raise ValueError(f"write an Apprise address, such as {_EXAMPLES}")
        return url

    def open(self) -> "AppriseChannel":
        return AppriseChannel(self)


def _without_markup(text: str) -> str:
    """Disable what Apprise does not escape for Teams: <at>mentions</at>, and links in titles."""
    return re.sub(r"(?i)<(?=/?at>)", "‹", text).replace("](", "] (")


def _failure(records: Iterable[logging.LogRecord]) -> DeliveryError:
    """The cause of a failure, from Apprise's log. The text is not quoted: it may hold a key."""
    text = " ".join(record.getMessage() for record in records if record.levelno >= logging.WARNING)
    if match := re.search(r"error[=: ]+([1-5]\d\d)\b", text):
        status = int(match[1])
        return DeliveryError(describe_status(status), retry=status not in FINAL_STATUSES)
    if "connection error" in text.lower():
        return DeliveryError("could not connect or sign in")
    return DeliveryError("the service did not take the message")


class AppriseChannel:
    def __init__(self, settings: AppriseSettings) -> None:
        import apprise

        # The deadline is ours: Apprise's own runs on threads that would hold up an exit.
        self._asset = apprise.AppriseAsset(
            app_id="hvac-twin",
            app_desc="hvac-twin",
            app_url="",
            image_url_mask="",
            image_url_logo="",
            async_mode=False,
            service_timeout=0,
        )
        with logs_withheld(*_URL_LOGGERS):
            service = apprise.Apprise.instantiate(settings.url.reveal(), asset=self._asset)
        if service is None:
            raise InputError(f"Apprise cannot use this url. Write one such as {_EXAMPLES}.")
        self._service = service
        self._deadline = Deadline(settings.timeout.total_seconds())

    def service_for(self, alert: Alert) -> "NotifyBase":
        """The service, set up so that PagerDuty keeps one incident a problem and resolves it."""
        from apprise.plugins.pagerduty import NotifyPagerDuty

        if isinstance(self._service, NotifyPagerDuty):
            self._service.dedup = alert.incident or alert.id
            self._service.action = "resolve" if alert.closes else "trigger"
        return self._service

    def send(self, alert: Alert) -> None:
        self._deadline.run(lambda: self._notify(alert))

    def _notify(self, alert: Alert) -> None:
        import apprise

        with logs_withheld(*_URL_LOGGERS) as records:
            result = apprise.Apprise(self.service_for(alert), asset=self._asset).notify(
                title=_without_markup(" ".join(alert.title.split())),
                body=_without_markup(alert.text),
                notify_type="success" if alert.closes else _NOTIFY_TYPES[alert.urgency],
                # Declared as text, it is escaped for services that read HTML or Markdown.
                body_format=apprise.NotifyFormat.TEXT,
            )
        if not result:
            raise self._with_advice(_failure(records))

    def _with_advice(self, error: DeliveryError) -> DeliveryError:
        from apprise.plugins.workflows import NotifyWorkflows

        if isinstance(self._service, NotifyWorkflows) and not self._service.power_automate:
            advice = "Teams has retired this form of address: paste the workflow's whole https one"
            return DeliveryError(f"{error}. {advice}", retry=error.retry)
        return error

    def close(self) -> None:
        """No connection outlives an attempt."""
