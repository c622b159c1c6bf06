"""Numbers as readers see them."""

NOTHING = "\u2013"
MINUS = "\u2212"


def _is_missing(value: float | None) -> bool:
    return value is None or value != value


def dollars(value: float | None, cents: bool = False, signed: bool = False) -> str:
    if value is None or _is_missing(value):
        return NOTHING
    digits = f"{abs(value):,.{2 if cents else 0}f}"
    sign = "" if not digits.strip("0.") else MINUS if value < 0 else "+" if signed else ""
    return f"{sign}${digits}"


def number(value: float | None, decimals: int = 0) -> str:
    return NOTHING if _is_missing(value) else f"{value:,.{decimals}f}".replace("-", MINUS)


def percent(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    return NOTHING if _is_missing(value) else f"{value:{'+' if signed else ''}.{decimals}%}".replace("-", MINUS)
