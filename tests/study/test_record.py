import json
from fractions import Fraction

import numpy as np

from interply.study.documents.record import as_json


def test_every_kind_of_number_is_recorded_as_standard_json():
    content = {
        "axis": np.array([0, 1.5, np.inf]),
        "wide": np.array([2, np.inf], np.longdouble),
        "single": [np.float32(0.5), np.int64(3), Fraction(1, 4), np.array(2.0)],
        "words": np.array(["pinned", "free"]),
    }
    assert json.loads(as_json(content)) == {
        "axis": [0, 1.5, "inf"],
        "wide": [2, "inf"],
        "single": [0.5, 3, 0.25, 2],
        "words": ["pinned", "free"],
    }
