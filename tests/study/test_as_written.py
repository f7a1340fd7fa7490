"""Input as engineers write it."""

import numpy as np
import pytest
import xarray as xr
from bar import SAG, bar
from stacks import UNIFORM, study

import interply as ip
from interply.study.errors import suggest
from interply.study.quantities.units import parse_quantity
from interply.study.study import load_study

INCH = 0.0254


def joist(**sections):
    content = {
        "model": "layerwise",
        "materials": {"m": {"E": "10 GPa", "G": "600 MPa", "density": "450 kg/m^3"}},
        "layup": {"layers": [{"material": "m", "thickness": "160 mm"}]},
        "beam": {"span": "4 m", "state": "plane_stress"},
        "loads": [{"kind": "uniform", "pressure": "4 kPa"}],
    }
    return content | sections | {"beam": content["beam"] | sections.get("beam", {})}


def span_of(text, **parameters):
    scope = load_study(joist(beam={"span": text}, parameters=parameters)).scope
    return scope.constant(text, "span", "length")


@pytest.mark.parametrize(
    ("text", "inches"),
    [
        ("7'-6\"", 90),
        ("7' 6\"", 90),
        ("7′6″", 90),
        ("7 ft 6 in", 90),
        ("7ft-6 1/2in", 90.5),
        ("7'-0 3/4\"", 84.75),
        ("7'-3/4\"", 84.75),
        ("3-1/4 in", 3.25),
        ('3 1/4"', 3.25),
        ("3¼ in", 3.25),
        ("11/16 in", 0.6875),
        ('15/32"', 0.46875),
        ("12'", 144),
        ('5.5"', 5.5),
        ("10 feet 2 inches", 122),
    ],
)
def test_feet_and_inches(text, inches):
    for sign, factor in (("", 1), ("-", -1)):
        number, unit = parse_quantity(sign + text, "")
        assert number * unit.factor == pytest.approx(factor * inches * INCH, rel=1e-14)
    assert span_of(f"=L + {text} - 1 m", L="3 m") == pytest.approx(2 + inches * INCH, rel=1e-14)


@pytest.mark.parametrize("text", ["1'000 in", "1'000 mm", "7'-13\"", "3-5/4 in", "7'-6", "3 1/4", "1/0 in"])
def test_what_only_looks_like_them_is_refused(text):
    with pytest.raises(ip.StudyError):
        parse_quantity(text, "")


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("=L - 150 mm", 2.85),
        ("=L^2 / 2 m", 4.5),
        ("=2^2 * L", 12),
        ("=sqrt(4000000 mm^2)", 2),
        ("=sqrt(4000000 mm**2)", 2),
        ("=6 m^2/t", 3),
        ("=10 kN / (5 kN/m)", 2),
        ("=max(L, 10 ft)", 120 * INCH),
    ],
)
def test_units_in_formulas(text, metres):
    assert span_of(text, L="3 m", t="2 m") == pytest.approx(metres, rel=1e-14)


def test_a_unit_that_is_a_parameter_too_is_refused_and_a_formula_alone_brings_units():
    with pytest.raises(ip.StudyError, match=r"write 2 \* h"):
        span_of("=2 h", h="1 m")
    with pytest.raises(ip.StudyError, match="has no unit"):
        load_study(study(span="=80 mm"))


def test_a_mass_may_be_given_as_its_weight():
    def mass(density="450 kg/m^3", **beam):
        materials = {"m": {"E": "10 GPa", "G": "1 GPa", "density": density}}
        content = joist(beam=beam, materials=materials, parameters={"g": "20 psf"}, output={"variables": ["mass"]})
        return ip.run(content).mass.item() - 450 * 0.16 * 4

    assert mass(added_mass="1.2 kN/m^2") == pytest.approx(4 * 1200 / 9.80665)
    assert mass(added_mass="=g") == pytest.approx(mass(added_mass="20 lb/ft^2"))
    assert mass(added_line_mass="9.80665 N/m") == pytest.approx(4)
    assert mass(f"{0.45 * 9.80665} kN/m^3") == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    "names", [["1.35G", "1.35G+1.5Q", "SLS"], ["1.35G", "1.5Q"], ["1.4D", "1.2 D + 1.6 L", "1.0W"]]
)
def test_names_of_combinations_are_labels(names):
    assert load_study(joist(tables={"combo": {"name": names}})).parameters["name"].values.tolist() == names


