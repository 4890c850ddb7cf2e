"""From policy records to earned premium, persistency and class transitions."""

from xl_actuary.pricing.records.earning import Earnings, earn
from xl_actuary.pricing.records.renewals import Renewals, follow_policies

__all__ = ["Earnings", "Renewals", "earn", "follow_policies"]
