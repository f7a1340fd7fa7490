"""`explore`: one HTML file that holds a result, Plotly and the script that shows the one with the other.

`content` chooses and packs the numbers, and `geometry` those of the sketch. In the page, `data.js` reads them,
`charts.js`, `rows.js` and `sketch.js` draw them, and `page.js` builds the controls.
"""

import json
import re
from html import escape
from importlib.resources import files
from pathlib import Path

import xarray as xr

from ...results.files import check_writable, replacing
from ...study.errors import StudyError, printable
from ..selection import Note
from ..stored import with_layer_legend
from .content import content

MOST_BYTES = 19_500_000
SCRIPTS = ("data.js", "charts.js", "rows.js", "sketch.js", "page.js")


def write_page(results: xr.Dataset, out: Path, name: str, note: Note) -> None:
    from plotly.offline import get_plotlyjs

    if "status" not in results:
        raise StudyError("", "holds a fit, which has no axes to explore; draw it with `interply calibrate --plot`")
    out, folder = check_writable(out, (".html", ".htm")), files(__package__)
    parts = {
        "title": escape(printable(str(results.attrs.get("title") or name))[:300]),
        "style": (folder / "page.css").read_text("utf-8"),
        "plotly": get_plotlyjs(),
        "script": "\n".join((folder / each).read_text("utf-8") for each in SCRIPTS),
    }
    packed = content(with_layer_legend(results), MOST_BYTES - sum(len(each.encode()) for each in parts.values()))
    for line in filter(None, (packed["thinned"], packed["unsketched"])):
        note(line)
    # With no "<" in it, no text can end the script element.
    parts["content"] = json.dumps(packed, separators=(",", ":")).replace("<", "\\u003c")
    page = re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (folder / "page.html").read_text("utf-8"))
    with replacing(out) as temporary:
        temporary.write_text(page, "utf-8")
