"""Rates."""

BULK_DISCOUNT = 0.05
TAX_RATES = {"DE": 0.19, "FR": 0.2}
