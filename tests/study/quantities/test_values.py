"""Units, formulas, laminate codes and text files."""

import codecs
import math

import pytest

from interply import StudyError
from interply.study.documents.files import read_toml
from interply.study.parts.laminates import parse_code
from interply.study.quantities.expressions import Expression, Program, differentiate
from interply.study.quantities.formulas import Term, parse_formula
from interply.study.quantities.units import parse_quantity, parse_unit


@pytest.mark.parametrize(
    ("text", "si"),
    [
        *[(text, 5e9) for text in ("5 N/mm³", "5 N/mm^3", "5 N/mm**3", "5N/mm3", "5 N·mm⁻³", "5 MPa/mm", "5 N mm-3")],
        *[(text, 50) for text in ("50 °C", "50°C", "50 degC", "50 K", "90 °F", "50 ℃", "50 ºC")],
        *[(text, 2e-6) for text in ("2 µm", "2 μm", "2 um", "2\u00a0µm", "+.002 mm")],
        *[(text, 0.5) for text in ("0.5 W/(m*K)", "0.5 W/m/K", "0.5 W/m K", "0.5 W/mK", "0.5 W/(m·°C)", "50 %")],
        *[(text, 1.2e-5) for text in ("1.2e-5 /K", "1.2e-5 1/K", "12e-6/°C", "1.2E-5 K^-1", "12 ppm/K")],
        *[("1e5MPa", 1e11), ("−3 kN", -3e3), ("2 kNm", 2e3), ("2 Nmm", 2e-3), ("0.1 m²K/W", 0.1), ("10 mil", 2.54e-4)],
        *[("1 ksi", 6.894757293e6), ("inf", math.inf), ("inf N/mm^3", math.inf), ("∞", math.inf)],
    ],
)
def test_values_as_people_type_them(text, si):
    number, unit = parse_quantity(text, "key")
    assert number * (unit.factor if unit else 1) == pytest.approx(si, rel=1e-9)
    assert unit is None or parse_unit(unit.label, "key") == unit


@pytest.mark.parametrize(
    "text",
    [
        "1,5 mm",
        "1,500 mm",
        "1 500 mm",
        "1'500 mm",
        "1_5 mm",
        "1.2.3 mm",
        "1/2 mm",
        "54.5-",
        "5 Mm",
        "70 mPa",
        "2*3 mm",
        "9**9**9 mm",
        "10³ mm",
        "1 mm 2",
        "5 mm + 3 m",
        "12 MM",
        "3 gpa",
        "5 mm^",
        "5 (mm",
        "1 dB",
        "1e999",
        "nan",
        "mm",
        "",
        "٣ mm",
        True,
        None,
        math.nan,
    ],
)
def test_values_that_could_be_misread_are_refused(text):
    with pytest.raises(StudyError, match="key"):
        parse_quantity(text, "key")


def formula(text):
    return parse_formula(
        text, "key", lambda name, key: Term(Expression("parameter", (Expression("input", name=name),), name), None)
    ).value


@pytest.mark.parametrize(
    "text", ["-a**2", "2**-a**b", "a-b-1", "a/b/2*pi", "(a + b) * -(a - 1e-1)", "a**b", "1/(1/a + 1/b)"]
)
def test_formulas_and_their_derivatives_follow_pythons_rules(text):
    def expected(a):
        return eval(text, {"a": a, "b": 2.5, "pi": math.pi})

    value = formula("=" + text)
    actual, slope = Program([value, *differentiate([value], "a")]).run({"a": 1.5, "b": 2.5})
    assert actual == pytest.approx(expected(1.5), rel=1e-14)
    assert slope == pytest.approx(expected(1.5 + 1e-20j).imag * 1e20, rel=1e-13)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("=__import__('os')", "is no function"),
        ("=a.b", "unexpected"),
        ("=1,5*a", "with a point"),
        ("=2 mmm", "unit's spelling"),
        ("=(a", "not closed"),
        ("=", "missing"),
        ("=" + "(" * 400 + "a" + ")" * 400, "nest"),
        ("=" + "a+" * 600 + "a", "limit is 1000"),
    ],
)
def test_what_is_no_formula_is_refused(text, message):
    with pytest.raises(StudyError, match=message):
        formula(text)


def test_long_formulas_and_huge_powers_take_no_time():
    assert Program([formula("=" + "a+" * 490 + "a")]).run({"a": 1.0}) == [491]
    with pytest.raises(StudyError, match="too large"):
        formula("=9**9**9**9")


@pytest.mark.parametrize(
    ("code", "angles"),
    [
        *[
            (code, [0, 90, 90, 0])
            for code in ("[0/90]s", "[0/90]S", "[0°/90°]_s", "[0, 90]s", "[0/90_2/0]", "0/90/90/0", "[0/90₂/0]T")
        ],
        ("[0_2/90]3s", [0, 0, 90] * 3 + [90, 0, 0] * 3),
        ("[(0/90)2/0]T", [0, 90, 0, 90, 0]),
        ("[(0/90)_2/0]s", [0, 90, 0, 90, 0, 0, 90, 0, 90, 0]),
        ("[±90/0]", [90, -90, 0]),
        *[
            (code, [0, 45, -45, -45, 45, 0])
            for code in ("[0/±45]s", "[0/+-45]S", "[0/+/-45]s", "[0/±45/∓45/0]", "[0/+45/−45]ₛ")
        ],
        ("[-+30_2]", [-30, 30, -30, 30]),
        *[(code, [0, 90, 0]) for code in ("[0/90¯]s", "[0/9̅0̅]s", r"[0/\bar{90}]s", "[0/90½]s", "[0/90]os")],
        *[(code, [0, 30, -30, 0]) for code in ("[0/30]as", "[0/30]_AS", "[0/30]a")],
        ("[0/±θ]s", [0, "θ", "-θ", "-θ", "θ", 0]),
        ("[s_2/-s2]as", ["s", "s", "-s2", "s2", "-s", "-s"]),
    ],
)
def test_laminate_codes(code, angles):
    assert parse_code(code, "key", ["θ", "s", "s2"]) == angles


@pytest.mark.parametrize(
    "code",
    [
        "",
        "[]",
        "[0/90",
        "[0//90]",
        "[0 90]",
        "[0/90]x",
        "[0/90]0",
        "(0/90]",
        "[0_0]",
        "[0/±phi]s",
        "[0¯/90]s",
        "[0/90¯]",
        "[[0]999]999",
        "[0/90]99999999999s",
    ],
)
def test_bad_laminate_codes(code):
    with pytest.raises(StudyError):
        parse_code(code, "key")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(tmp_path, encoding, end):
    (tmp_path / "a.toml").write_bytes(f'K = "5 N/mm³"{end}T = "5 °C"{end}t = "5 µm"{end}'.encode(encoding))
    assert read_toml(tmp_path / "a.toml")[0] == {"K": "5 N/mm³", "T": "5 °C", "t": "5 µm"}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"h = 12 mm", "put quotes"),
        (b"h = 1,5", "with a point"),
        ("h = “5”".encode(), "straight quotes"),
        (codecs.BOM_UTF8 + b"\xff", "encoding"),
    ],
)
def test_files_that_are_no_toml(tmp_path, content, message):
    (tmp_path / "a.toml").write_bytes(content)
    with pytest.raises(StudyError, match=f"a.toml.*{message}"):
        read_toml(tmp_path / "a.toml")
