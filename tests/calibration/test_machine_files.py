"""Synthetic files in the layouts of test machines, from export to report with no edit."""

import tomllib

import numpy as np
import openpyxl
import pytest
from bar import SAG, STRAIN, bar
from stacks import UNIFORM, assert_close, run

import interply as ip

LOADS = np.linspace(10, 300, 30)


def lines(form, loads=LOADS, sign=1):
    return [form.format(t=0.1 * i, N=sign * P, kN=sign * P / 1e3, w=sign * SAG * P) for i, P in enumerate(loads)]


def commas(rows):
    return [row.replace(".", ",") for row in rows]


def mts_block(loads):
    banner = ["", "Data Acquisition\t\t\t\t\t\tTime:\t3,0\ts\t02.03.2026 09:30"]
    head = ["Running Time\tAxial Displacement\tAxial Force", "s\tmm\tkN"]
    return banner + head + commas(lines("{t:.3f}\t{w:.3f}\t{kN:.3f}", loads, -1))


def labview_segment(loads):
    head = ["\t", "Channels\t2\t\t", f"Samples\t{len(loads)}\t{len(loads)}\t", "Date\t2026/03/02\t2026/03/02\t"]
    head += ["Y_Unit_Label\tN\tmm\t", "X_Dimension\tTime\tTime\t", "X0\t0,0E+0\t0,0E+0\t", "Delta_X\t0,1\t0,1\t"]
    return [
        *head,
        "***End_of_Header***\t\t\t",
        "X_Value\tLoad cell\tLVDT\tComment",
        *commas(lines("{t:.6f}\t{N:.6f}\t{w:.6f}", loads)),
    ]


CATMAN_CHANNELS = [
    "T0 =02.03.26 09:30:00",
    "dt =5 ms",
    "Sensor: unknown",
    "Calibration: none",
    "0",
    "Filter: Bessel 10 Hz",
    "Zero balancing: 0,12 mV/V",
]
FILES = {
    "instron.csv": [
        *(
            'Specimen : Span,"100.0",mm',
            "",
            "Results Table 1",
            ",Modulus,Maximum load",
            ",(MPa),(N)",
            '1,"40000","300"',
            "",
        ),
        *("Time,Extension,Load", "(s),(mm),(N)", *lines('"{t:.3f}","{w:.5f}","{N:.3f}"')),
    ],
    "zwick.tra": [
        *('"Prüfer"\t"AB"\t""', '"Probendicke h"\t5\t"mm"', '"E"\t40\t"GPa"'),
        *('"Prüfzeit"\t"Standardkraft"\t"Standardweg"', '"s"\t"N"\t"mm"', *commas(lines("{t:.2f}\t{N:.2f}\t{w:.4f}"))),
    ],
    "mts.dat": ["MTS793|MPT|DEU|1|2|,|.|:|49|1|1|A", *mts_block(LOADS[:20]), *mts_block(LOADS[20:])],
    "catman.asc": [
        *("HBM_CATMAN_DATAFILE_40", "", "02.03.2026", "09:30", "CHANNELS: 3", "SEPARATOR: 9", "MAXLINES: 30", ""),
        *(
            "Time  1 - default sample rate\tKraft CH 1\tWeg CH 2",
            "s\tkN\tmm",
            *("\t".join([each] * 3) for each in CATMAN_CHANNELS),
        ),
        *("", *commas(lines("{t:.3f}\t{kN:.4f}\t{w:.4f}"))),
    ],
    "labview.lvm": [
        *(
            "LabVIEW Measurement\t",
            "Writer_Version\t2",
            "Separator\tTab",
            "Decimal_Separator\t,",
            "***End_of_Header***\t",
        ),
        *labview_segment(LOADS[:20]),
        *labview_segment(LOADS[20:]),
    ],
}


@pytest.mark.parametrize("name", FILES)
def test_the_table_that_the_refusal_prints_fits_the_export(tmp_path, name):
    path = tmp_path / name
    path.write_bytes("\r\n".join([*FILES[name], ""]).encode("cp1252"))
    with pytest.raises(ip.StudyError, match="The headings are") as refused:
        ip.calibrate(bar(), path)
    fit = ip.calibrate(bar() | tomllib.loads(str(refused.value).partition("\n\n")[2]), path)
    assert fit.E.item() == pytest.approx(40, rel=1e-9) and fit.sizes["reading"] == 30 and fit.E_verdict == "determined"
    assert (fit.midspan_deflection_measured > 0).all()


def test_headings_are_mapped_and_rows_selected(tmp_path):
    book = openpyxl.Workbook()
    rows = [["A", P, SAG * P * (1 + (P > 300))] for P in (100, 200, 300, 400)] + [["B", 100, "broke"], ["A", 250, None]]
    for sheet, factor in ((book.active, 2), (book.create_sheet("corrected"), 1)):
        for row in [["specimen", "load_n", "w"], *([name, factor * P, w] for name, P, w in rows)]:
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    columns = {"load_n": {"is": "P", "unit": "N"}, "w": {"is": "midspan_deflection", "unit": "mm"}}
    for limit in ("P <= 0.3 kN", "load_n ≤ 300", "row != 5"):
        content = bar(sheet="corrected", columns=columns, where=["specimen == A", limit])
        fit = ip.calibrate(content, tmp_path / "a.xlsx", plot=tmp_path / "a.png")
        assert fit.E.item() == pytest.approx(40) and fit.reading.values.tolist() == [2, 3, 4]
    assert "Left out rows 5-6 by readings.where" in fit.report and "row 7 for want of a reading" in fit.report


