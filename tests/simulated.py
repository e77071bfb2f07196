"""Simulated photographs with known answers. The profiles here come from SciPy's integrator, not from metrolab's."""

import numpy as np
from scipy import ndimage
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.spatial import cKDTree
from scipy.special import k0, k1

G = 9.81
REFRACTIVE_INDEX = 1.33


def meniscus(radius, theta_deg, points=6000):
    """Return x and z in units of a, from the contact line outward, by shooting on the far field's amplitude."""
    slope = np.radians(abs(90 - theta_deg))

    def rates(s, state):
        x, z, phi = state
        return [-np.cos(phi), np.sin(phi), z + np.sin(phi) / x]

    def reaches_slope(s, state):
        return state[2] - slope

    reaches_slope.terminal = True

    def shoot(far):
        start = [far, 1e-7 * k0(far) / k1(far), 1e-7]
        return solve_ivp(
            rates, (0, 60), start, "DOP853", events=reaches_slope, rtol=1e-10, atol=1e-16, dense_output=True
        )

    def gap_to_rod(far):
        return shoot(far).y[0, -1] - radius

    path = shoot(brentq(gap_to_rod, radius + 5, radius + 18, xtol=1e-10))
    x, z, _ = path.sol(path.t[-1] * (1 - np.linspace(0, 1, points) ** 1.5))
    return np.append(x, x[-1] + 100), np.sign(90 - theta_deg) * np.append(z, 0)


def outline(sigma, delta_rho, r, pixel, theta):
    """Return the right wall and meniscus in pixels from the axis and the level. sigma is in mN/m, lengths in mm."""
    a = np.sqrt(sigma / (delta_rho * G) * 1e3)
    x, z = meniscus(r / a, theta)
    return np.append(r, x * a) / pixel, np.append(100, z * a) / pixel


def _grid(size, distortion, origin, tilt):
    """Return how far each pixel truly lies to the right of the origin, and above it."""
    width, height = size
    angle = np.radians(tilt)
    y, x = np.mgrid[:height, :width].astype(np.float32)
    if distortion:
        dx = x - (width - 1) / 2
        dy = y - (height - 1) / 2
        part = 1.0  # of the seen distance from the centre that is the true one
        for _ in range(3):
            part = 1 / (1 + distortion * 4 * (dx**2 + dy**2) * part**2 / (width**2 + height**2))
        x = x + dx * (part - 1)
        y = y + dy * (part - 1)
    dx = x - origin[0] * width - 0.3
    dy = y - origin[1] * height - 0.2
    return dx * np.cos(angle) + dy * np.sin(angle), dx * np.sin(angle) - dy * np.cos(angle)


def _lit(air, across, up, curve, offset):
    """Return the share of each pixel that is in the air, which lies to the left of the curve."""
    near = ndimage.maximum_filter(air, 11) & ~ndimage.minimum_filter(air, 11)
    points = np.column_stack([across[near], up[near]])
    nearest = cKDTree(curve).query(points)[1].clip(1, len(curve) - 2)
    tangent = curve[nearest + 1] - curve[nearest - 1]
    gap = points - curve[nearest]
    distance = (gap[:, 1] * tangent[:, 0] - gap[:, 0] * tangent[:, 1]) / np.hypot(*tangent.T)
    light = air.astype(np.float32)
    light[near] = 0.5 + 0.5 * np.tanh((distance - offset) / 0.6)
    return light


def _resampled(xs, zs, start, end):
    """Return points a tenth of a pixel apart on a curve, between two arc lengths from its second point."""
    arc = np.append(0, np.cumsum(np.hypot(np.diff(xs), np.diff(zs))))
    along = np.arange(max(0, arc[1] + start), min(arc[-1], arc[1] + end), 0.1)
    return np.column_stack([np.interp(along, arc, xs), np.interp(along, arc, zs)])


def _photographed(
    light, *, blur=1.2, noise=2.0, vignette=0.0, dust=0, dust_rows=(0, 1), black=25, white=220, response="linear",
    sharpening=0.0, seed=0,
):  # fmt: skip
    """Return grey levels from 0 to 255. `black` and `white` are levels of light, before the response."""
    rng = np.random.default_rng(seed)
    height, width = light.shape
    y, x = np.ogrid[:height, :width]
    for _ in range(dust):
        speck_x = rng.uniform(0, width)
        speck_y = rng.uniform(*dust_rows) * height
        is_covered = np.hypot(x - speck_x, y - speck_y) <= rng.uniform(3, 7)
        light = np.where(is_covered, 0, light)
    lamp = 1 - vignette * (((x - 0.6 * width) / width) ** 2 + ((y - 0.7 * height) / height) ** 2)
    level = ((black + (white - black) * lamp * ndimage.gaussian_filter(light, blur)) / 255).clip(0)
    if response == "srgb":
        level = np.where(level < 0.0031308, 12.92 * level, 1.055 * level ** (1 / 2.4) - 0.055)
    elif response != "linear":
        level = level ** (1 / response)
    grey = 255 * level + noise * rng.standard_normal(level.shape)
    if sharpening:
        grey += sharpening * (grey - ndimage.gaussian_filter(grey, 1.5))
    return grey.round().clip(0, 255).astype(np.uint8)


def _reflectance(grazing):
    """Return the share of unpolarised light that water reflects at a grazing angle, by Fresnel's equations."""
    refracted = np.sqrt(REFRACTIVE_INDEX**2 - np.cos(grazing) ** 2)
    incident_s = np.sin(grazing)
    incident_p = REFRACTIVE_INDEX**2 * np.sin(grazing)
    reflected_s = ((incident_s - refracted) / (incident_s + refracted)) ** 2
    reflected_p = ((incident_p - refracted) / (incident_p + refracted)) ** 2
    return (reflected_s + reflected_p) / 2


