id: wlan_numpy_multiplierless_correlator
label: WLAN Correlator (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

parameters:
- id: taps
  label: Taps
  dtype: raw
  default: 'wlan.correlator_taps(''802.11a-short/0.5'')'

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ len(taps if hasattr(taps, '__len__') else [taps]) > 0 }
- ${ all(abs(part) <= 8 and part * 256 % 1 == 0 for tap in (taps if hasattr(taps, '__len__') else [taps]) for part in (tap if hasattr(tap, '__len__') else (tap.real, tap.imag))) }

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.multiplierless_correlator(${taps})

documentation: |-
  Correlates with taps whose parts are multiples of 1/256, by adding scaled copies of the input.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
