"""The rules, as a pure function of commands: no clock, I/O or randomness. Compiled with mypyc.

An order goes through `engine`, `dispatch` and `entry`, is checked in `admission`, trades in `continuous` and
`allocation`, and ends in `settle`. The packages import only downwards, in this order: `day`, `floor`, `admission`,
`continuous`, `allocation`, `prices`, `book`.
"""
