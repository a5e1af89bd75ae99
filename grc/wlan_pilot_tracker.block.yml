id: wlan_pilot_tracker
label: WLAN 09 Pilot Tracker
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: whole_frame
  options: [whole_frame, pionteck, pilot_slope, mean_angle, vector_sum]
  option_labels: [Whole frame, Weighted angles (Pionteck), Phase and slope (Pionteck), Mean angle,
                  Vector sum]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

asserts:
- ${ method in ['whole_frame', 'pionteck', 'pilot_slope', 'mean_angle', 'vector_sum'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.pilot_tracker(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Corrects each symbol's common phase error, and the phase slope across subcarriers that a sample clock offset causes.

  Whole frame fits the residual CFO, the clock offset and the phase to all of a frame's pilots. The others use each symbol's own four pilots; of those, only Phase and slope follows the clock.

  Next: Soft Demapper.

file_format: 1
