"""Numbers as spreadsheets write them."""

import pytest

from curbstone.files.numbers import decimal_text, whole_number


@pytest.mark.parametrize("text", ["100000", "1E+05", "1.00E+05", "1e5", "100,000", "100000.0"])
def test_whole_numbers(text):
    assert whole_number(text) == 100_000


@pytest.mark.parametrize("text", ["20.05", "20,05", "$20.05", "2.005E+01"])
def test_decimals(text):
    assert decimal_text(text) == "20.05"


@pytest.mark.parametrize("text", ["1.5E+00", "1.000", "1.23457E+15", "1E+99", ""])
def test_what_may_not_be_a_whole_number_is_refused(text):
    with pytest.raises(ValueError, match=r"whole number|lost its last digits"):
        whole_number(text)
