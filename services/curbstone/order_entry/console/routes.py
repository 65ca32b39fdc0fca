"""The routes that serve the console's files."""

from pathlib import Path
from typing import Final

from fastapi import FastAPI, Response

from curbstone.order_entry.views.compliance.explain import CLAUSES
from curbstone.rulebook.settings import Rulebook
from curbstone.runtime.web.problems import Problem, json_response

_MEDIA_TYPES: Final = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_HEADERS: Final = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def add_console(app: FastAPI, rulebook: Rulebook) -> None:
    files = {
        path.name: (path.read_bytes(), _MEDIA_TYPES[path.suffix])
        for path in Path(__file__).parent.iterdir()
        if path.suffix in _MEDIA_TYPES
    }

    @app.get("/console/{name}", include_in_schema=False)
    async def asset(name: str) -> Response:
        if name == "clauses.json":
            return json_response(CLAUSES)
        if name == "rulebook.json":
            return json_response({"gtc_orders": rulebook.gtc_orders})
        if name not in files:
            raise Problem(404, "not_found", "The console has no such file.")
        return Response(files[name][0], media_type=files[name][1], headers=_HEADERS)

    @app.get("/", include_in_schema=False)
    async def console() -> Response:
        return await asset("index.html")
