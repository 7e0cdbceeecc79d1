"""The station that the commands run, its devices and its services; and the stock OFDM peer."""

# Its error says what to install where GNU Radio is missing.
from .. import blocks as blocks
