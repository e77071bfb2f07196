import pytest

from metrolab import InputError
from metrolab.quantities.units import parse_unit
from metrolab.uncertainty.inputs import type_b
from tests.conftest import result


@pytest.mark.parametrize(
    ("keys", "u"),
    [
        ({"expanded": 2, "k": 2}, 1),
        ({"expanded": 1.959964, "confidence": "95 %"}, 1),
        ({"expanded": 2.570582, "confidence": 0.95, "dof": 5}, 1),
        ({"resolution": 1}, 12**-0.5),
        ({"half_width": 1, "distribution": "triangular"}, 6**-0.5),
        ({"half_width": 1, "distribution": "arcsine"}, 2**-0.5),
        ({"half_width": 1, "distribution": "trapezoidal", "beta": 0.5}, (1.25 / 6) ** 0.5),
        ({"half_width": 1, "distribution": "curvilinear-trapezoid", "d": 0.3}, (1 / 3 + 0.01) ** 0.5),
        ({"distribution": "exponential"}, 5),
    ],
)
def test_standard_uncertainties(keys, u):
    assert result("x", x={"value": 5, **keys}).u == pytest.approx(u, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "key_at_fault"),
    [
        ({"u": "1 kg"}, "u"),
        ({"expanded": "1 mm", "confidence": 95}, "confidence"),
        ({"half_width": "1 mm", "distribution": "curvilinear-trapezoid", "d": "1 kg"}, "d"),
    ],
)
def test_an_error_has_its_key_as_its_path(keys, key_at_fault):
    with pytest.raises(InputError) as raised:
        type_b.evaluate(type_b.StatedComponent(**keys), 5.0, parse_unit("mm"))
    assert raised.value.path == (key_at_fault,)
