id: ncofdmim_link_monitor
label: Link Monitor
category: '[NC-OFDM-IM]'
flags: [python, need_qt_gui]

parameters:
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: pdus
-   domain: message
    id: status
    optional: true

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.link_monitor()
        ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
    Charts the last ten seconds of a link: the packet rate, the bit rate, the SNR and the frequency offset. It also shows the last payload, as text or in hex.

    Connect both pdus and status to the Packet Receiver. The monitor then says in words how the link is doing and what to try, and shows the mode, the input level and the loss. Green means healthy, and grey means idle. Amber is a fault that packets may survive, and red is one that stops them. Frequencies are in Hz if the receiver knows its sample rate.

    Without status, the monitor says only whether packets are coming. It then works with any source of PDUs or PMT strings.

file_format: 1
