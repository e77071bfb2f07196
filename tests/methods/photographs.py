"""What the tests of the image methods share."""

from PIL import Image

import metrolab

SIGMA = 72.74  # mN/m, of every simulated liquid unless a test says otherwise
SMALL_ROD = {"r": 1.5, "pixel": 0.025, "size": (800, 400), "level": 0.7}


def saved(pixels, name="rod.png", **pillow_options):
    """Save a picture, and return the method's options that name it."""
    Image.fromarray(pixels).save(name, **pillow_options)
    return {"image": name}


def measure_rod(options, r=1.5, pixel=0.025, delta_rho=997.0, trials=0, inputs=None, **tables):
    """Return the record of a measurement by the rod method. Lengths are in mm."""
    usual_inputs = {
        "r": {"value": f"{r} mm", "u": "0.0035 mm"},
        "pixel_size": {"value": f"{pixel} mm", "u": "0.1 %"},
        "rho_liquid": {"value": f"{delta_rho + 1.2} kg/m^3", "u": "0.06 kg/m^3"},
        "rho_gas": "1.2 kg/m^3",
        "g": "9.81 m/s^2",
    }
    budget = metrolab.build(method="rod-meniscus", options=options, inputs=usual_inputs | (inputs or {}), **tables)
    return metrolab.evaluate(budget, trials=trials)
