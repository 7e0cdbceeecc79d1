"""What a test does without something optional."""

import os

import pytest


def need(available, reason):
    """Skip where something optional is missing, except in CI, which installs everything."""
    if not available:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
