"""The colours and labels of figures, which can be named without loading matplotlib."""

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
PURPLE = "#CC79A7"
SKY = "#56B4E9"
GREY = "#6B7280"
SERIES = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)


def plain(text: str) -> str:
    """A user's words as a label: not read as mathematics, nor left out of a legend."""
    escaped = text.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
