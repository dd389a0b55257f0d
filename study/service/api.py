"""The HTTP routes."""

import asyncio
import shutil
import tempfile
import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Depends, FastAPI, HTTPException, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, Response
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool

import study
from study.analysis.export import export
from study.analysis.report import report_html
from study.errors import InputError, RunError
from study.service.checker import BusyError
from study.service.exploring import (
    DRAWING,
    Choices,
    check_choice,
    check_view,
    choices_of,
    plot_png,
    view_png,
)
from study.service.guard import Guard
from study.service.hearing import Heard, Listener, heard, saved_upload
from study.service.page_files import PageFiles
from study.service.store_files import served_file
from study.service.studies import InUseError, Studies, Study, UnknownStudyError
from study.service.submissions import checked_spec, findings_of
from study.sweep.examples import examples, headline
from study.sweep.store.store import Store

_REPORT_POLICY = (
    "default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'none'"
)
Suffix = Literal["csv", "nc", "parquet", "tex", "md"]
_EXPORT_TYPES: dict[Suffix, str] = {
    "csv": "text/csv",
    "nc": "application/x-netcdf",
    "parquet": "application/vnd.apache.parquet",
    "tex": "text/x-tex",
    "md": "text/markdown",
}
_ANY_FILE = {"content": {"application/octet-stream": {"schema": {"format": "binary"}}}}
_PNG: dict[str, Any] = {"content": {"image/png": {}}}
_PLOTS_AT_ONCE = 2
# HDF5 is not safe across threads.
_EXPORTING = threading.Lock()


class SpecText(BaseModel):
    spec: str = Field(min_length=1, description="The spec, as TOML.")


class Check(BaseModel):
    valid: bool
    error: str = ""
    warnings: list[str] = []
    cases: int = 0
    invalid: int = 0


class Example(BaseModel):
    name: str
    description: str
    spec: str


async def _studies(request: Request) -> Studies:
    studies: Studies = request.app.state.studies
    return studies


Queue = Annotated[Studies, Depends(_studies)]
# The guard checks the token. This dependency puts it into the OpenAPI document.
router = APIRouter(prefix="/api", dependencies=[Depends(HTTPBearer(auto_error=False))])


@router.get("/examples")
def list_examples() -> list[Example]:
    return [
        Example(name=name, description=headline(text), spec=text)
        for name, text in examples().items()
    ]


@router.post("/check")
async def check_spec(body: SpecText, studies: Queue, request: Request) -> Check:
    """Check a spec without running it. A faulty or too slow one is an answer, not an HTTP error."""
    try:
        found = await studies.checker.answer(
            findings_of, body.spec, is_abandoned=request.is_disconnected
        )
    except (InputError, RunError) as error:
        return Check(valid=False, error=str(error))
    return Check(valid=True, **found._asdict())


@router.post("/hear", openapi_extra={"requestBody": _ANY_FILE})
async def hear_file(
    request: Request,
    name: str = "upload",
    length: float | None = None,
    tension: float | None = None,
    pitch: float | None = None,
    start: float | None = None,
    duration: float | None = None,
) -> Heard:
    """Do as `study hear` does with the body, a file of this `name`. A faulty one gives 422."""
    options = {"length": length, "tension": tension, "pitch": pitch}
    options |= {"start": start, "duration": duration}
    folder, path = await run_in_threadpool(saved_upload, await request.body(), name)
    with folder:
        listener: Listener = request.app.state.listener
        return await listener.answer(
            heard, path, name, options, is_abandoned=request.is_disconnected
        )


@router.post("/studies", status_code=201)
async def submit_study(body: SpecText, studies: Queue, request: Request) -> Study:
    """Queue a spec. A faulty or too slow one gives 422, and a full queue or a busy service 429."""
    with studies.incoming_folder() as folder:
        spec = await studies.checker.answer(
            checked_spec, body.spec, folder, is_abandoned=request.is_disconnected
        )
        return await run_in_threadpool(lambda: studies.describe(studies.submit(spec, folder)))


@router.get("/studies")
def list_studies(studies: Queue) -> list[Study]:
    return studies.all()


@router.get("/studies/{study_id}")
def get_study(study_id: str, studies: Queue) -> Study:
    return studies.describe(study_id)


@router.delete("/studies/{study_id}", status_code=204)
def delete_study(study_id: str, studies: Queue) -> None:
    """Stop a study, and remove its store for good. One that another run writes to gives 409."""
    studies.delete(study_id)


@router.post("/studies/{study_id}/cancel")
def cancel_study(study_id: str, studies: Queue) -> Study:
    """Stop a study and keep its finished cases."""
    studies.cancel(study_id)
    return studies.describe(study_id)


