"""Radios and sound cards, real and simulated, and what it takes to get bursts out of each kind.

`usrp`, `soapy` and `sound_card` have one interface: `open_sink` and `open_source` give a `Device`,
and `open_feed` gives the block that comes before a sink, with its `Departure`.
"""
