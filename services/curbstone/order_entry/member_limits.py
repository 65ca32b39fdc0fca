"""Keeps the members' allowances as the operator's `member_limits` commands have set them, through any instance."""

import asyncio
from contextlib import suppress

from curbstone.messages.batch import CONTROL_MARK, Batch
from curbstone.messages.events import Applied
from curbstone.order_entry.access.allowances import Allowances
from curbstone.order_entry.feed import Feed
from curbstone.order_entry.views.compliance.recorder import ACTIONS_LOG
from curbstone.order_entry.views.compliance.rows import MEMBER_LIMITS
from curbstone.order_entry.views.compliance.view import ComplianceViews
from curbstone.runtime.following.follower import POLL_S
from curbstone.store.errors import StoreUnavailable


class MemberLimitsReader:
    """Reads the earlier commands from the record of actions, and hears the later ones from the feed."""

    def __init__(self, allowances: Allowances, feed: Feed, compliance: ComplianceViews) -> None:
        self._allowances, self._compliance = allowances, compliance
        # What is heard waits here until the earlier commands have been read.
        self._heard: list[Applied] | None = []
        feed.listen(self._hear)

    async def run(self) -> None:
        while self._heard is not None:
            with suppress(StoreUnavailable):
                for action in await self._compliance.about(MEMBER_LIMITS, list):
                    self._allowances.take(action.sequence, action.details)
                heard, self._heard = self._heard, None
                for receipt in heard:
                    self._take(receipt)
            await asyncio.sleep(POLL_S)

    def _hear(self, batch: Batch) -> None:
        if batch.log == ACTIONS_LOG and batch.may_have(CONTROL_MARK, {Applied}):
            for event in batch.events:
                if type(event) is Applied and event.command == MEMBER_LIMITS:
                    self._take(event)

    def _take(self, receipt: Applied) -> None:
        if self._heard is None:
            self._allowances.take(receipt.sequence, receipt.details or {})
        else:
            self._heard.append(receipt)
