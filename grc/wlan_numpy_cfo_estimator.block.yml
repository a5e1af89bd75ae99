id: wlan_numpy_cfo_estimator
label: WLAN 03 CFO Estimator (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.cfo_estimator()

documentation: |-
  Estimates the CFO from the phase between short training symbols.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
