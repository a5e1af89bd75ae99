id: wlan_integer_pionteck_equalizer
label: WLAN 08-10 Pionteck Equalizer (integer)
category: '[WLAN]/Stages in Integers'
flags: [python]

parameters:
- id: input_bits
  label: Input Bits
  dtype: int
  default: '8'
- id: cordic_bits
  label: CORDIC Bits
  dtype: int
  default: '12'
- id: soft_bits
  label: Soft Bits
  dtype: int
  default: '8'

inputs:
- {label: symbols, domain: stream, dtype: complex, vlen: 64}

outputs:
- {label: soft bits, domain: stream, dtype: float, vlen: 64}

asserts:
- ${ 2 <= input_bits <= 16 }
- ${ 8 <= cordic_bits <= 16 }
- ${ 3 <= soft_bits <= 12 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.integer_stages.pionteck_equalizer(
        input_bits=${input_bits},
        cordic_bits=${cordic_bits},
        soft_bits=${soft_bits})

documentation: |-
  Pionteck et al.'s datapath while it equalizes, in fixed point. It stands between the FFT and the Decoder, and takes only frames of 802.11a. Each tag gets timing_error_samples, from the pilots' phase slope.

  "gr_wlan hdl pionteck" writes the same arithmetic as Verilog, bit for bit, and takes the same word lengths.

file_format: 1
