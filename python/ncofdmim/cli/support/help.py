"""Sorts a command's options into sections for --help."""

import click

from .options import names_in
from .radio_options import RateOptions, SdrOptions, SoundCardOptions

# By the name of each option's parameter. The others come first, under "Options".
_SECTIONS = {
    "Waveform": (
        *("band", "config", "mode", "method", "distortion_db", "coding"),
        *("oversampling", "iterations", "candidates", "eta", "levels"),
    ),
    "Packets": ("packet_size", "spare", "repeat"),
    "Simulated channel": (
        *("air", "snr", "snrs_db", "dwell", "cfo", "fading", "dopplers", "fading_snr_db"),
    ),
    "Sound card": names_in(SoundCardOptions),
    "Radio": names_in(SdrOptions),
    "Rates and tuning": names_in(RateOptions),
    "Running": ("errors", "max_packets", "seed", "workers", "scheduler"),
    "Output": ("as_json", "help"),
}
_SECTION_OF = {name: title for title, names in _SECTIONS.items() for name in names}
_NAME_COLUMNS = 22  # A longer name gets a line to itself.


class Command(click.Command):
    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records: dict[str, list[tuple[str, str]]] = {"Options": []}
        records |= {title: [] for title in _SECTIONS}
        for parameter in self.get_params(ctx):
            if record := parameter.get_help_record(ctx):
                records[_SECTION_OF.get(parameter.name or "", "Options")].append(record)
        for title, rows in records.items():
            if rows:
                with formatter.section(title):
                    formatter.write_dl(rows, col_max=_NAME_COLUMNS)