def test_gauges_side_by_side_with_positions_as_lengths(tmp_path):
    readings = {
        "F": LOADS,
        "LVDT 1": SAG * LOADS,
        "LVDT 2": 40 - 1e3 * 11 / 16 * SAG * LOADS,
        "top": -STRAIN * LOADS / 2,
    }
    columns = {
        "F": {"is": "P", "unit": "N"},
        "LVDT 1": {"is": "deflection", "unit": "mm", "station": 0.5, "sigma": "10 µm"},
        "LVDT 2": {"is": "deflection", "unit": "µm", "station": "2.5 cm", "scale": -1, "offset": "fit"},
        "top": {"is": "axial_strain", "unit": "µm/m", "station": "75 mm", "level": 1},
    }
    fit = ip.calibrate(bar(columns=columns), readings, out=tmp_path / "a.nc", plot=tmp_path / "a.png")
    assert fit.E.item() == pytest.approx(40) and fit.LVDT_2_offset.item() == pytest.approx(-0.04)
    assert (fit.LVDT_2_offset.units, fit.E_verdict) == ("mm", "determined")
    assert fit.station.groupby("gauge_heading").mean().values.tolist() == pytest.approx([0.5, 0.25, 0.75])


@pytest.mark.parametrize("model", ["zigzag", "layerwise", "exact"])
def test_axial_strain_is_the_slope_of_the_displacement(model):
    loads = [{"kind": "sine", "pressure": 0.1}, {"kind": "temperature", "top": 40, "bottom": -15, "shape": "sine"}]
    results = run(
        loads=loads, variables=["axial_strain", "axial_displacement"], stations=[0.2999, 0.3, 0.3001], model=model
    )
    assert_close(results.axial_strain[1], np.diff(results.axial_displacement[::2], axis=0)[0] / (80 * 2e-4), 1e-6)


@pytest.mark.slow
def test_a_measured_push_out_curve_is_a_law_with_a_connector_force():
    slips = np.linspace(1e-4, 2e-2, 200)
    forces, spacing, width = 400 * np.sqrt(slips), 5, 2

    def results(joint, variables):
        layers, load = [("steel", 1.0), ("alloy", 2.0)], {**UNIFORM, "pressure": 0.3}
        return run(
            layers,
            joint,
            [load],
            variables,
            model="layerwise",
            width=width,
            stations=[0.1, 0.3],
            solver={"elements": 128},
        )

    def studs(spacing):
        return {"law": np.c_[slips, forces].tolist(), "spacing": spacing}

    even = results({"connector": studs(spacing)}, ["slip", "connector_force"])
    assert_close(even.slip, results({"law": np.c_[slips, forces / spacing / width].tolist()}, ["slip"]).slip, 1e-10)
    closer = results(
        {"connector": studs(spacing), "patches": [{"from": 0, "to": 0.2, "connector": studs(2)}]},
        ["slip", "connector_force"],
    )
    for each in (even, closer):
        assert_close(-each.connector_force, np.interp(-each.slip, slips, forces), 1e-6)
    assert abs(closer.slip[0]) < 0.7 * abs(even.slip[0])


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"columns": {"lod": "P"}}, "no such heading.*did you mean 'load'"),
        ({"columns": {"load": "p0"}}, "'p0' is unknown"),
        ({"columns": {"load": {"is": "P", "offset": "fit"}}}, "only a measured result"),
        ({"columns": {"load": {"is": "P", "unit": "kN"}, "w": "midspan_deflection"}}, "is in N, but .* says kN"),
        ({"columns": {"w": {"is": "midspan_deflection", "station": 0.5}}}, "has no station"),
        ({"columns": {"w": {"is": "deflection", "station": 25}}}, "fraction from 0 to 1, or a length"),
        ({"columns": {"w": {"is": "deflection", "station": "25 cm"}}}, "not on the beam"),
        ({"columns": {"w": "deflection"}}, "needs a column 'station'"),
        ({"columns": {"w": "midspan_deflection"}, "where": "load > 1 kN"}, "leaves no row"),
        ({"columns": {"w": "midspan_deflection"}, "where": "load > 1 mm"}, "must be a force"),
        ({"columns": {"w": "midspan_deflection"}, "where": "lod > 1"}, "is no column"),
        ({"where": "load"}, "not a condition"),
    ],
)
def test_a_bad_mapping_is_refused(readings, message):
    with pytest.raises(ip.StudyError, match=message):
        ip.calibrate(bar(**readings), {"load [N]": [100], "w [mm]": [0.5]})
