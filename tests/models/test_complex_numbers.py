"""Complex quantities (JCGM 102), against GTC."""

import GTC
import numpy as np
import pytest

import metrolab
from metrolab import InputError

STEPS = [
    ("({z})*w", lambda z, w, f: z * w),
    ("({z})/(w + 4)", lambda z, w, f: z / (w + 4)),
    ("({z}) - conj(w)", lambda z, w, f: z - w.conjugate()),
    ("({z})**2", lambda z, w, f: z**2),
    ("exp(({z})/9)", lambda z, w, f: f.exp(z / 9)),
    ("sqrt({z})", lambda z, w, f: f.sqrt(z)),
    ("log({z})", lambda z, w, f: f.log(z)),
    ("sin(({z})/9)", lambda z, w, f: f.sin(z / 9)),
    ("tanh(({z})/9)", lambda z, w, f: f.tanh(z / 9)),
]


@pytest.mark.parametrize("seed", range(25))
def test_random_models_agree_with_gtc(seed):
    rng = np.random.default_rng(seed)
    x, u = rng.uniform(-2, 2, 4).tolist(), rng.uniform(1e-3, 1e-2, 4).tolist()
    steps = [STEPS[i] for i in rng.integers(len(STEPS), size=3)]

    def function(z, w, functions):
        for _, step in steps:
            z = step(z, w, functions)
        return z

    text = "complex(a, b)"
    for template, _ in steps:
        text = template.format(z=text)
    peer = function(GTC.ucomplex(complex(*x[:2]), u[:2]), GTC.ucomplex(complex(*x[2:]), u[2:]), GTC)
    inputs = {name: {"value": x[i], "u": u[i]} for i, name in enumerate("abcd")}
    model = metrolab.model(inputs=dict.fromkeys("abcd", ""), outputs={"G": ""}, plain=True)
    for budget in (
        metrolab.build(inputs=inputs, equations={"w": "complex(c, d)", "G": text}, outputs={"G": ""}),
        metrolab.build(model(lambda a, b, c, d: function(a + 1j * b, c + 1j * d, np)), inputs=inputs),
    ):
        record = metrolab.evaluate(budget, trials=0)
        re, im = record.results["G_re"], record.results["G_im"]
        assert (re.value, im.value, re.u, im.u) == pytest.approx((peer.x.real, peer.x.imag, *peer.u), rel=1e-9)
        assert record.correlations[0].r == pytest.approx(GTC.get_correlation(peer), abs=1e-9)


def test_an_impedance_with_units_gets_a_region_and_verifies(here):
    budget = metrolab.build(
        inputs={"V": "5.00(1) V", "I": "20.00(2) mA", "phi": "60.0(1) degree"},
        equations={"Z": "polar(V, phi)/I", "size": "abs(Z)", "angle": "arg(Z)"},
        outputs={"Z": {"unit": "ohm", "description": "Impedance"}, "size": "kohm", "angle": "degree"},
    )
    record = metrolab.evaluate(budget, trials=20_000)
    values = {name: result.value for name, result in record.results.items()}
    assert values == pytest.approx({"Z_re": 125, "Z_im": 125 * 3**0.5, "size": 0.25, "angle": 60})
    assert record.regions[0].outputs == ("Z_re", "Z_im")
    assert "real part" in record.results["Z_re"].description
    assert all(map(metrolab.verify, record.save(here, ["html", "pdf", "dcc"])))


@pytest.mark.parametrize(
    ("equation", "cause"),
    [
        ("max(complex(a, a), a)", "needs a real one"),
        ("complex(a, '1 m')", "different dimensions"),
        ("a + 1j", "imaginary number"),
    ],
)
def test_what_has_no_complex_meaning_is_refused(equation, cause):
    with pytest.raises(InputError, match=cause):
        metrolab.build(inputs={"a": 1}, equations={"y": equation}, outputs={"y": ""})
