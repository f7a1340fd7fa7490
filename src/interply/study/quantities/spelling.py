"""A unit as engineers write it, taken apart into names and powers."""

import re
from dataclasses import dataclass, field

Factors = list[tuple[str, int]]

TYPOGRAPHY = str.maketrans(
    {"−": "-", "–": "-", "‑": "-", "·": "*", "⋅": "*", "∙": "*", "•": "*", "×": "*", "μ": "u", "µ": "u", "ε": "strain"}
    | {"º": "°", "˚": "°", "℃": "°C", "℉": "°F", "‰": "permille"}
    | dict.fromkeys("\u00a0\u2009\u202f\t", " ")
)
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_TOKEN = re.compile(r"\s*(?:([A-Za-z_°%]+)|(1(?=\s*/)|\*(?!\*)|[/()])|(?:\^|\*\*)\s*(-?\d))")
_FORCE, _LENGTH = "(?:da|k|M|G)?N|kips?|lbf|kgf|kp|tf|W", "mm|cm|m|ft|in"
_DEGREE = "(?:K|°[CFK]|deg[CFKR])"
# In this order. A space binds tighter than a slash, so each product that is run together gets one.
_REWRITES = [
    (r"(°|\bdeg) +(?=[CFK]\b)", r"\1"),
    (r"(?<=[A-Za-z\d])°", " °"),
    (r"(?<=[A-Za-z\d])[-.](?=[A-Za-z°])|(?<=[A-Za-z\d])[-.] (?=°)", " "),
    (rf"(?<![A-Za-z])({_FORCE})({_LENGTH})(?![A-Za-z])", r"\1 \2"),
    (r"(?<![A-Za-z])(ft|in)(lbf|kips?)(?![A-Za-z])", r"\1 \2"),
    # Alone, or under a 1, mK is a millikelvin.
    (r"([A-Za-z]\s*/\s*\(?\s*m?m)K\b|\b(m)K(?=\s*/\s*W)", r"\1\2 K"),
    (r"(?<=[A-Za-z])(-?\d)", r"^\1"),
    (r"(?:\^|\*\*)\s*\(\s*(-?\d)\s*\)", r"^\1"),
]
# Temperatures are changes, so a degree has no offset.
_DEGREES = {
    **dict.fromkeys(("°C", "degC", "celsius", "degree_Celsius", "delta_degC", "°K", "degK"), "K"),
    **dict.fromkeys(("°F", "degF", "fahrenheit", "degree_Fahrenheit", "delta_degF"), "degR"),
}
# Trade names that pint or UDUNITS lacks, or reads as something else.
_TRADE: dict[str, Factors] = {
    **{name: [(unit, 1)] for name, unit in _DEGREES.items()},
    **{name: [("degree", 1)] for name in ("°", "deg")},
    **{name: [("milliinch", 1)] for name in ("mil", "mils", "thou")},
    **{name: [("um", 1), ("m", -1)] for name in ("microstrain", "ustrain", "ue")},
    **{name: [("mm", 1), ("m", -1)] for name in ("millistrain", "permille")},
    **{name: [("Mgf", 1)] for name in ("tf", "tonnef", "Mp", "metric_ton_force", "force_metric_ton")},
    **{f"{letter}lf": [(force, 1), ("ft", -1)] for letter, force in (("p", "lbf"), ("k", "kip"))},
    **{f"{letter}li": [(force, 1), ("in", -1)] for letter, force in (("p", "lbf"), ("k", "kip"))},
    **{f"{letter}sf": [(force, 1), ("ft", -2)] for letter, force in (("p", "lbf"), ("k", "kip"))},
    **{f"{letter}cf": [(force, 1), ("ft", -3)] for letter, force in (("p", "lbf"), ("k", "kip"))},
    **{f"{letter}ci": [(force, 1), ("in", -3)] for letter, force in (("p", "lbf"), ("k", "kip"))},
    **{name: [("Mpsi", 1)] for name in ("Msi", "msi")},
    **{name: [(unit, 1)] for name, unit in (("%", "percent"), ("kips", "kip"), ("kp", "kgf"), ("lbs", "lb"))},
    **{name: [(unit, 1)] for name, unit in (("force_pound", "lbf"), ("force_kilogram", "kgf"), ("sec", "s"))},
    "BTU": [("Btu", 1)],
    "strain": [("m", 1), ("m", -1)],
}
_USUAL = "N kN MN mm cm um m in ft kip lbf K degC Pa kPa MPa GPa psi ksi psf plf Msi Nm kNm Nmm W Hz kg"
_BY_LOWER_CASE = {name.lower(): name for name in _USUAL.split()}
_PREFIX = "(?:[GMkhcdmunp]|da|giga|mega|kilo|hecto|deca|deci|centi|milli|micro|nano)?"
# What UDUNITS, which CF prescribes, reads as pint does.
_PORTABLE = re.compile(
    _PREFIX + "(?:m|g|s|N|Pa|J|W|K|Hz|gf|psi|bar|rad|(?:meter|metre|gram|second|newton|pascal|joule|watt|kelvin)s?)"
    "|in|inch|milliinch|ft|foot|feet|yd|micron|lbf?|kip|ksi|atm|t|tonne|ton_force|degR|degree|radian|percent|ppm|Btu"
    "|min|h|hr|d|(?:minute|hour|day|week)s?"
)
FORCE_OF_MASS = {"lb": "lbf", "pound": "lbf", "kg": "kgf", "kilogram": "kgf", "t": "tf", "tonne": "tf", "g": "gf"}
FORCE_OF_MASS["ton"] = "ton_force"


