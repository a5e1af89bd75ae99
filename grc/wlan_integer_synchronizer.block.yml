id: wlan_integer_synchronizer
label: WLAN 02-05 Synchronizer (integer)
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
  default: '12'
- id: cordic_bits
  label: CORDIC Bits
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
- ${ 8 <= cordic_bits <= 16 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.integer_stages.synchronizer(
        bandwidth_hz=${bandwidth_hz},
        full_scale=${full_scale},
        input_bits=${input_bits},
        cordic_bits=${cordic_bits})

documentation: |-
  Detection, CFO estimation, timing and NCO in fixed point. It replaces the stages from the Packet Detector to the NCO, so the Framer comes next.

  Full Scale: the amplitude of I or Q that maps to the largest input word, as at an ADC. There is no AGC.

  "gr_wlan hdl synchronizer" writes the same arithmetic as Verilog, bit for bit, and takes the same word lengths.

file_format: 1
