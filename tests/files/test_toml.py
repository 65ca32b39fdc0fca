"""Files of settings."""

import pytest

from curbstone.files.toml import read_toml


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_folders_name_survives_its_encoding(tmp_path, caplog, encoding):
    (tmp_path / "config").write_text('data = "B\xf6rse \u20ac"\n', encoding=encoding)
    assert read_toml(tmp_path / "config") == {"data": "B\xf6rse \u20ac"}
    assert ("read as Windows-1252" in caplog.text) == (encoding == "cp1252")
