id: wlan_numpy_soft_demapper
label: WLAN 10 Soft Demapper (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

outputs:
- {label: soft, domain: stream, dtype: float, vlen: 64}

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.soft_demapper()

documentation: |-
  Gives max-log LLRs, from the distance to every level.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
