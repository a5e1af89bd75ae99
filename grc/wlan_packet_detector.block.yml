id: wlan_packet_detector
label: WLAN 02 Packet Detector
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '20e6'
  options: ['20e6', '10e6', '5e6']
  option_labels: ['20 MHz', '10 MHz (802.11p)', '5 MHz']
- id: method
  label: Method
  dtype: string
  default: autocorrelation
  options: [autocorrelation, troya, pionteck, hiperlan2]
  option_labels: [Autocorrelation, Plateau (Troya), Normalised (Pionteck), HiperLAN/2 (Pionteck)]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}
- {label: metric, domain: stream, dtype: float, optional: true}

asserts:
- ${ bandwidth_hz > 0 }
- ${ method in ['autocorrelation', 'troya', 'pionteck', 'hiperlan2'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.packet_detector(bandwidth_hz=${bandwidth_hz}, method=${method})
  callbacks:
  - set_bandwidth_hz(${bandwidth_hz})
  - set_method(${method})

documentation: |-
  Puts a wlan_frame tag wherever a frame seems to start. The later stages add to that tag. The metric runs from 0 to 1, and peaks on a frame's first sample.

  Bandwidth: the channel bandwidth, which has to be the input's sample rate.

  Autocorrelation finds frames down to about -3 dB, and also those whose short training field is missing. Plateau and Normalised are the papers' detectors, for stronger signals. HiperLAN/2 is for that standard's broadcast bursts.

  Next: CFO Estimator.

file_format: 1
