"""A stray trailing slash is forgiven in a request that only reads."""

from starlette.datastructures import URL
from starlette.responses import RedirectResponse
from starlette.routing import Match, Router
from starlette.types import Receive, Scope, Send


def redirect_only_reads(router: Router) -> None:
    """Redirecting any other request could turn a cancel whose id was lost on the way into a cancel of everything."""
    not_found = router.default

    async def redirect_or_not_found(scope: Scope, receive: Receive, send: Send) -> None:
        trimmed = {**scope, "path": scope["path"].rstrip("/")}
        reads = scope.get("method") in ("GET", "HEAD")
        if reads and any(route.matches(trimmed)[0] == Match.FULL for route in router.routes):
            await RedirectResponse(URL(scope=trimmed))(scope, receive, send)
        else:
            await not_found(scope, receive, send)

    router.redirect_slashes = False
    router.default = redirect_or_not_found
