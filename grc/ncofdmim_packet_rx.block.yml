id: ncofdmim_packet_rx
label: Packet Receiver
category: '[NC-OFDM-IM]'
flags: [python]

parameters:
-   id: config
    label: Config
    dtype: raw
    default: ncofdmim.Config.radio()
-   id: sample_rate
    label: Sample rate
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ isinstance(config, ncofdmim.Config) }
- ${ sample_rate is None or sample_rate > 0 }

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.packet_rx(${config}, sample_rate=${sample_rate})

documentation: |-
    Finds and decodes the Packet Transmitter's bursts in raw samples of any level. It needs no gain control, threshold or channel estimate. Only packets that pass their CRC-32 come out.

    Each PDU's metadata holds offset (of the burst's first sample), snr_db, cfo (in subcarrier spacings), passes (of the decoder), and rx_time if the stream has such tags.

    Connect a Link Monitor to see them. A Function Probe on stats gives a dictionary: seen, delivered, failed, overflows, snr_db, cfo, samples, preambles, unsupported.

    Config: the id of an NC-OFDM-IM Config variable, or an expression. Both ends of a link need the same one.
    Sample rate: in Hz, for rx_time. It overrides the rx_rate tags, which are wrong behind a resampler.

file_format: 1
