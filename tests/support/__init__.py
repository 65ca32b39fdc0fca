import pytest

# Without this, pytest explains a failed assertion only in a test file.
pytest.register_assert_rewrite("tests.support.api", "tests.support.surveillance")
