"""GNU Radio blocks, one a file. They only move buffers, tags and messages."""

try:
    import gnuradio.gr  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"the blocks need GNU Radio 3.10, which this Python cannot import ({error}). Install it "
        "with `sudo apt install gnuradio`, and make your virtual environment with "
        "`/usr/bin/python3 -m venv --system-site-packages`"
    ) from error
