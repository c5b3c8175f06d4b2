"""Congestion tolls and plug-in fees."""

from ..environment.arrays import FloatArray, Records
from ..environment.latency import minutes_and_slope


def marginal_tolls(
    latency: Records, flow: FloatArray, dollars_per_minute: FloatArray
) -> FloatArray:
    """Return the delay that one more vehicle imposes on the others on each arc, in $.

    toll = d(minutes)/d(flow) * the sum of the values of time on the arc, `dollars_per_minute`:
    equation (20). On an entrance arc it is the plug-in fee. At the system-optimal flow these tolls
    make that flow a Wardrop equilibrium (Alizadeh et al. 2017, Theorem IV.1).
    """
    return dollars_per_minute * minutes_and_slope(latency, flow)[1]
