"""The price at which an order works.

`pricing` combines an order's own terms (pegs, midpoint, tick tests, add liquidity only) with the rules that hold it
back (price bands, the short sale test). `tape` records each sale, which is what moves those prices and elects stops.
"""
