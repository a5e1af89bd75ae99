id: wlan_constellation_probe
label: WLAN Constellation Probe
category: '[WLAN]/Views'
flags: [python]

parameters:
- id: interval_s
  label: Interval (s)
  dtype: real
  default: '0.05'

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}

outputs:
- {domain: message, id: points}

asserts:
- ${ interval_s >= 0 }

templates:
  imports: from gnuradio import wlan
  make: wlan.constellation_probe(interval_s=${interval_s})

documentation: |-
  Takes the data subcarriers from the output of an Equalizer or a Pilot Tracker, for a QT GUI Constellation Sink whose Type is Complex Message.

  Interval: at most one frame is taken in this much of the stream's own time.

file_format: 1
