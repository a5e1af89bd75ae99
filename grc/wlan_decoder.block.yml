id: wlan_decoder
label: WLAN 11 Decoder
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: keep_bad
  label: Keep Bad Frames
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: pdu_style
  label: PDU Style
  dtype: enum
  default: wlan
  options: [wlan, ieee802_11]
  option_labels: [gr-wlan, gr-ieee802-11]
  hide: part

inputs:
- {label: soft, domain: stream, dtype: float, vlen: 64}

outputs:
- {domain: message, id: frames, optional: true}

templates:
  imports: from gnuradio import wlan
  make: wlan.decoder(keep_bad=${keep_bad}, pdu_style='${pdu_style}')
  callbacks:
  - set_keep_bad(${keep_bad})

documentation: |-
  The last stage: deinterleaver, Viterbi or LDPC decoder, descrambler and FCS check. It splits A-MPDUs, and publishes one PDU for each MPDU.

  Keep Bad Frames: also publish frames whose FCS fails.

  PDU Style: gr-wlan's PDUs hold the MPDU with its FCS, and every measurement. The other style is what gr-ieee802-11's blocks expect: good frames only, without the FCS.

file_format: 1
