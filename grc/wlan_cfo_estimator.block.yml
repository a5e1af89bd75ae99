id: wlan_cfo_estimator
label: WLAN 03 CFO Estimator
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: two_lags
  options: [two_lags, troya, troya_float, berkeley, nokia, pionteck, hiperlan2]
  option_labels: [Two lags, Fixed point (Troya), Floating point (Troya), Berkeley, Nokia,
                  Lag 80 (Pionteck), HiperLAN/2 (Pionteck)]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ method in ['two_lags', 'troya', 'troya_float', 'berkeley', 'nokia', 'pionteck', 'hiperlan2'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.cfo_estimator(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Estimates the carrier frequency offset (CFO), and adds it to each tag as cfo_hz.

  The range in a 20 MHz channel is 625 kHz each way for Two lags and Pionteck, 580 kHz for Berkeley, 469 kHz for Troya and 232 kHz for Nokia. Troya's fixed-point method uses a CORDIC and an XNOR correlator.

  Next: Symbol Timing.

file_format: 1