def test_a_misspelt_unit_is_no_label():
    with pytest.raises(ip.StudyError, match="did you mean 'GPa'"):
        load_study(joist(parameters={"E": ["10 Gpa", "12 Gpa"]}))


def test_a_settlement_needs_no_load():
    supports = [{"at": 0}, {"at": 0.5, "settlement": 1.0}, {"at": 1}]
    content = study(
        [("steel", 1.0)], None, [], ["reaction"], supports=supports, materials={"steel": {"E": 12, "G": "inf"}}
    )
    np.testing.assert_allclose(ip.run(content).reaction, np.array([24, -48, 24]) / 80**3)


def test_a_criterion_and_a_library_entry_can_be_swept():
    def run(entry, criterion, /, **parameters):
        materials = {"m": {"from": entry, "G23": "3 GPa", "S13": "50 MPa", "S23": "50 MPa"}}
        layup = {"layers": [{"material": "m", "thickness": "60 mm", "angle": 30}]}
        output = {"variables": ["max_utilization"], "criterion": criterion}
        return ip.run(joist(materials=materials, layup=layup, output=output, parameters=parameters)).max_utilization

    from interply.study.parts.library import library

    entries = [name for name, each in library().items() if "Yc" in each.values][:2]
    swept = run("=entry", "=rule", entry=entries, rule=["max_stress", "tsai_wu"])
    assert len(np.unique(swept)) == 4
    assert swept[1, 1] == pytest.approx(run(entries[1], "tsai_wu").item())
    with pytest.raises(ip.StudyError, match="cannot be swept"):
        load_study(joist(parameters={"c": ["exact"]}, output={"compare": "=c"}))


def test_a_station_is_selected_by_its_length():
    results = ip.run(joist(beam={"span": "=L"}, parameters={"L": ["4 m", "5 m"]}, output={"variables": ["moment"]}))
    table = ip.query(results, "moment", at={"station": "100 cm", "L": "5 m"})
    assert table.iloc[0, -1] == pytest.approx(4000 * 1 * 4 / 2)
    with pytest.raises(ip.StudyError, match="varies with L"):
        ip.query(results, "moment", at={"station": "1 m"})


def test_an_unknown_name_gets_its_nearest_few():
    from interply.mechanics.outputs.variables import VARIABLES

    advice = suggest("largest_slip", VARIABLES)
    assert "max_slip" in advice and advice.count(",") == 4


def test_advice_names_only_a_model_that_works():
    layers = [("steel", 1.0, 0, 10.0), ("alloy", 1.0, 0, 20.0)]
    for content in (study(layers, [{"normal_stiffness": 5}]), study(layers, None, [UNIFORM], ["opening"])):
        with pytest.raises(ip.StudyError, match=r'model = "peel"(,|$)'):
            load_study(content)
    with pytest.raises(ip.StudyError, match=r"cannot solve this beam \(the exact model needs one width"):
        load_study(study(layers, None, [UNIFORM], ["normal_stress"]))


def test_each_value_outside_an_interlayers_table_is_named():
    foil = {"from": "PVB-NCSEA", "temperature": "=T", "duration": "=t"}
    content = joist(materials={"m": foil}, parameters={"T": ["0 °C", "30 °C", "60 °C"], "t": ["3 s", "50 years"]})
    with pytest.raises(ip.StudyError, match=r"(?s)outside.*T = 0, 60 degC.*outside.*t = 50 years"):
        load_study(content)
    assert pytest.approx(52e3) == ip.from_library("PVB-NCSEA", temperature="40 °C", duration="1 day").G12


LOADS = np.arange(1, 9) * 25.0
PLACED = {"#2": {"is": "P", "unit": "N"}, "#1": {"is": "midspan_deflection", "unit": "mm"}}


def fitted(tmp_path, text, written_in="utf-8", **readings):
    (tmp_path / "a.csv").write_text(text, written_in)
    return ip.calibrate(bar(**readings), tmp_path / "a.csv").E.item()


