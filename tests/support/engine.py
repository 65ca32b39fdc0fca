"""The matching core alone, without the other services."""

import json

from curbstone.messages.codec import convert_command, encode
from curbstone.rulebook.settings import Rulebook

RULEBOOKS = [Rulebook(), Rulebook(allocation="price_time")]


def apply(engine, command):
    return json.loads(encode(engine.apply(convert_command(command))))
