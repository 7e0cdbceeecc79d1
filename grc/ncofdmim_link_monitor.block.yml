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

templates:
    imports: from gnuradio import ncofdmim
    make: |-
        ncofdmim.link_monitor()
        ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
    Shows the last ten seconds of a link: packets and payload bits a second, SNR, frequency offset, and the last payload as plain text or hex. It turns red once no packet has come for 1.5 s.

    Connect it to the Packet Receiver. Any other source of PDUs or PMT strings works too, without SNR and offset.

file_format: 1
