"""Order entry's HTTP application."""

from importlib.metadata import version
from typing import Final

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from curbstone.order_entry.access.routes import add_access_routes
from curbstone.order_entry.accounts.routes import add_account_routes
from curbstone.order_entry.admin.routes import add_admin_routes
from curbstone.order_entry.clock.routes import add_clock_routes
from curbstone.order_entry.compliance.routes import add_compliance_routes
from curbstone.order_entry.console.routes import add_console
from curbstone.order_entry.floor.routes import add_floor_routes
from curbstone.order_entry.market_data.routes import add_market_data_routes
from curbstone.order_entry.metrics import observe_markets
from curbstone.order_entry.orders.routes import add_entry_routes, add_query_routes
from curbstone.order_entry.service import OrderEntryService
from curbstone.order_entry.stream.routes import add_stream_route
from curbstone.order_entry.web.openapi import add_components
from curbstone.order_entry.web.redirects import redirect_only_reads
from curbstone.order_entry.web.shortcut import Shortcut
from curbstone.order_entry.web.strict_routes import StrictRoute
from curbstone.order_entry.web.telemetry import RequestTelemetry
from curbstone.runtime.web.http import add_probes

_DESCRIPTION: Final = """\
Send `Authorization: Bearer KEY`; the key gives the member and role. Prices are decimal strings, and
quantities are whole shares. An answer comes only after the command is stored, and every request is safe
to repeat. Errors are RFC 9457 problems with a stable `reason`.

WebSocket `/v1/stream?symbols=XYZ` carries market data and your own orders. Add
`&after=XYZ:market_data:120,XYZ:book:55` to resume from the last sequences that you saw.
"""


def create_app(service: OrderEntryService) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Curbstone",
        version=version("curbstone"),
        description=_DESCRIPTION,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.router.route_class = StrictRoute
    redirect_only_reads(app.router)
    # Routes are tried in this order, so the busiest come first.
    add_entry_routes(app, service)
    add_query_routes(app, service)
    add_market_data_routes(app, service)
    add_account_routes(app, service)
    add_stream_route(app, service)
    add_floor_routes(app, service)
    add_admin_routes(app, service)
    add_clock_routes(app, service)
    add_access_routes(app, service)
    add_compliance_routes(app, service)
    add_probes(app, service.health)
    add_console(app)
    add_components(app)
    app.middleware_stack = RequestTelemetry(Shortcut(app, ("/v1/orders", "/v1/orders/batch")))
    app.state.on_drain = service.draining.set
    observe_markets(service.holdings.held)
    return app
