"""The manual's validation page. From the folder `tests`, `python -m published.page` computes it and writes it."""

import re
from pathlib import Path

from published import COMPARISONS, beams, design, peel, plates

PAGE = Path(__file__).parents[2] / "docs" / "validation.md"
GROUPS = {beams: "Beams", peel: "Peel and cracks", plates: "Plates", design: "Design"}


def section(comparison, values):
    rows = [
        f"| {each.what} | {each.outside:.5g} | {each.ours:.5g} | {100 * each.difference:+z.2f} % |" for each in values
    ]
    head = f"### {comparison.title}\n\nSource: {comparison.source}. {comparison.remark}".strip()
    return "\n".join([head, "", "| value | source | interply | difference |", "| --- | ---: | ---: | ---: |", *rows])


def printed(comparison):
    """The text that the page has above this comparison's table, and the table's rows."""
    text = PAGE.read_text("utf-8").partition(f"### {comparison.title}\n\n")[2].split("\n#")[0]
    rows = re.findall(r"^\| (.*) \| (\S+) \| (\S+) \| \S+ % \|$", text, re.MULTILINE)
    return text.partition("\n")[0], [(what, float(outside), float(ours)) for what, outside, ours in rows]


if __name__ == "__main__":
    parts = []
    for module, title in GROUPS.items():
        own = [each for each in COMPARISONS if each.values.__module__ == module.__name__]
        parts += [f"## {title}", *(section(each, list(each.values())) for each in own)]
    head = PAGE.read_text("utf-8").partition("<!-- comparisons -->")[0]
    PAGE.write_text(head + "\n\n".join(["<!-- comparisons -->", *parts]) + "\n", "utf-8")
