"""From a file of measured traffic to its busy hour and load.

`reading` decides what a file means, and `estimating` works on the calls or intervals that it finds.
They share only `observations`, and `analysis` joins them.
"""
