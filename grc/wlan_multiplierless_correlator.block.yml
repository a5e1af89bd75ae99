id: wlan_multiplierless_correlator
label: WLAN Multiplierless Correlator
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: item_type
  label: Type
  dtype: enum
  default: complex
  options: [complex, sc16]
  option_labels: [Complex float, Complex 16-bit]
  option_attributes:
    out: [complex, int]
    vlen: [1, 2]
- id: preset
  label: Preset
  dtype: string
  default: '802.11a-short/0.5'
  options: ['802.11a-short/1', '802.11a-short/0.5', '802.11a-short/0.25', '802.11a-short/exact',
            '802.11a-long/1', '802.11a-long/0.5', '802.11a-long/0.25', '802.11a-long/exact',
            '802.16/1', '802.16/0.5', '802.16/0.25', '802.16/0.125', '802.16/exact', custom]
  option_labels: ['802.11a short (Yip), step 1', '802.11a short (Yip), step 0.5',
                  '802.11a short (Yip), step 0.25', '802.11a short (Yip), exact',
                  '802.11a long, step 1', '802.11a long, step 0.5', '802.11a long, step 0.25',
                  '802.11a long, exact', '802.16 (Pham), step 1', '802.16 (Pham), step 0.5',
                  '802.16 (Pham), step 0.25', '802.16 (Pham), step 0.125', '802.16 (Pham), exact',
                  Custom]
- id: taps
  label: Taps
  dtype: raw
  default: '[1, 0.5j, -0.25]'
  hide: ${ 'none' if preset == 'custom' else 'all' }
- id: output_bits
  label: Output Bits
  dtype: int
  default: '21'
  hide: ${ 'none' if item_type == 'sc16' else 'all' }
- id: input_bits
  label: Input Bits
  dtype: int
  default: '16'
  hide: ${ 'none' if item_type == 'sc16' else 'all' }

inputs:
- {label: in, domain: stream, dtype: '${ item_type }'}

outputs:
- {label: out, domain: stream, dtype: '${ item_type.out }', vlen: '${ item_type.vlen }'}

asserts:
- ${ preset in ['802.11a-short/1', '802.11a-short/0.5', '802.11a-short/0.25', '802.11a-short/exact', '802.11a-long/1', '802.11a-long/0.5', '802.11a-long/0.25', '802.11a-long/exact', '802.16/1', '802.16/0.5', '802.16/0.25', '802.16/0.125', '802.16/exact', 'custom'] }
- ${ preset != 'custom' or 1 <= len(taps if hasattr(taps, '__len__') else [taps]) <= 1024 }
- ${ preset != 'custom' or all(abs(part) <= 8 and part * 256 % 1 == 0 for tap in (taps if hasattr(taps, '__len__') else [taps]) for part in (tap if hasattr(tap, '__len__') else (tap.real, tap.imag))) }
- ${ 16 <= output_bits <= 32 }
- ${ 2 <= input_bits <= 16 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.multiplierless_correlator(
        ${taps} if ${preset} == 'custom' else wlan.correlator_taps(${preset}),
        item_type='${item_type}',
        input_bits=${input_bits},
        output_bits=${output_bits},
        exact=${preset}.endswith('exact'))
  callbacks:
  - set_taps(${taps} if ${preset} == 'custom' else wlan.correlator_taps(${preset}), exact=${preset}.endswith('exact'))

documentation: |-
  Correlates any stream with a waveform, by shifts and additions alone, in transposed form.

  Type: with 16-bit input the output is bit-true: a pair of 32-bit integers with the input's 15 fraction bits, saturated to Output Bits. The input is saturated to Input Bits. "gr_wlan hdl correlator" writes the same as Verilog.

  Preset: the papers' taps, or for comparison the exact taps, which use multipliers.

  Taps: the waveform, oldest sample first; the block conjugates it. Real and imaginary parts are multiples of 1/256, from -8 to 8. "gr_wlan correlator" designs taps for any preamble; the pairs in its JSON are taken too.

file_format: 1
