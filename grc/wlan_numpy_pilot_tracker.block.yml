id: wlan_numpy_pilot_tracker
label: WLAN 09 Pilot Tracker (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.pilot_tracker()

documentation: |-
  Corrects each symbol's common phase error, from its four pilots.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
