"""The files of the page."""

import os
from typing import Any

from starlette.responses import Response
from starlette.staticfiles import StaticFiles

_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}


class PageFiles(StaticFiles):
    """Serves each with our own type. Windows' registry may give one that a browser refuses."""

    def __init__(self) -> None:
        super().__init__(packages=[("study.service", "page")], html=True)

    def file_response(self, full_path: Any, *arguments: Any, **options: Any) -> Response:
        response = super().file_response(full_path, *arguments, **options)
        if kind := _TYPES.get(os.path.splitext(full_path)[1]):
            response.headers["Content-Type"] = f"{kind}; charset=utf-8"
        return response
