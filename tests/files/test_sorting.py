"""Sorting on disk."""

from operator import itemgetter

from curbstone.files.sorting import sorted_on_disk


def test_runs_on_disk_merge_in_a_stable_order():
    items = [(number * 7 % 11, -number) for number in range(1_500)]
    assert list(sorted_on_disk(items, itemgetter(0), run_items=450)) == sorted(items, key=itemgetter(0))
