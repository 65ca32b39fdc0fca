"""One security's state, and the bookkeeping that keeps it consistent.

Orders, price levels, allocation wheels, away quotes, timers and the journal of events are here. Nothing in this
package decides whether an order may trade or who gets a fill: the packages above it do.
"""
