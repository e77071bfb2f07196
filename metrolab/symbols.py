"""Greek letters for the names that spell them."""

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi "
    "omega"
)
_SMALL_LETTERS = dict(zip(_NAMES.split(), "αβγδεζηθικλμνξπρστυφχψω", strict=True))
_CAPITALS = {name.title(): letter.upper() for name, letter in _SMALL_LETTERS.items()}

GREEK = _SMALL_LETTERS | _CAPITALS


def symbol(name: str) -> str:
    """Return the Greek letter that a name spells, such as σ for sigma and Δ for Delta, or else the name itself."""
    return GREEK.get(name, name)
