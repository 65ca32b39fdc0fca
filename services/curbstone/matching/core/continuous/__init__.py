"""Continuous trading: Rule 1000 and Regulation NMS.

`arrival` is the path of an order that meets the book, and `sweep` takes it from price to price. The other modules are
what it meets on the way: protected quotes, d-Quotes, the DMM's capital commitment and retail price improvement.
"""
