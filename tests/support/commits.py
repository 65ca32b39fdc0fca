"""A simulated flow as matching's shell would commit it, with routes and auctions that take a while to be answered."""

import random

from curbstone.auction.calendar import nyse_session
from curbstone.auction.core.auctioneer import Auctioneer
from curbstone.matching.core.engine import Engine
from curbstone.messages.codec import convert_command, encode_lines
from curbstone.messages.commands import MemberLimits, RouteFill, RouteResult, Session
from curbstone.messages.events import Routed
from curbstone.rulebook.settings import EDITIONS
from tools.simulate.flows import Everything


def new_engine(seed):
    return Engine(EDITIONS["legacy" if Everything(seed).legacy else "amended"])


def commits(seed, engine, commands_a_day=150):
    """Applies the flow to the engine, and yields each commit's commands, events and internal events as lines."""
    chance, auctioneer = random.Random(seed), Auctioneer(engine.rulebook)
    flow = [convert_command(fields) for fields in Everything(seed).days(3, commands_a_day)]
    flow[0].automatic_execution_max = chance.choice((None, 2_000))
    flow.insert(20, MemberLimits(member="A", order_quantity_max=2_000, time=flow[19].time))
    routes, session, count = [], None, 0
    while flow:
        batch, flow = flow[: (size := chance.randint(1, 4))], flow[size:]
        now = batch[0].time
        answers = [_answer(routes.pop(0), chance) for _ in range(len(routes)) if chance.random() < 0.4]
        if chance.random() < 0.7:
            answers += [auctioneer.requests.pop(symbol) for symbol in list(auctioneer.requests)]
        if seed % 3 == 0 and session != (session := nyse_session(now, engine.rulebook)):
            answers.append(Session(times=session))
        batch, events, engine.buffer.internal_events = answers + batch, [], []
        for command in batch:
            count += 1
            command.command_id, command.time = f"c{count}", command.time or now
            events += engine.apply(command)
        auctioneer.take(events)
        routes += [event for event in events if type(event) is Routed]
        yield encode_lines(batch), encode_lines(events), encode_lines(engine.buffer.internal_events)


def _answer(route, chance):
    shares = chance.choice((0, route.quantity // 2, route.quantity))
    fills = (RouteFill(price=route.price, quantity=shares),) if shares else ()
    return RouteResult(symbol=route.symbol, route_id=route.route_id, fills=fills)
