id: wlan_integer_canet
label: WLAN 04 Canet Timing (integer)
category: '[WLAN]/Stages in Integers'
flags: [python]

parameters:
- id: full_scale
  label: Full Scale
  dtype: real
  default: '1.0'
- id: input_bits
  label: Input Bits
  dtype: int
  default: '10'

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ full_scale > 0 }
- ${ 2 <= input_bits <= 16 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.integer_stages.canet(
        full_scale=${full_scale},
        input_bits=${input_bits})

documentation: |-
  Canet et al.'s coarse metric and fine search in fixed point. It replaces Symbol Timing.

  Full Scale: the amplitude of I or Q that maps to the largest input word, as at an ADC. There is no AGC.

  "gr_wlan hdl canet" writes the same arithmetic as Verilog, bit for bit, and takes the same word lengths.

file_format: 1
