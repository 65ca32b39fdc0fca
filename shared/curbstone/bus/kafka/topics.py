"""The topics, and which record goes where."""

from functools import lru_cache
from typing import Final

from aiokafka.partitioner import murmur2

from curbstone.messages.batch import AUCTION, MATCHING, ROUTING, SURVEILLANCE

COMMANDS: Final = "commands"
EVENTS: Final = "events"
MARKET_DATA: Final = "market-data"
AUCTIONS: Final = "auctions"
FLOOR: Final = "floor"
ALERTS: Final = "alerts"
DEAD_LETTERS: Final = "dead-letters"
# Our own services read whole batches, since unpacking a record for each event would take longer than acting on it.
BATCHES: Final = "batches"
# Each service writes here to learn whether Kafka takes writes. Nothing reads it.
PROBES: Final = "probes"
# These need to keep only what is still on its way, and losing one loses nothing.
SHORT_LIVED: Final = (BATCHES, PROBES)
ALL: Final = (COMMANDS, EVENTS, MARKET_DATA, AUCTIONS, FLOOR, ALERTS, DEAD_LETTERS, *SHORT_LIVED)

# This maps each service to the topic that carries its whole log.
OF_SERVICE: Final = {MATCHING: EVENTS, AUCTION: FLOOR, SURVEILLANCE: ALERTS}
# This maps each public topic to a service, and to the one stream of that service that the topic carries.
PUBLIC: Final = {MARKET_DATA: (MATCHING, "market_data"), AUCTIONS: (AUCTION, "auction")}
# This maps each service to the topics without which it cannot work.
WRITTEN_BY: Final = {
    "order-entry": (COMMANDS,),
    MATCHING: (EVENTS, MARKET_DATA, BATCHES),
    ROUTING: (COMMANDS,),
    AUCTION: (COMMANDS, FLOOR, AUCTIONS, BATCHES),
    SURVEILLANCE: (COMMANDS, ALERTS, BATCHES),
}


@lru_cache(maxsize=65_536)
def partition_of(symbol: str, partitions: int) -> int:
    """Returns the symbol's partition, which is the one that Kafka's Java client would choose for this key."""
    return int(murmur2(symbol.encode()) & 0x7FFFFFFF) % partitions
