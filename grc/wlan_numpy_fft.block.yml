id: wlan_numpy_fft
label: WLAN 07 FFT (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.fft()

documentation: |-
  Turns each symbol into subcarriers -32 to 31.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
