id: wlan_fft
label: WLAN 07 FFT
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: simd
  options: [simd, troya]
  option_labels: [SIMD, '8 x 8 (Troya)']

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}

asserts:
- ${ method in ['simd', 'troya'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.fft(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Turns each symbol into subcarriers -32 to 31, unscaled.

  Troya's transform makes its eight-point stages from shifts and additions.

  Next: Equalizer.

file_format: 1