@dataclass
class _Bracket:
    factors: Factors = field(default_factory=list)
    # −1 after a slash.
    sign: int = 1
    # Where the latest operand starts, to which a power applies.
    last: int = 0


def is_portable(name: str) -> bool:
    return bool(_PORTABLE.fullmatch(name))


def recased(text: str) -> str:
    """With the common units in their proper letter case."""
    text = re.sub(r"°[cfk]\b", lambda degree: degree[0].upper(), text.translate(TYPOGRAPHY))
    return re.sub("[A-Za-z]+", lambda word: _BY_LOWER_CASE.get(word[0].lower(), word[0]), text)


def real_temperature(text: str) -> str | None:
    """The name of a scale with an offset, if the text is one."""
    name = re.sub(r"\s", "", text.translate(TYPOGRAPHY))
    return None if name not in _DEGREES or "K" in name else "degC" if _DEGREES[name] == "K" else "degF"


def factors_of(text: str) -> Factors:
    """Raises ValueError for what is no product of names."""
    text = text.translate(TYPOGRAPHY)
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda run: "^" + run[0].translate(_SUPERSCRIPTS), text).strip()
    if text in ("1", "-", ""):
        return []
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    # W/m·K is W/(m K) in every data sheet. Only m²/W·K has its degree on top.
    text = re.sub(rf"/(?![^/]*\b(?:W|Btu)\b)[^/()]*\*\s*{_DEGREE}$", lambda tail: _tight(tail[0]), text)
    return [(name, own * power) for each, power in _product(text) for name, own in _TRADE.get(each, [(each, 1)])]


def _tight(text: str) -> str:
    return re.sub(r"(?<!\*)\*(?!\*)", " ", text)


def _product(text: str) -> Factors:
    brackets, position = [_Bracket()], 0
    while position < len(text):
        match = _TOKEN.match(text, position)
        if match is None:
            raise ValueError(text)
        (name, symbol, power), position, bracket = match.groups(), match.end(), brackets[-1]
        if symbol in ("*", "/"):
            bracket.sign = 1 if symbol == "*" else -1
        elif symbol == "(":
            brackets.append(_Bracket())
        elif power:
            if not bracket.factors:
                raise ValueError(text)
            operand = bracket.factors[bracket.last :]
            bracket.factors[bracket.last :] = [(each, exponent * int(power)) for each, exponent in operand]
        elif name or symbol == ")":
            inner = [(name, 1)] if name else brackets.pop().factors
            bracket = brackets[-1]
            bracket.last = len(bracket.factors)
            bracket.factors.extend((each, exponent * bracket.sign) for each, exponent in inner)
    if len(brackets) != 1 or not brackets[0].factors or text[-1] in "*/":
        raise ValueError(text)
    return brackets[0].factors
