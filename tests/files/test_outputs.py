"""A file appears whole, in the place that was named."""

import os
from pathlib import Path

from curbstone.files.outputs import written_whole


def test_a_link_and_its_files_mode_are_kept(tmp_path):
    file, link = tmp_path / "file", tmp_path / "link"
    file.touch(0o600)
    link.symlink_to(file)
    with written_whole(link) as partial:
        partial.write_text("new")
        assert file.read_text() == ""
    assert (link.is_symlink(), file.read_text(), file.stat().st_mode & 0o777) == (True, "new", 0o600)


def test_a_pipe_or_an_open_file_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with (tmp_path / "open").open("w") as opened:
        for path in (tmp_path / "pipe", Path(f"/dev/fd/{opened.fileno()}")):
            with written_whole(path) as given:
                assert given == path
