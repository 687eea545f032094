"""Refunds."""

from shop.rates import BULK_DISCOUNT, TAX_RATES

DAYS_TO_RETURN = 30


def may_return(order, today):
    return (today - order.date).days <= DAYS_TO_RETURN


def refund_total(lines, country):
    total = 0
    for line in lines:
        price = line.unit_price * line.quantity
        if line.quantity >= 10:
            price -= price * BULK_DISCOUNT
        total += price
    tax = total * TAX_RATES.get(country, 0)
    return round(total + tax, 2)
