from curbstone.messages.batch import Log
from curbstone.runtime.following.overdue import Overdue


def test_a_poll_leaves_the_newest_batches_to_a_bus_that_delivers_but_only_until_the_next_poll():
    overdue, busy, silent = Overdue(), Log("matching", 0), Log("matching", 1)
    assert (overdue.up_to(busy, 5), overdue.up_to(silent, 5)) == (5, 5)
    overdue.note_delivery(busy)
    assert (overdue.up_to(busy, 9), overdue.up_to(silent, 9)) == (5, 9)
    overdue.note_delivery(busy)
    assert overdue.up_to(busy, 12) == 9
    assert overdue.up_to(busy, 13) == 13
