"""The rules, as a pure function of commands: no clock, I/O or randomness. Compiled with mypyc.

Read `arrival.py` first: it is the path of an order, and each step that it names has its own module.
"""
