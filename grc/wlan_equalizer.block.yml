id: wlan_equalizer
label: WLAN 08 Equalizer
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: adaptive
  options: [adaptive, smoothed, tracking, least_squares, division_free]
  option_labels: [Adaptive, Smoothed, Tracking, Least squares, Division-free (Pionteck)]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

asserts:
- ${ method in ['adaptive', 'smoothed', 'tracking', 'least_squares', 'division_free'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.equalizer(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Estimates the channel from the long training field and equalizes the subcarriers. The weights are each subcarrier's SNR.

  Smoothed smooths the estimate across subcarriers, which gains over 1 dB. Tracking also follows a time-varying channel from symbol to symbol, and Adaptive does so only when the pilots show a change. Division-free gives Y times conj(H), so its constellation is not to scale.

  Next: Pilot Tracker.

file_format: 1