@pytest.mark.parametrize(("between", "mark"), [(", ", "."), (";", ","), ("\t", ","), (" ", "."), (" ", ",")])
def test_a_file_without_headings(tmp_path, between, mark):
    text = "".join(f"{SAG * load:.4f}@{load}\n" for load in LOADS).replace(".", mark).replace("@", between)
    assert fitted(tmp_path, text, columns=PLACED) == pytest.approx(40)
    with pytest.raises(ip.StudyError, match="by its place"):
        fitted(tmp_path, text)
    with pytest.raises(ip.StudyError, match="there is no column 3"):
        fitted(tmp_path, text, columns=PLACED | {"#3": "ignored"})


def test_one_heading_twice(tmp_path):
    text = "A,,B,\nForce,Stroke,Force,Stroke\nN,mm,N,mm\n"
    text += "".join(f"{load},{SAG * load},{load},{1.25 * SAG * load}\n" for load in LOADS)
    assert fitted(tmp_path, text, columns={"#3": "P", "#4": "midspan_deflection"}) == pytest.approx(32)
    with pytest.raises(ip.StudyError, match='"#1" and "#3"'):
        fitted(tmp_path, text, columns={"Force": "P", "Stroke": "midspan_deflection"})


@pytest.mark.parametrize(
    ("encoding", "force", "sag"), [("shift_jis", "試験力", "ストローク"), ("cp1250", "Siła", "Ugięcie")]
)
def test_encodings(tmp_path, encoding, force, sag):
    text = f"{force},{sag}\nN,mm\n" + "".join(f"{load},{SAG * load}\n" for load in LOADS)
    columns = {force: "P", sag: "midspan_deflection"}
    assert fitted(tmp_path, text, encoding, columns=columns, encoding=encoding) == pytest.approx(40)
    with pytest.raises(ip.StudyError, match="name its encoding"):
        fitted(tmp_path, text, encoding, columns=columns)
    for wrong, words in (("ascii", "is not in the encoding"), ("base64", "is no text encoding"), (3, "is no text")):
        with pytest.raises(ip.StudyError, match=words):
            fitted(tmp_path, text, encoding, columns=columns, encoding=wrong)


@pytest.mark.parametrize(
    ("label", "encoding", "odd"),
    [("Плита", "cp1251", True), ("楼板", "gbk", True), ("Größe café 5 mm² 20 °C", "cp1252", False)],
)
def test_a_guessed_encoding_that_makes_odd_characters_is_named(tmp_path, label, encoding, odd):
    (tmp_path / "a.csv").write_text(f"name,L\n{label},7'-6\"\nb,3-1/4 in\n", encoding)
    loaded = load_study(joist(beam={"span": "=L"}, tables={"rows": {"file": str(tmp_path / "a.csv")}}))
    assert ("read as Windows-1252" in loaded.scope.notes[0]) == odd
    assert loaded.parameters["L"].values.tolist() == [90, 3.25]


@pytest.mark.parametrize("corner", ["", "1,"])
def test_a_heading_with_a_known_word_is_not_cut_at_its_spaces(tmp_path, corner):
    text = f"{corner}Extension,Load,Flexure strain (Extension)\n{corner[1:]}(mm),(N),(%)\n"
    text += "".join(f'{corner[1:]}"{SAG * load}","{load}","0.1"\n' for load in LOADS)
    with pytest.raises(ip.StudyError, match=r'"Load" = \{ is = "P" }'):
        fitted(tmp_path, text)


def test_guesses_name_the_joint_that_slips_and_the_points_of_an_image():
    content = joist(parameters={"K": "5 N/mm^3"}, fit={"K": {}})
    content["layup"] = {"layers": content["layup"]["layers"] * 3, "interfaces": [{}, {"stiffness": "=K"}]}
    with pytest.raises(ip.StudyError, match="interface = 2"):
        ip.calibrate(content, {"end slip [mm]": [1, 2.0]})
    image = {f"{name} [mm]": [-1, -2.0] for name in ("x_undef", "y_undef", "u", "v")}
    with pytest.raises(ip.StudyError, match=r'x_undef \[mm\]" = { is = "station" }\n"v \[mm\]" = { is = "deflection"'):
        ip.calibrate(content, image)


def test_long_doubles():
    assert isinstance(ip.run(study(span="=L", parameters={"L": np.array([50, 80], np.longdouble)})), xr.Dataset)
