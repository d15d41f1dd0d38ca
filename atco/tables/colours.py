"""The colours that every report uses."""

import numpy as np

# Okabe and Ito's colours, which stay apart under colour blindness, in the order of their hues.
RAMP = np.array(
    [
        list(bytes.fromhex(c))
        for c in ("0072B2", "56B4E9", "009E73", "F0E442", "E69F00", "D55E00", "CC79A7")
    ]
)
ALARM = "#b00020"
OLD_ALARM = "#666666"
WISH = "#9a5b00"
INK = "#111111"


def lightened(fill: str) -> str:
    """For paper, where black text must stand out from it in grey too."""
    return "#" + bytes(round(0.6 * part + 0.4 * 255) for part in bytes.fromhex(fill[1:])).hex()
