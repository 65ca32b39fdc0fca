"""Brings order entry's views up to date while no service is running."""

from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.order_entry.views.trading import TradingViews
from curbstone.runtime.following.follower import Follower
from curbstone.runtime.health import Health
from curbstone.store.derived.views import clear_rows
from curbstone.store.log.reader import StoreReader


async def update_views(store: StoreReader, from_scratch: bool = False) -> None:
    """Progress is saved as it is made, so whatever an interrupted run leaves is finished by the next start."""
    trading, compliance = TradingViews(store.database), ComplianceViews(store)
    for views in (trading, compliance) if from_scratch else ():
        clear_rows(store.database, views.name, views.tables)
    follower = Follower(trading, store, Health())
    await follower.catch_up()
    await follower.save(final=True)
    await compliance.recorder.update(final=True)