@router.post("/studies/{study_id}/resume")
def resume_study(study_id: str, studies: Queue) -> Study:
    """Queue a study's pending and failed cases."""
    studies.resume(study_id)
    return studies.describe(study_id)


@router.get("/studies/{study_id}/report", response_class=HTMLResponse)
def get_report(study_id: str, studies: Queue) -> HTMLResponse:
    with DRAWING:
        html = report_html(studies.store(study_id))
    return HTMLResponse(html, headers={"Content-Security-Policy": _REPORT_POLICY})


@router.get("/studies/{study_id}/choices")
def get_choices(study_id: str, studies: Queue) -> Choices:
    """List the variables and the axes that a plot can have, and the views of single cases."""
    return choices_of(studies.store(study_id))


@router.get("/studies/{study_id}/plot.png", response_class=Response, responses={200: _PNG})
async def get_plot(
    study_id: str, variable: str, x: str, studies: Queue, request: Request, hue: str | None = None
) -> Response:
    """Draw a variable against an axis, from the cases that are finished. Without any it is 422."""
    async with _turn_to_plot(request, studies, study_id) as store:
        check_choice(choices_of(store), variable, x, hue)
        picture = await run_in_threadpool(plot_png, store, variable, x, hue or None)
    return Response(picture, media_type="image/png")


@router.get("/studies/{study_id}/view.png", response_class=Response, responses={200: _PNG})
async def get_view(
    study_id: str, name: str, profile: str, studies: Queue, request: Request
) -> Response:
    """Draw one of the choices' views: a profile's complex spectrum, or its maps."""
    async with _turn_to_plot(request, studies, study_id) as store:
        check_view(choices_of(store), name, profile)
        picture = await run_in_threadpool(view_png, store, name, profile)
    return Response(picture, media_type="image/png")


@asynccontextmanager
async def _turn_to_plot(request: Request, studies: Studies, study_id: str) -> AsyncIterator[Store]:
    # Plots wait here, where they hold no results and no thread that other requests need.
    async with request.app.state.plotting:
        if await request.is_disconnected():  # as when the page has asked for another since
            raise BusyError("The plot was given up.")
        yield await run_in_threadpool(studies.store, study_id)


@router.get("/studies/{study_id}/export.{kind}", response_class=FileResponse)
def get_export(study_id: str, kind: Suffix, studies: Queue) -> FileResponse:
    store, folder = studies.store(study_id), Path(tempfile.mkdtemp(prefix="trace-study-"))
    path = folder / f"{study_id}.{kind}"
    try:
        with _EXPORTING:
            export(store, path)
    except BaseException:
        shutil.rmtree(folder)
        raise
    return FileResponse(
        path,
        media_type=_EXPORT_TYPES[kind],
        filename=path.name,
        background=BackgroundTask(shutil.rmtree, folder),
    )


@router.head("/studies/{study_id}/store/{key:path}", include_in_schema=False)
@router.get("/studies/{study_id}/store/{key:path}", response_class=FileResponse)
def get_store_file(study_id: str, key: str, studies: Queue) -> FileResponse:
    """Serve the zarr store, for `xarray.open_zarr`."""
    if (path := served_file(studies.location(study_id), key)) is None:
        raise HTTPException(404, "The store has no such file.")
    return FileResponse(path, media_type="application/octet-stream")


def create_app(studies: Studies, token: str) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        studies.start()
        yield
        app.state.listener.close()
        studies.close()

    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(
        title="trace-study",
        version=study.__version__,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
    )
    app.state.studies, app.state.listener = studies, Listener()
    app.state.plotting = asyncio.Semaphore(_PLOTS_AT_ONCE)
    app.include_router(router)
    app.mount("/", PageFiles())
    app.add_middleware(Guard, token=token)
    for error_type, code, message in (
        (InputError, 422, None),
        (
            RequestValidationError,
            422,
            'Send JSON such as {"spec": "…"}, give numbers to hear, name a variable and x to plot, '
            f"give a view its name and profile, "
            f"or ask for an export as {', '.join(_EXPORT_TYPES)}.",
        ),
        (UnknownStudyError, 404, "There is no such study."),
        (InUseError, 409, None),
        (BusyError, 429, None),
        (RunError, 500, None),
    ):
        app.add_exception_handler(error_type, _error_handler(code, message))
    return app


def _error_handler(code: int, message: str | None) -> Callable[[Request, Exception], Any]:
    return lambda request, error: JSONResponse({"detail": message or str(error)}, code)
