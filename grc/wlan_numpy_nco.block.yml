id: wlan_numpy_nco
label: WLAN 05 NCO (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.nco()

documentation: |-
  Derotates each frame by its CFO.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
