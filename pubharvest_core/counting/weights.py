"""Journal weights as they are summed."""

import math
import struct
from decimal import Decimal


def meant_weight(weight: Decimal) -> Decimal:
    """Undo the noise of single precision: Stata exports an impact factor of 0.454 as 0.45399999618530273."""
    single = struct.pack("f", weight)
    if len(weight.normalize().as_tuple().digits) < 12 or not math.isclose(
        struct.unpack("f", single)[0], weight, rel_tol=1e-14
    ):
        return weight
    shortest = (Decimal(f"{weight:.{digits}g}") for digits in range(1, 9))
    return next((short for short in shortest if struct.pack("f", short) == single), weight)
