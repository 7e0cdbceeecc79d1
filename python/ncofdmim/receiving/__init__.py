"""The receiver's steps: clean, find, tune, track and weigh."""
