"""The formulas of the scaled methods. The analysis and the power simulations both use them."""

import math

import numpy as np
from scipy import special

from bioeq_report.stats.arrays import Floats
from bioeq_report.stats.model import Contrast, t_quantile
from bioeq_report.stats.tolerance import SLACK


def sd_from_cv(cv: float) -> float:
    return math.sqrt(math.log1p(cv**2))


def expanded_limit(sw_r: Floats, *, switch_cv: float, slope: float, cap_cv: float) -> Floats:
    """ABEL's upper limit on the log scale."""
    return np.where(
        sw_r > sd_from_cv(switch_cv) * (1 + SLACK),
        slope * np.minimum(sw_r, sd_from_cv(cap_cv)),
        math.log(1.25),
    )


def howe_bound(
    contrast: Contrast, var_wr: Floats, df_wr: float, theta: float, alpha: float
) -> Floats:
    """The upper 1 − α bound of (μT − μR)² − θσ²wR, as FDA's code has it."""
    x = contrast.estimate**2 - contrast.se**2
    bound_x = (np.abs(contrast.estimate) + t_quantile(contrast.df, alpha) * contrast.se) ** 2
    y = -theta * var_wr
    bound_y = y * df_wr / float(special.chdtri(df_wr, alpha))
    return x + y + np.hypot(bound_x - x, bound_y - y)


def sd_ratio_upper(
    var_wt: Floats, df_wt: float, var_wr: Floats, df_wr: float, alpha: float
) -> Floats:
    """The upper limit of the 1 − 2α interval of σwT/σwR."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(var_wt / var_wr / float(special.fdtri(df_wt, df_wr, alpha)))
