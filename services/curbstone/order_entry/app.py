"""Opens the doors of order entry, and hands each what it uses."""

from contextlib import AbstractAsyncContextManager
from importlib.metadata import version
from typing import Final

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from curbstone.order_entry.console.routes import add_console
from curbstone.order_entry.gateway.answers import Answers
from curbstone.order_entry.gateway.repeatable import RepeatableCommands
from curbstone.order_entry.metrics import observe_markets
from curbstone.order_entry.rest.accounts import add_account_routes
from curbstone.order_entry.rest.clock import add_clock_routes
from curbstone.order_entry.rest.compliance import add_compliance_routes
from curbstone.order_entry.rest.floor import add_floor_routes
from curbstone.order_entry.rest.inquiries import add_inquiry_routes
from curbstone.order_entry.rest.keys import add_key_routes
from curbstone.order_entry.rest.market_data import add_market_data_routes
from curbstone.order_entry.rest.membership_actions import MembershipActions
from curbstone.order_entry.rest.openapi import add_components
from curbstone.order_entry.rest.operator import OperatorCommands, add_operator_routes
from curbstone.order_entry.rest.orders import add_entry_routes, add_mass_cancel_routes, add_query_routes
from curbstone.order_entry.rest.redirects import redirect_only_reads
from curbstone.order_entry.rest.shortcut import Shortcut
from curbstone.order_entry.rest.strict_routes import StrictRoute
from curbstone.order_entry.rest.telemetry import RequestTelemetry
from curbstone.order_entry.service import OrderEntryService
from curbstone.order_entry.stream.routes import Streams, add_stream_route
from curbstone.rulebook.load import load_rulebook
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
    _add_routes(app, service)
    add_probes(app, service.context.health)
    add_console(app, service.context.chosen_rulebook or load_rulebook(service.context.settings.rulebook))
    add_components(app)
    app.middleware_stack = RequestTelemetry(Shortcut(app, ("/v1/orders", "/v1/orders/batch")))
    app.state.on_drain = service.draining.set
    observe_markets(service.leased.by_partition)
    return app


def _add_routes(app: FastAPI, service: OrderEntryService) -> None:
    guard, gateway, queries, context = service.guard, service.gateway, service.queries, service.context
    store, clock, settings = context.store, context.clock, context.settings
    membership = MembershipActions(service.compliance, gateway, service.keyring, queries, clock)
    # Routes are tried in this order, so the busiest come first.
    add_entry_routes(app, guard, Answers(gateway, service.feed, queries), settings.batch_size_max)
    add_mass_cancel_routes(app, guard, gateway, queries)
    add_query_routes(app, guard, queries)
    add_market_data_routes(app, guard, queries, store)
    add_account_routes(app, guard, queries)
    add_stream_route(app, Streams(guard, service.feed, queries, store, settings, service.draining))
    add_floor_routes(app, guard, gateway, queries, store, clock)
    add_operator_routes(app, guard, OperatorCommands(gateway, RepeatableCommands(store, gateway), membership))
    add_inquiry_routes(app, guard, gateway, queries, store)
    add_clock_routes(app, guard, gateway, clock, service.draining)
    add_key_routes(app, guard, gateway, service.keyring, membership)
    add_compliance_routes(app, guard, gateway, queries, service.compliance, store)


def accepting_fix(service: OrderEntryService, port: int) -> AbstractAsyncContextManager[tuple[str, int]]:
    """Returns a context in which FIX sessions are accepted on the port, and whose value is the address."""
    # An exchange without a FIX port need not load the FIX modules.
    from curbstone.order_entry.fix.connections.acceptor import Acceptor
    from curbstone.order_entry.fix.server import listening

    context = service.context
    acceptor = Acceptor(
        service.guard,
        service.gateway,
        service.feed,
        service.queries,
        context.store.database,
        context.clock,
        context.settings.fix_connections_max,
        service.draining,
    )
    return listening(acceptor, context.settings, port)
