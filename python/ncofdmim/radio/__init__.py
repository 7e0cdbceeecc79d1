"""What the commands need of GNU Radio: devices, flowgraphs, hosts and the stock OFDM peer."""

# Its error says what to install where GNU Radio is missing.
from .. import blocks as blocks
