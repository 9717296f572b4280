"""The look of every figure, drawn without pyplot so that no display or global state is touched."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#999933")
STYLE: Any = {
    "text.parse_math": False,  # A dollar sign in a class name is text.
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "axes.formatter.use_mathtext": False,
}


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


@contextlib.contextmanager
def canvas(width: float, height: float) -> Iterator[Any]:
    """A figure of this many inches. Call `to_png` before leaving the block."""
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Glyphs that the font lacks.
        yield Figure((width, height), layout="constrained")


def to_png(figure: Any) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=120)
    return buffer.getvalue()
