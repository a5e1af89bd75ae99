id: wlan_framer
label: WLAN 06 Framer
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: method
  label: Method
  dtype: string
  default: combining
  options: [combining, tracking, fixed, next_burst]
  option_labels: [Combine the prefix, Follow the clock, Fixed window, Next burst (Pionteck)]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}

asserts:
- ${ frequency_hz >= 0 }
- ${ method in ['combining', 'tracking', 'fixed', 'next_burst'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.framer(frequency_hz=(${frequency_hz}) or None, method=${method})
  callbacks:
  - set_frequency_hz((${frequency_hz}) or None)
  - set_method(${method})

documentation: |-
  Reads each frame's header, and passes on the frame's symbols as vectors of 64 samples, without their cyclic prefixes. Two frames that overlap come one after the other.

  Frequency: the channel's centre frequency, or 0 if it is unknown. It goes into each frame, and lets the CFO predict the sample clock offset. An rx_freq tag overrides it.

  Follow the clock moves the FFT window as the sender's clock drifts. Combine the prefix does that too, and averages in the part of each cyclic prefix that is free of intersymbol interference, which gains up to 0.5 dB. Next burst measures the pilots' phase slope in one frame, and moves the window of the next.

  Next: FFT.

file_format: 1
