"""The keys of `uncertainty`, wherever it is set."""

from ..core.settings import Setting
from ..problem.instance import Uncertainty

UNCERTAINTY = {
    "notice_days": Setting(int, Uncertainty.notice_days, least=0, most=100_000),
    "lane_cv": Setting(float, Uncertainty.lane_cv, least=0, most=10),
    "day_cv": Setting(float, Uncertainty.day_cv, least=0, most=10),
    "late_share": Setting(float, Uncertainty.late_share, least=0, most=1),
    "late_days": Setting(float, Uncertainty.late_days, least=1, most=1000),
}
