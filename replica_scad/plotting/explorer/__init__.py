"""The explorer: a phase diagram as one web page that works offline.

`content.py` turns the diagram into plain data, and this file packs that with Plotly and our
scripts into `page.html`. Nothing is computed in the browser: it shows the file's numbers.
"""

import base64
import gzip
import html
import json
from importlib.resources import files
from string import Template

from ...common.checks import Grid
from ...errors import InputError
from ...storage.atomic import FilePath, check_writable, write_atomically
from ...theory.diagram import PhaseDiagram
from .content import content

# Each script uses only those before it.
_SCRIPTS = ("common.js", "frame.js", "map.js", "curves.js", "page.js")


def write_page(
    diagram: PhaseDiagram, name: str, output: FilePath, quantity: str | None, a: Grid | None
) -> None:
    """Write the explorer of the file called `name`, opened at this heat map and this a."""
    try:
        from plotly.offline import get_plotlyjs
    except ImportError:
        raise InputError("the explorer needs Plotly: pip install 'replica-scad[html]'") from None
    check_writable(output)
    data, notes = content(diagram, name, quantity, a)
    packed = gzip.compress(json.dumps(data, allow_nan=False).encode(), compresslevel=6, mtime=0)
    layouts = {
        "one-row": len(diagram.phase) == 1,
        "no-zeros": "tp" not in data["rs"],
        "no-one-rsb": not data["oneRsb"],
    }
    page = Template(_source("page.html")).substitute(
        title=html.escape(data["heading"]),
        name=html.escape(name),
        classes=" ".join(name for name, holds in layouts.items() if holds),
        notes=_paragraphs(notes),
        summary=_paragraphs(repr(diagram).splitlines()),
        style=_source("page.css"),
        data=base64.b64encode(packed).decode(),
        plotly=get_plotlyjs(),
        script="\n".join(map(_source, _SCRIPTS)),
    )
    write_atomically(output, page.encode(errors="replace"))  # a file's name need not be Unicode


def _paragraphs(lines: list[str]) -> str:
    return "".join(f"<p>{html.escape(line)}</p>" for line in lines)


def _source(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
