"""Laminate codes: [0/±45/90]s, [0_2/90]3s, [(0/θ)2/0]T, [0/45/90¯]s, [30/60]as. Plies are listed from the bottom."""

import re
from collections.abc import Collection

from ..errors import MAX_LAYERS, StudyError, shorten

# An angle, or a parameter's name with an optional minus sign.
Angle = float | str
_SUBSCRIPTS = str.maketrans("₀₁₂₃₄₅₆₇₈₉ₛₐ", "0123456789sa")
_CLOSING = {"[": "]", "(": ")"}
_NUMBER = r"\d+(?:\.\d+)?"
# After a ply or a bracket: a count, an end, the mark of a middle ply, a mirror, or a total.
_SUFFIX = re.compile(r"_?\d+|[)\]/¯]|[aA][sS]?|[oO][sS]|[sSTt]")
_EXAMPLES = 'write one such as "[0/±45/90]s", "[0_2/90]3s" or "[(0/theta)2/0]T", where theta is a parameter'


def _tidied(code: str) -> str:
    text = re.sub("[₀-₉]+", lambda run: "_" + run[0], code).translate(_SUBSCRIPTS).replace("−", "-")
    text = re.sub(r"\\(?:bar|overline)\s*\{([^{}]*)\}", r"\1¯", text)
    # A bar may stand over each digit.
    text = re.sub("[\u0304\u0305]+(?=[\\d.])", "", text)
    text = re.sub(r"[\u0304\u0305‾]+|_?½|_\{1/2\}", "¯", text)
    text = re.sub(r"\+/?-", "±", re.sub(r"-/?\+", "∓", text))
    text = re.sub(r"(?<=[\d)\]])_(?=[aAoOsSTt])", "", re.sub(r"[°º{}]", "", text).replace(",", "/"))
    # A space between two numbers is a missing slash, not a longer number.
    return re.sub(r"(?<!\d)\s+|\s+(?!\d)", "", text)


def _opposite(angle: Angle) -> Angle:
    if isinstance(angle, str):
        return angle[1:] if angle[0] == "-" else f"-{angle}"
    return 0.0 - angle


def _plies(signs: str, size: str) -> list[Angle]:
    angle: Angle = float(size) if size[0].isdigit() else size
    angle = _opposite(angle) if ("-" in signs) != ("∓" in signs) else angle
    return [angle, _opposite(angle)] if signs[:1] in ("±", "∓") else [angle]


def parse_code(code: str, key: str, names: Collection[str] = ()) -> list[Angle]:
    """The angle of each ply. `names` are the parameters that may stand for one."""
    malformed = StudyError(key, f"{shorten(code)} is not a laminate code; {_EXAMPLES}")
    if len(code) > 40 * MAX_LAYERS:
        raise malformed
    text, place = _tidied(code) + "/", 0
    ply = re.compile(
        rf"[(\[]|([±∓]?[-+]?)({'|'.join([_NUMBER, *map(re.escape, sorted(names, key=len, reverse=True))])})"
    )

    def limited(count: int) -> None:
        if count > MAX_LAYERS:
            raise StudyError(key, f"{shorten(code)} has more than the limit of {MAX_LAYERS} layers")

    groups: list[tuple[str, list[Angle]]] = [("", [])]
    # The latest ply or bracket, to which a count or an s applies; None where a ply must come.
    item: list[Angle] | None = None
    previous, middle = "", False
    while place < len(text):
        if (found := (ply if item is None else _SUFFIX).match(text, place)) is None:
            raise malformed
        token, place = found[0].lower(), found.end()
        if middle and token not in (")", "]", "s", "as", "a"):
            raise StudyError(key, f"in {shorten(code)}, a middle ply must come last, in a bracket that ends in s")
        if item is None and token in _CLOSING:
            groups.append((_CLOSING[token], []))
        elif item is None:
            item, token = _plies(found[1], found[2]), "ply"
        elif token == "/" or token == groups[-1][0]:
            groups[-1][1].extend(item)
            limited(len(groups[-1][1]))
            item = None if token == "/" else groups.pop()[1]
        elif re.fullmatch(r"_?0*[1-9]\d{0,8}", token) and not (previous[0] == "_" or previous == "t"):
            limited(len(item) * int(token.lstrip("_")))
            item = item * int(token.lstrip("_"))
        elif token in ("s", "os", "a", "as"):
            mirrored = item[::-1][middle or token == "os" :]
            limited(len(item) + len(mirrored))
            item, middle = item + [_opposite(each) if token[0] == "a" else each for each in mirrored], False
        elif token == "¯":
            middle = True
        elif token != "t":
            raise malformed
        previous = token
    if len(groups) != 1:
        raise malformed
    return groups[0][1]
