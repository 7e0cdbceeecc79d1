"""GNU Radio blocks, one a file. They only move buffers, tags and messages.

What they share, to be safe under GNU Radio's scheduler, is in `support`.
"""

try:
    from gnuradio import gr
except ImportError as error:
    raise ImportError(
        f"the blocks need GNU Radio 3.10, which this Python cannot import ({error}). Install it "
        "with `sudo apt install gnuradio`, and make your virtual environment with "
        "`/usr/bin/python3 -m venv --system-site-packages`"
    ) from error

# Later series have no block.detail(), through which we see a new run and the end of an input.
if (gr.major_version(), gr.api_version()) != ("3", "10"):
    raise ImportError(
        f"the blocks need GNU Radio 3.10, and this is {gr.version()}: install a 3.10 release"
    )
