id: wlan_nco
label: WLAN 05 NCO
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: method
  label: Method
  dtype: string
  default: table
  options: [table, cordic]
  option_labels: [Table, '16-bit CORDIC (Troya)']

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ method in ['table', 'cordic'] }

templates:
  imports: from gnuradio import wlan
  make: wlan.nco(method=${method})
  callbacks:
  - set_method(${method})

documentation: |-
  Corrects the CFO: derotates the samples from each tag to the next by that tag's cfo_hz.

  Table is exact to a float's rounding. The CORDIC is bit-true at 16 bits, and far slower in software.

  Next: Framer.

file_format: 1
