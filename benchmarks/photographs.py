"""How often the image methods' 95 % intervals hold the truth, on simulated pictures; and the pendant drop's speed.

python -m benchmarks.photographs [rod] [drop] [speed]
"""

import contextlib
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from PIL import Image

import metrolab
from benchmarks.timing import medians
from tests import simulated

SIGMA = 72.74
SEEDS = range(30_000, 30_900)
ROD = {"size": (800, 400), "level": 0.7}


def ordinary_camera(rng):
    """Return the settings of a random camera, whose response the budget is not told."""
    settings = {
        "tilt": rng.uniform(-1, 1),
        "blur": rng.uniform(0.8, 2.5),
        "noise": rng.uniform(1, 4),
        "vignette": rng.uniform(0, 0.4),
        "dust": rng.integers(6),
        "offset": rng.normal(0, 0.1),
        "response": ("linear", "srgb", 2.2)[rng.integers(3)],
        "white": 180,
    }
    sharpening = rng.uniform(0.3, 1)
    if rng.random() < 0.3:
        settings["sharpening"] = sharpening
    settings["seed"] = rng.integers(10**9)
    return settings


def outcome(picture, method, inputs):
    """Return what became of the picture, and U over σ."""
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/picture.jpg"
        Image.fromarray(picture).save(path, quality=92)
        try:
            budget = metrolab.build(
                method=method, options={"image": path}, inputs=inputs, evaluation={"coverage": 0.95}
            )
        except metrolab.InputError:
            return "refused", np.nan
    record = metrolab.evaluate(budget, trials=0)
    sigma = record.results["sigma"]
    if record.warnings:
        return "warned", sigma.U / SIGMA
    if abs(sigma.value - SIGMA) <= sigma.U:
        return "covered", sigma.U / SIGMA
    return "missed", sigma.U / SIGMA


def has_fault(seed):
    """Return whether this picture of a rod has a fault of lighting or aim, as every third one does."""
    return seed % 3 == 2


def rod_outcome(seed):
    """Simulate and measure one picture of a rod."""
    rng = np.random.default_rng(seed)
    scene = {"r": 1.5 + rng.normal(0, 0.0035), "pixel": 0.025 * (1 + rng.normal(0, 0.001)), "theta": rng.uniform(5, 45)}
    faults = [{"lamp": np.exp(rng.uniform(-1, 3.4))}, {"elevation": rng.uniform(0.1, 2)}, {"band": rng.uniform(3, 30)}]
    if has_fault(seed):
        scene |= faults[seed // 3 % 3]
    distortion = rng.uniform(-0.01, 0.01)
    if rng.random() < 0.5:
        scene["distortion"] = distortion
    picture = simulated.rod_image(**ROD, **scene, **ordinary_camera(rng))
    inputs = {"r": "1.5000(35) mm", "pixel_size": "25.000(25) um", "rho_liquid": "998.2 kg/m^3"}
    return outcome(picture, "rod-meniscus", inputs | {"rho_gas": "1.2 kg/m^3", "g": "9.81 m/s^2"})


def drop_outcome(seed):
    """Simulate and measure one drop. Half of them are upside down, and half take their scale from the needle."""
    rng = np.random.default_rng(seed)
    truth = {"needle": 1.65 + rng.normal(0, 0.003), "pixel": 0.012 * (1 + rng.normal(0, 0.002))}
    look = {"bond": rng.uniform(0.15, 0.32), "distortion": rng.uniform(-0.005, 0.005)}
    picture = simulated.drop_image(**truth, **look, **ordinary_camera(rng))
    if seed % 4 > 1:
        picture = picture[::-1]
    inputs = {"rho_drop": "998.2 kg/m^3", "rho_bulk": "1.2 kg/m^3", "g": "9.81 m/s^2"}
    if seed % 2:
        inputs["needle_diameter"] = "1.650(3) mm"
    else:
        inputs["pixel_size"] = "12.000(24) um"
    return outcome(picture, "pendant-drop", inputs)


def report(name, outcomes):
    """Print how many pictures were refused, warned of and covered, and the size of U."""
    counts = Counter(kind for kind, _ in outcomes)
    sizes = [U for kind, U in outcomes if kind in ("covered", "missed")]
    covered = f"{100 * counts['covered'] / len(sizes):.1f} % of the {len(sizes)} without a warning are covered"
    U = f"U is {100 * np.median(sizes):.2f} % of σ, at most {100 * max(sizes):.2f} %"
    print(
        f"{name}: {len(outcomes)} pictures, {counts['refused']} refused, {counts['warned']} warned of; {covered}; {U}"
    )


def rod():
    """Print the coverage of the rod method."""
    with ProcessPoolExecutor() as pool:
        outcomes = dict(zip(SEEDS, pool.map(rod_outcome, SEEDS), strict=True))
    report("Rod, ordinary camera", [outcomes[seed] for seed in SEEDS if not has_fault(seed)])
    report("with a fault", [outcomes[seed] for seed in SEEDS if has_fault(seed)])
    report("all", list(outcomes.values()))


def drop():
    """Print the coverage of the pendant drop method."""
    with ProcessPoolExecutor() as pool:
        report("Pendant drop", list(pool.map(drop_outcome, SEEDS)))


def speed():
    """Print the time for a frame with its budget, against pypendentdrop's bare fit."""
    import pypendentdrop as peer

    def bare_fit():
        """Fit the drop with the peer, which is told the region below the needle."""
        _, image = peer.import_image("drop.png")
        contour = peer.detect_main_contour(image, peer.auto_threshold(image, roi=region), roi=region)
        _, fitted = peer.optimize_profile(contour, peer.estimate_parameters(image, contour, 200))
        fitted.set_g(9.81)
        fitted.set_d(0.997)
        assert abs(fitted.get_surface_tension_mN() - SIGMA) < 0.5, fitted.get_surface_tension_mN()

    def with_budget():
        inputs = {"pixel_size": "5.000(5) um", "rho_drop": "998.2 kg/m^3", "rho_bulk": "1.2 kg/m^3", "g": "9.81 m/s^2"}
        budget = metrolab.build(method="pendant-drop", options={"image": "drop.png"}, inputs=inputs)
        assert abs(metrolab.evaluate(budget, trials=0).results["sigma"].value - SIGMA) < 0.1

    region = [10, 250, 1270, 1010]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Image.fromarray(simulated.drop_image(pixel=0.005, size=(1280, 1024), apex=(0.5, 0.95))).save("drop.png")
        times = medians({"metrolab": with_budget, "peer": bare_fit}, 7)
    ratio = times["peer"] / times["metrolab"]
    print(f"A frame with its budget: {times['metrolab']:.3f} s, {ratio:.1f} times as fast as pypendentdrop's fit")


if __name__ == "__main__":
    for job in (rod, drop, speed):
        if job.__name__ in sys.argv[1:] or not sys.argv[1:]:
            job()
