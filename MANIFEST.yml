title: gr-ncofdmim
version: 1.2.0
brief: Non-coherent OFDM with index modulation and a low peak-to-average power ratio
tags: [ofdm, index modulation, non-coherent, papr, packet modem]
author: [The gr-ncofdmim maintainers]
copyright_owner: [The gr-ncofdmim maintainers]
license: GPL-3.0-or-later
gr_supported_version: ["3.10"]
description: |-
  Bits choose which subcarriers are on, and the receiver compares energies, so it needs no channel
  estimate. The free phases are spent on a low peak.
