"""Payout patterns, the cash flows of reserves, and their present values."""

from xl_actuary.development.discounting.patterns import payout_pattern
from xl_actuary.development.discounting.present_value import Discounting, discounted_loss_ratio, payment_shares

__all__ = ["Discounting", "discounted_loss_ratio", "payment_shares", "payout_pattern"]
