id: wlan_integer_yip
label: WLAN 04 Yip Timing (integer)
category: '[WLAN]/Stages in Integers'
flags: [python]

parameters:
- id: taps
  label: Taps
  dtype: raw
  default: 'wlan.correlator_taps(''802.11a-short/1'')'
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
- ${ len(taps) == 16 }
- ${ all(abs(part) <= 8 and part * 256 % 1 == 0 for tap in taps for part in (tap if hasattr(tap, '__len__') else (tap.real, tap.imag))) }
- ${ full_scale > 0 }
- ${ 2 <= input_bits <= 16 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.integer_stages.yip(
        taps=${taps},
        full_scale=${full_scale},
        input_bits=${input_bits})

documentation: |-
  Yip et al.'s correlator and end-of-preamble rule in fixed point. It replaces Symbol Timing. Taps: 16, such as a preset for the short symbol.

  Full Scale: the amplitude of I or Q that maps to the largest input word, as at an ADC. There is no AGC.

  "gr_wlan hdl yip" writes the same arithmetic as Verilog, bit for bit, and takes the same word lengths.

file_format: 1
