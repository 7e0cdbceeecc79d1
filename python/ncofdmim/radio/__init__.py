"""The flowgraphs that the commands run."""

# Its error says what to install where GNU Radio is missing.
from .. import blocks as blocks