def _traced(xs, zs, reach, elevation, lamp, bath):
    """Trace rays along the line of sight, with one bounce off the surface. All is in pixels and radians.

    Return the columns, the skyline that the camera sees, and the light mirrored below it, by column and quarter pixel.
    """
    across = np.arange(xs[0], reach + 2)
    depth = np.linspace(-1, 1, 801) ** 3 * bath
    radius = np.hypot(across[:, None], depth)
    seen = np.interp(radius, xs[1:], zs[1:]) + depth * np.tan(elevation)
    radial_slope = np.interp(radius, xs[1:], np.gradient(zs[1:], xs[1:]))
    slope_along_sight = np.gradient(seen, depth, axis=1)
    grazing = np.arctan(np.abs(slope_along_sight * np.cos(np.arctan(radial_slope))))
    fresnel = _reflectance(grazing)
    heights = np.arange(-20, seen.max() + 2, 0.25)
    mirrored = np.zeros((len(across), len(heights)))
    for column, (row, angles, shares) in enumerate(zip(seen, grazing, fresnel, strict=True)):
        front = slice(np.argmax(row) + 1)
        rising = np.maximum.accumulate(row[front])
        reaches_lamp = 2 * np.interp(heights, rising, angles[front]) < lamp
        reflected = np.interp(heights, rising, shares[front], left=0, right=0)
        mirrored[column] = np.where(reaches_lamp, reflected, 0)
    return across, seen.max(axis=1), ndimage.uniform_filter1d(mirrored, 4, axis=1)


def rod_image(
    sigma=72.74, delta_rho=997.0, r=2.3856, pixel=0.0133, theta=15.0, *, tilt=0.0, size=(1600, 1200), axis=0.5,
    level=0.63, offset=0.0, stripe=False, distortion=0.0, lamp=0.0, elevation=0.0, bath=25.0, band=None, **camera,
):  # fmt: skip
    """Return a picture of a backlit rod in its bath. `offset` moves the whole edge toward the air.

    The surface mirrors a `lamp` of that half-angle, and the camera looks down by `elevation`, both in degrees, across a
    `bath` of that radius in mm. With a `band`, the liquid is bright from that many pixels below its level.
    """
    across, up = _grid(size, distortion, (axis, level), tilt)
    across = np.abs(across)
    xs, zs = outline(sigma, delta_rho, r, pixel, theta)
    if lamp or elevation:
        columns, skyline, mirrored = _traced(xs, zs, across.max(), *np.radians([elevation, lamp]), bath / pixel)
    if elevation:
        xs = np.append(xs[0], columns)
        zs = np.append(zs[0], skyline)
    air = (across > xs[0]) & (up > np.interp(across, xs[1:], zs[1:]))
    light = _lit(air, across, up, _resampled(xs, zs, -1.5 * size[1], 1.5 * size[0]), offset)
    if lamp:
        light = (light + ndimage.map_coordinates(mirrored, [across - xs[0], 4 * (up + 20)], order=1)).clip(0, 1)
    if band is not None:
        light += np.where(across > xs[0], 0.85 * (0.5 - up - band).clip(0, 1), 0)
    if stripe:
        light += np.where(up > zs[1] + 10, 0.8 * np.exp(-((across / (0.12 * xs[0])) ** 2)), 0)
    return _photographed(light, dust_rows=(0.3, level), **camera)


def drop_profile(bond, needle):
    """Return x and z from the apex to a needle of this radius, and the volume and the area. Lengths are in R."""

    def rates(s, y):
        x, z, phi = y[:3]
        return [np.cos(phi), np.sin(phi), 2 - bond * z - np.sin(phi) / x, np.pi * x**2 * np.sin(phi), 2 * np.pi * x]

    def meets(s, y):
        return y[0] - needle

    meets.terminal = True
    meets.direction = -1
    start = [1e-5, 5e-11, 1e-5, 0, 0]
    path = solve_ivp(rates, (0, 6), start, "DOP853", events=meets, rtol=1e-10, atol=1e-12, dense_output=True)
    assert path.status == 1, "the drop's neck is wider than the needle"
    x, z = path.sol(np.linspace(0, path.t[-1], 3000))[:2]
    return x, z, *path.y[3:, -1]


def apex_radius(sigma, delta_rho, bond):
    """Return the radius at the apex in mm, for sigma in mN/m."""
    return np.sqrt(bond * sigma / (delta_rho * G) * 1e3)


def drop_image(
    sigma=72.74, delta_rho=997.0, bond=0.3, needle=1.65, pixel=0.012, *, tilt=0.0, size=(480, 480), apex=(0.5, 0.9),
    offset=0.0, distortion=0.0, stretch=0.0, spot=0.15, rim=None, **camera,
):  # fmt: skip
    """Return a picture of a backlit drop on a needle of that diameter in mm.

    The drop has a bright `spot` of that share of its radius, or is bright within a `rim` of that many pixels.
    """
    radius = apex_radius(sigma, delta_rho, bond) / pixel
    x, z, _, _ = drop_profile(bond, needle / pixel / radius / 2)
    x = radius * x
    z = radius * z
    across, up = _grid(size, distortion, apex, tilt)
    across = np.abs(across) / (1 + stretch)
    air = (up < 0) | (across > np.interp(up, z, x))
    curve = _resampled(np.append(x[-1], x[::-1]), np.append(2 * max(size), z[::-1]), -np.inf, np.inf)
    light = _lit(air, across, up, curve, offset)
    light += np.where(np.hypot(across, up - radius) < spot * radius, 0.7, 0)
    if rim:
        light = np.maximum(light, 0.95 * (ndimage.distance_transform_edt(~air & (up < z[-1])) - rim).clip(0, 1))
    return _photographed(light, **camera)
