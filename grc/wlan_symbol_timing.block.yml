id: wlan_symbol_timing
label: WLAN 04 Symbol Timing
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: first_path
  options: [first_path, yip_1, yip_0.5, yip_0.25, yip_exact, pham, troya, canet, shi_serpedin,
            shi_serpedin_squared, berkeley, nokia, pionteck, hiperlan2]
  option_labels: [First path, Step 1 (Yip), Step 0.5 (Yip), Step 0.25 (Yip), Exact taps (Yip),
                  Two peaks (Pham), Plateau (Troya), Coarse and fine (Canet), Shi and Serpedin,
                  Berkeley, Nokia, MMSE (Pionteck), HiperLAN/2 (Pionteck)]

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}
- {label: metric, domain: stream, dtype: float, optional: true}

asserts:
- ${ method in ['first_path', 'yip_1', 'yip_0.5', 'yip_0.25', 'yip_exact', 'pham', 'troya', 'canet', 'shi_serpedin', 'shi_serpedin_squared', 'berkeley', 'nokia', 'pionteck', 'hiperlan2'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.symbol_timing(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Moves each tag onto its frame's first sample and refines its CFO, or deletes the tag if no long training field is there. The metric is the method's own, around each candidate.

  First path correlates with the long training symbol by additions alone, and takes the first strong path. The others are published low-complexity methods; most need about 5 dB more.

  Next: NCO.

file_format: 1
