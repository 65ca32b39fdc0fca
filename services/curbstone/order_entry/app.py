"""Order entry's HTTP application."""

from importlib.metadata import version
from typing import Final

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from curbstone.order_entry.console import add_console
from curbstone.order_entry.desk import Desk
from curbstone.order_entry.observed import Observed, observe_markets
from curbstone.order_entry.openapi import add_components
from curbstone.order_entry.routes.admin import add_admin_routes
from curbstone.order_entry.routes.compliance import add_compliance_routes
from curbstone.order_entry.routes.floor import add_floor_routes
from curbstone.order_entry.routes.market_data import add_market_data_routes
from curbstone.order_entry.routes.orders import add_entry_routes, add_query_routes
from curbstone.order_entry.routes.stream import add_stream_route
from curbstone.order_entry.strict import StrictRoute
from curbstone.runtime.http import add_probes

_DESCRIPTION: Final = """\
Send `Authorization: Bearer KEY`; the key gives the member and role. Prices are decimal strings, and
quantities are whole shares. An answer comes only after the command is stored, and every request is safe
to repeat. Errors are RFC 9457 problems with a stable `reason`.

WebSocket `/v1/stream?symbols=XYZ` carries market data and your own orders. Add
`&after=XYZ:market_data:120,XYZ:book:55` to resume from the last sequences that you saw.
"""


def create_app(desk: Desk) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Curbstone",
        version=version("curbstone"),
        description=_DESCRIPTION,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.router.route_class = StrictRoute
    # Routes are tried in this order, so the busiest comes first.
    add_entry_routes(app, desk)
    add_query_routes(app, desk)
    add_market_data_routes(app, desk)
    add_stream_route(app, desk)
    add_floor_routes(app, desk)
    add_admin_routes(app, desk)
    add_compliance_routes(app, desk)
    add_probes(app, desk.health)
    add_console(app)
    add_components(app)
    app.add_middleware(Observed)
    observe_markets(desk.views)
    return app
