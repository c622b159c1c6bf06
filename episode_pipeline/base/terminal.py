"""Users' text, made safe to print."""

import unicodedata


def visible(text: str) -> str:
    """Characters that would steer a terminal or reorder text, spelled out."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cf", "Cs", "Zl", "Zp") else c for c in text)


def visible_lines(text: str) -> str:
    """For text whose line ends are ours."""
    return "\n".join(map(visible, text.split("\n")))
