"""Laminate codes: [0/90]s, [0_2/90]3s, [(0/90)2/0]T. Plies are listed from the bottom."""

import re

from ..errors import MAX_LAYERS, StudyError, shorten

_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛ", "0123456789s")
_TOKEN = re.compile(r"[±∓]?[-+]?\d+(?:\.\d+)?|_\d+|[()\[\]/sSTt]")
_CLOSING = {"[": "]", "(": ")"}


def parse_code(code: str, key: str) -> list[float]:
    """The angle of each ply."""
    example = 'write one such as "[0/90]s", "[0_2/90]3s" or "[(0/90)2/0]T"'
    malformed = StudyError(key, f"{shorten(code)} is not a laminate code; {example}")
    text = re.sub("[₀-₉]+", lambda run: "_" + run[0], code).translate(_SUBSCRIPTS)
    text = re.sub(r"_(?=[sSTt])", "", re.sub(r"[°º{}]", "", text).replace("−", "-").replace(",", "/"))
    # A space between two numbers is a missing slash, not a longer number.
    text = re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", text)
    tokens = _TOKEN.findall(text)
    if "".join(tokens) != text or not tokens or len(text) > 20 * MAX_LAYERS:
        raise malformed

    def limited(count: int) -> None:
        if count > MAX_LAYERS:
            raise StudyError(key, f"{shorten(code)} has more than the limit of {MAX_LAYERS} layers")

    groups: list[tuple[str, list[float]]] = [("", [])]
    # The latest ply or bracket, to which a count or an s applies; None where a ply must come.
    item: list[float] | None = None
    previous = ""
    for token in [*tokens, "/"]:
        if item is None and token in _CLOSING:
            groups.append((_CLOSING[token], []))
        elif item is None and token[-1].isdigit() and token[0] != "_":
            angle = float(token.lstrip("±∓"))
            item = [angle, -angle] if token[0] in "±∓" else [angle]
        elif item is None:
            raise malformed
        elif token == "/" or token == groups[-1][0]:
            groups[-1][1].extend(item)
            limited(len(groups[-1][1]))
            item = None if token == "/" else groups.pop()[1]
        elif re.fullmatch(r"_?0*[1-9]\d{0,8}", token) and not (previous[0] == "_" or previous in "Tt"):
            limited(len(item) * int(token.lstrip("_")))
            item = item * int(token.lstrip("_"))
        elif token in "sS":
            limited(2 * len(item))
            item = item + item[::-1]
        elif token not in "Tt":
            raise malformed
        previous = token
    if len(groups) != 1:
        raise malformed
    return groups[0][1]
