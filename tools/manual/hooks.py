"""MkDocs calls these as it builds. They fill in the references, and copy in the files that pages link to."""

import re
from pathlib import Path
from typing import Any, Final

from mkdocs.structure.files import File, Files, InclusionLevel

from tools.manual import command_line, messages, python

_ROOT: Final = Path(__file__).parents[2]
_REFERENCES: Final = {"python": python, "command-line": command_line, "messages": messages}
_MARKER: Final = re.compile(r"<!-- reference: (\S+) -->")
_LINK_OUT_OF_DOCS: Final = re.compile(r"\[([^]]+)\]\(\.\./([^)#]+)\)")


def on_files(files: Files, config: Any) -> Files:
    pages = "".join(page.content_string for page in files.documentation_pages())
    for path in sorted({path for _, path in _LINK_OUT_OF_DOCS.findall(pages) if (_ROOT / path).is_file()}):
        # With this suffix, a browser shows the file and does not save it.
        name, source = f"source/{path}.txt", str(_ROOT / path)
        files.append(File.generated(config, name, abs_src_path=source, inclusion=InclusionLevel.NOT_IN_NAV))
    return files


def _relinked(link: re.Match[str]) -> str:
    text, path = link.groups()
    return text if (_ROOT / path).is_dir() else f"[{text}](source/{path}.txt)"


def on_page_markdown(markdown: str, **_: Any) -> str:
    filled = _MARKER.sub(lambda marker: "\n\n".join(_REFERENCES[marker[1]].reference()), markdown)
    return _LINK_OUT_OF_DOCS.sub(_relinked, filled)
