"""`explore`: one HTML file that holds a result, Plotly and the script that shows the one with the other.

`content` chooses and packs the numbers. In the page, `data.js` reads them, `charts.js` and `rows.js` draw them, and
`page.js` builds the controls.
"""

import base64
import io
import json
import re
from html import escape
from importlib.resources import files
from pathlib import Path

import xarray as xr

from ...results.files import check_writable, replacing
from ...study.errors import StudyError, printable
from ..selection import Note
from ..stored import column_of, parameters_along, study_of_rows, with_layer_legend
from .content import content

MOST_BYTES = 19_500_000
SCRIPTS = ("data.js", "charts.js", "rows.js", "page.js")


def write_page(results: xr.Dataset, out: Path, name: str, note: Note) -> None:
    from plotly.offline import get_plotlyjs

    if "status" not in results:
        raise StudyError("", "holds a fit, which has no axes to explore; draw it with `interply calibrate --plot`")
    out, folder = check_writable(out, (".html", ".htm")), files(__package__)
    parts = {
        "title": escape(printable(str(results.attrs.get("title") or name))[:300]),
        "style": (folder / "page.css").read_text("utf-8"),
        "sketch": _sketch(results, note),
        "plotly": get_plotlyjs(),
        "script": "\n".join((folder / each).read_text("utf-8") for each in SCRIPTS),
    }
    packed = content(with_layer_legend(results), MOST_BYTES - sum(len(each.encode()) for each in parts.values()))
    if packed["thinned"]:
        note(packed["thinned"])
    # With no "<" in it, no text can end the script element.
    parts["content"] = json.dumps(packed, separators=(",", ":")).replace("<", "\\u003c")
    page = re.sub(r"\{\{(\w+)\}\}", lambda match: parts[match[1]], (folder / "page.html").read_text("utf-8"))
    with replacing(out) as temporary:
        temporary.write_text(page, "utf-8")


def _sketch(results: xr.Dataset, note: Note) -> str:
    from ..sketch import sketch

    middles = {dim: (size - 1) // 2 for dim, size in results["status"].sizes.items()}
    columns = {
        name: column_of(results.variables[name], results.variables[name][[middle]].values)
        for dim, middle in middles.items()
        for name in parameters_along(results, str(dim))
    }
    try:
        figure = sketch(study_of_rows(results, columns, 1))
    except StudyError as error:
        note(f"the page has no sketch: {error}")
        return ""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110, bbox_inches="tight")
    source = f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
    return f'<img alt="The section, supports and loads, at the middle of each axis" src="{source}">'
