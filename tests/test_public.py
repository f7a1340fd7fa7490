"""Every public name explains its arguments, and its example runs."""

import doctest
import inspect
import re

import pytest
import xarray as xr

import interply as ip


@pytest.mark.parametrize("name", ip.__all__)
def test_docstrings(name, float64):
    public = getattr(ip, name)
    text = inspect.getdoc(public)
    documented = {word for line in re.findall(r"^ {4}([\w, ]+):", text, re.M) for word in line.split(", ")}
    assert {each for each in inspect.signature(public).parameters if not each.startswith("_")} <= documented
    example = doctest.DocTestParser().get_doctest(text, {"ip": ip, "xr": xr}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed
