id: wlan_soft_demapper
label: WLAN 10 Soft Demapper
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: max_log
  options: [max_log, simplified, unweighted, hard]
  option_labels: [Max-log, Simplified (Pionteck), Without channel state, Hard decisions]

inputs:
- {label: in, domain: stream, dtype: complex, vlen: 64}
- {label: weights, domain: stream, dtype: float, vlen: 64}

outputs:
- {label: soft, domain: stream, dtype: float, vlen: 64}

asserts:
- ${ method in ['max_log', 'simplified', 'unweighted', 'hard'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.soft_demapper(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Turns subcarriers into log-likelihood ratios (LLRs), positive for 1: for each header and data symbol, one vector for each bit of a subcarrier.

  Simplified is nearly as good as Max-log. Without channel state and Hard decisions show what CSI weighting and soft decisions gain.

  Next: Decoder.

file_format: 1
