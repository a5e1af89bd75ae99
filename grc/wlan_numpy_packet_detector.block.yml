id: wlan_numpy_packet_detector
label: WLAN 02 Packet Detector (numpy)
category: '[WLAN]/Stages in Python'
flags: [python]

parameters:
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '20e6'
  options: ['20e6', '10e6', '5e6']
  option_labels: ['20 MHz', '10 MHz (802.11p)', '5 MHz']
- id: threshold
  label: Threshold
  dtype: real
  default: '0.4'

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ bandwidth_hz > 0 }
- ${ 0 < threshold < 1 }

templates:
  imports: from gnuradio import wlan
  make: wlan.numpy_stages.packet_detector(bandwidth_hz=${bandwidth_hz}, threshold=${threshold})

documentation: |-
  Tags each peak of the normalised correlation between samples 16 apart that passes the threshold.

  It is a few lines of numpy in gnuradio.wlan.numpy_stages, to read, or to copy into an Embedded Python Block. It fits between the other stages, and is far slower.

file_format: 1
