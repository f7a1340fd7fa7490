"""Lengths in feet and inches, as drawings have them: 7'-6", 7 ft 6 in, 3-1/4 in, ¾"."""

import re
import unicodedata

_NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"
_FOOT, _INCH = r"(?:['′’](?!['′’])|(?:ft|feet|foot)(?![A-Za-z])\.?)", r"""(?:["″”]|['′’]{2}|in(?:ch|ches)?\b)"""
_FRACTION = r"(?:[0-9]{1,2}/(?:2|4|8|16|32|64)(?![0-9])|[¼½¾⅛⅜⅝⅞])"
_INCHES = rf"(?:(?P<whole>{_NUMBER})(?:[- ]|(?=[^0-9])))??\s*(?P<fraction>{_FRACTION})?"
# A unit that goes on, as in "2 ft/s" or "3 in^2", is no such length.
FEET_AND_INCHES = re.compile(
    rf"(?=\.?[0-9¼½¾⅛⅜⅝⅞])(?:(?P<feet>{_NUMBER})\s*{_FOOT}(?:(?:-|\s*)(?=\.?[0-9¼½¾⅛⅜⅝⅞]))?)?"
    rf"(?:(?=\.?[0-9¼½¾⅛⅜⅝⅞]){_INCHES}\s*(?P<inch>{_INCH}))?(?<![0-9-])(?![\w^]|[*/][A-Za-z*])"
)


def length_of(match: re.Match[str]) -> tuple[float, str] | None:
    """The number and its unit. None for what only looks like such a length: 1'000 in may be a thousand."""
    feet, whole, fraction = match["feet"], match["whole"], match["fraction"]
    if match["inch"] is None:
        return None if feet is None else (float(feet), "ft")
    part = 0.0
    if fraction:
        top, slash, bottom = fraction.partition("/")
        part = int(top) / int(bottom) if slash else unicodedata.numeric(fraction)
    inches = float(whole or 0) + part
    if (whole and part >= 1) or (feet and (inches >= 12 or re.match("[0-9]{3}", whole or ""))):
        return None
    return 12 * float(feet or 0) + inches, "in"


def as_plain_quantity(text: str) -> str:
    """7'-6" becomes "90 in". Any other text stays as it is."""
    sign, rest = re.fullmatch(r"\s*([-+]?)(.*?)\s*", text[:100], re.S).groups()  # type: ignore[union-attr]
    length = len(text) <= 100 and (match := FEET_AND_INCHES.fullmatch(rest)) and length_of(match)
    return f"{sign}{length[0]!r} {length[1]}" if length else text
