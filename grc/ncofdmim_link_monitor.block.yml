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
    Shows the last ten seconds of a link: packets and payload bits a second, SNR, frequency offset, and the last payload as plain text or hex.

    Connect both of its inputs to the Packet Receiver. With status, it says in words how the link is doing and what to try, and shows the mode, the level, the loss and the failed frames. Green is healthy, grey is idle, amber is a fault that packets may survive, and red is one that stops them. Frequencies are in Hz if the receiver knows its sample rate.

    Without status, it says only whether packets are coming. Any other source of PDUs or PMT strings works too, without SNR and offset.

file_format: 1
