"""Takes the busiest requests straight to their endpoints, past FastAPI's middleware and router."""

from collections.abc import Collection

from fastapi import FastAPI, Request
from fastapi.routing import APIRoute
from starlette.types import Receive, Scope, Send

from curbstone.runtime.web.problems import as_problem


class Shortcut:
    """An ASGI application that calls the endpoint of a plain POST to one of `paths`, and leaves the rest to `app`.

    Those endpoints must take only the request. The layers that are skipped take longer than matching an order does.
    """

    def __init__(self, app: FastAPI, paths: Collection[str]) -> None:
        self._usual_way = app.build_middleware_stack()
        self._routes = {
            route.path.encode(): route
            for route in app.routes
            if isinstance(route, APIRoute) and route.path in paths and route.methods == {"POST"}
        }

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = self._routes.get(scope["raw_path"]) if scope.get("method") == "POST" else None
        if route is None or scope["query_string"]:
            return await self._usual_way(scope, receive, send)
        scope["route"] = route
        try:
            response = await route.endpoint(Request(scope, receive))
        except Exception as error:
            problem = as_problem(error)
            await problem.response()(scope, receive, send)
            if problem.body.status == 500:
                raise
        else:
            await response(scope, receive, send)
