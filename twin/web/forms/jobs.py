"""Deciding on a job, and assigning it."""

from typing import Annotated, Literal

from fastapi import APIRouter, Form, Query, Request, Response
from pydantic import BaseModel

from twin.core.recommendation import JobStatus
from twin.planning import actions
from twin.web.context import Next, Twin, Worker
from twin.web.rendering import go_to, render

router = APIRouter(include_in_schema=False)

JobQuery = Annotated[str, Query(alias="id")]
_STATUSES: dict[str, JobStatus] = {
    "acknowledge": "acknowledged",
    "snooze": "snoozed",
    "dismiss": "dismissed",
    "reopen": "open",
}


class DecisionForm(BaseModel):
    change: Literal["acknowledge", "snooze", "dismiss", "reopen"]
    days: int = 7
    note: str = ""


@router.post("/job")
def change_job(
    request: Request,
    twin: Twin,
    user: Worker,
    job_id: JobQuery,
    form: Annotated[DecisionForm, Form()],
    back: Next = "plan",
) -> Response:
    job = twin.job(job_id)
    if form.change == "dismiss" and job.needs_reason_to_dismiss and not form.note.strip():
        return render(request, "dismiss.html", 400, job=job, back=back)
    until = form.days if form.change == "snooze" else None
    twin.decide(job, user, _STATUSES[form.change], form.note, until)
    return go_to(back, done=form.change)


class AssignmentForm(BaseModel):
    assignee: str = ""
    work_order: str = ""
    note: str = ""


@router.post("/assign")
def assign_job(
    twin: Twin,
    user: Worker,
    job_id: JobQuery,
    form: Annotated[AssignmentForm, Form()],
    back: Next = "plan",
) -> Response:
    actions.assign(
        twin.store,
        twin.site,
        twin.job(job_id).id,
        assignee=form.assignee,
        work_order=form.work_order,
        note=form.note.replace("\r\n", "\n"),
        by=user.name,
        clock=twin.clock,
    )
    return go_to(back, done="assign")
