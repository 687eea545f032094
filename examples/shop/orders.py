"""Orders."""

from shop.rates import BULK_DISCOUNT, TAX_RATES


def order_total(lines, country):
    total = 0
    for line in lines:
        price = line.unit_price * line.quantity
        if line.quantity >= 10:
            price -= price * BULK_DISCOUNT
        total += price
    tax = total * TAX_RATES.get(country, 0)
    return round(total + tax, 2)


def is_empty(order):
    return not order.lines
