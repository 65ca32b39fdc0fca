"""Interest that does not enter as an ordinary order.

Floor brokers' crosses and manual trades, the DMM's Capital Commitment Schedule, and the NYBX block facility.
"""
