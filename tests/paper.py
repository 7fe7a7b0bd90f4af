"""Figures of Wen & David (2002), Tables 3 and 4, for the case `wen-david`."""

from typing import NamedTuple


class Hour(NamedTuple):
    energy_slope: float
    reserve_slope: float
    energy: float
    reserve: float
    profit: float
    best_profit: float  # by a zooming grid search, apart from spinbid


# Hours 1, 2, 3 and 5 are Table 4's. The paper lets a rival take negative reserve in them, against
# its Eq. (8), so their awards and profits here are recomputed with that limit.
TABLE_4 = (1, 2, 3, 5)
HOURS = [
    Hour(0.05389, 0.01389, 40.334, 10.714, -12.407, -10.851),
    Hour(0.05746, 0.01577, 40.062, 10.115, -7.259, -5.495),
    Hour(0.06054, 0.01739, 40.110, 9.735, -2.192, -0.129),
    Hour(0.06175, 0.01803, 41.26, 9.81, 2.92, 5.246),
    Hour(0.06143, 0.01786, 40.051, 9.621, -0.922, 1.214),
    Hour(0.06198, 0.01815, 42.97, 10.05, 8.22, 10.632),
    Hour(0.06242, 0.01838, 47.3, 10.67, 22.47, 24.452),
    Hour(0.063, 0.01869, 55.12, 11.83, 51.73, 52.660),
    Hour(0.06351, 0.01895, 65.6, 13.4, 97.94, 97.962),
    Hour(0.06365, 0.01903, 70, 14.07, 119.63, 119.670),
    Hour(0.06365, 0.01903, 70, 14.07, 119.63, 119.670),
    Hour(0.06352, 0.01896, 66.5, 13.54, 102.17, 102.170),
    Hour(0.06348, 0.01894, 64.73, 13.27, 93.78, 93.821),
    Hour(0.06351, 0.01895, 65.6, 13.4, 97.94, 97.962),
    Hour(0.06359, 0.019, 68.24, 13.8, 110.78, 110.787),
    Hour(0.06357, 0.01898, 67.36, 13.67, 106.45, 106.445),
    Hour(0.06344, 0.01892, 63.85, 13.14, 89.67, 89.747),
    Hour(0.06316, 0.01877, 57.73, 12.21, 62.51, 63.096),
    Hour(0.06325, 0.01882, 59.48, 12.48, 69.98, 70.376),
    Hour(0.06335, 0.01887, 62.12, 12.88, 81.62, 81.798),
    Hour(0.06322, 0.0188, 58.59, 12.34, 66.22, 66.703),
    Hour(0.06288, 0.01862, 53.39, 11.57, 44.83, 45.951),
    Hour(0.06232, 0.01833, 46.45, 10.55, 19.51, 21.611),
    Hour(0.06182, 0.01807, 42.14, 9.94, 5.54, 7.938),
]

BIDS_CSV = "period,energy_intercept,energy_slope,reserve_intercept,reserve_slope\n" + "".join(
    f"{period},1.85,{hour.energy_slope},0.925,{hour.reserve_slope}\n"
    for period, hour in enumerate(HOURS, 1)
)

UNIT = {
    "cost": {"fixed": 58, "linear": 1.85, "quadratic": 0.0275},
    "min_output": 40,
    "capacity": 100,
    "min_up": 3,
    "min_down": 3,
    "max_switches": 3,
    "startup": {"fixed": 10, "cold": 150, "time_constant": 3, "banking": 30},
    "initial": {"running": True, "hours": 10},
}
