"""Routes that refuse what they do not understand: a mistyped filter could turn "cancel these" into "cancel all"."""

import re

from fastapi import Request
from fastapi.routing import APIRoute
from starlette.types import Receive, Scope, Send

from curbstone.runtime.web.problems import Problem


class StrictRoute(APIRoute):
    """A route that refuses an unknown or repeated query parameter, and a body on a DELETE."""

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        allowed = scope["method"] in (self.methods or ())
        if _is_misread(scope, self.path):
            raise Problem(404, "not_found", "See /docs for the routes.")
        if allowed and (scope["query_string"] or scope["method"] == "DELETE"):
            self._check(Request(scope))
        await super().handle(scope, receive, send)

    def _check(self, request: Request) -> None:
        if not self.path.startswith("/v1/"):
            return
        known = [each.alias for each in self.dependant.query_params]
        for name in request.query_params:
            if name not in known:
                advice = f"use {', '.join(known)}" if known else "this route takes none"
                raise Problem(422, "invalid_request", f"Unknown query parameter `{name[:64]}`; {advice}.")
            if len(request.query_params.getlist(name)) > 1:
                raise Problem(422, "invalid_request", f"Give the query parameter `{name}` once.")
        has_body = request.headers.get("content-length", "0") != "0" or "transfer-encoding" in request.headers
        if request.method == "DELETE" and has_body:
            raise Problem(422, "invalid_request", "A DELETE takes no body; put its options in the query.")


def _is_misread(scope: Scope, template: str) -> bool:
    """Says whether the path fits the route only as the router reads it.

    The router overlooks a final newline, and takes an encoded slash for a separator. Either could name another order.
    """
    raw: bytes = scope["raw_path"]
    if b"%" not in raw:
        return False
    # Only a final `path` parameter may hold a slash.
    segments = raw.split(b"/")[: template.count("/") if template.endswith(":path}") else None]
    return bool(scope["path"].endswith("\n")) or b"%2f" in b"/".join(segments).lower()


def check_cursor(after: str | None, wanted: str) -> None:
    """Refuses an `after` that is not a paging cursor, since it would look like the end of the list.

    A cursor is a time, a sequence and a symbol.
    """
    if after and not re.fullmatch(r"[0-9T]+\.[0-9]+\..+", after):
        raise Problem(422, "invalid_request", f"Give {wanted} as `after`.")
