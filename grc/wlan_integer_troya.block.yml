id: wlan_integer_troya
label: WLAN 02-05 Troya Synchronizer (integer)
category: '[WLAN]/Stages in Integers'
flags: [python]

parameters:
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '20e6'
  options: ['20e6', '10e6', '5e6']
  option_labels: ['20 MHz', '10 MHz (802.11p)', '5 MHz']
- id: full_scale
  label: Full Scale
  dtype: real
  default: '1.0'
- id: input_bits
  label: Input Bits
  dtype: int
  default: '10'
- id: product_bits
  label: Product Bits
  dtype: int
  default: '16'
- id: cordic_bits
  label: CORDIC Bits
  dtype: int
  default: '16'
- id: fft_bits
  label: FFT Bits
  dtype: int
  default: '16'

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ bandwidth_hz > 0 }
- ${ full_scale > 0 }
- ${ 2 <= input_bits <= 16 }
- ${ 8 <= product_bits <= 24 }
- ${ 8 <= cordic_bits <= 16 }
- ${ 8 <= fft_bits <= 18 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.integer_stages.troya(
        bandwidth_hz=${bandwidth_hz},
        full_scale=${full_scale},
        input_bits=${input_bits},
        product_bits=${product_bits},
        cordic_bits=${cordic_bits},
        fft_bits=${fft_bits})

documentation: |-
  Troya et al.'s synchronizer in fixed point. It replaces the stages from the Packet Detector to the NCO. An inverse FFT turns its subcarriers back into samples, so that the Framer can come next.

  Full Scale: the amplitude of I or Q that maps to the largest input word, as at an ADC. There is no AGC.

  "gr_wlan hdl troya" writes the same arithmetic as Verilog, bit for bit, and takes the same word lengths.

file_format: 1
