id: wlan_receiver
label: WLAN Receiver
category: '[WLAN]'
flags: [python]

parameters:
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '20e6'
  options: ['20e6', '10e6', '5e6']
  option_labels: ['20 MHz', '10 MHz (802.11p)', '5 MHz']
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  hide: ${ 'none' if sample_rate_hz else 'part' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part
- id: channels
  label: Channels
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if channels else 'part' }
- id: offsets_hz
  label: Offsets (Hz)
  dtype: real_vector
  default: '[]'
  hide: ${ 'none' if offsets_hz else 'part' }
- id: listen_for
  label: Listen For
  dtype: enum
  default: auto
  options: [auto, ofdm, dsss, both]
  option_labels: [All that the band has, OFDM only, DSSS (802.11b) only, Both in any band]
  option_attributes:
    names: ['[]', "['ofdm']", "['dsss']", "['dsss', 'ofdm']"]
  hide: ${ 'part' if listen_for == 'auto' else 'none' }
- id: effort
  label: Effort
  dtype: string
  default: budget
  options: [budget, best, fast]
  option_labels: [Retry within a budget, Retry every frame, One pass]
- id: keep_bad
  label: Keep Bad Frames
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: corrections
  label: Corrections
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['DC, spurs and I/Q', 'None']
  hide: ${ 'part' if corrections else 'none' }
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
- id: pdu_style
  label: PDU Style
  dtype: enum
  default: wlan
  options: [wlan, ieee802_11]
  option_labels: [gr-wlan, gr-ieee802-11]
  hide: part
- id: packet_detector
  label: Packet Detector
  category: Methods
  dtype: string
  default: autocorrelation
  options: [autocorrelation, troya, pionteck, hiperlan2]
  option_labels: [Autocorrelation, Plateau (Troya), Normalised (Pionteck), HiperLAN/2 (Pionteck)]
  hide: part
- id: cfo_estimator
  label: CFO Estimator
  category: Methods
  dtype: string
  default: two_lags
  options: [two_lags, troya, troya_float, berkeley, nokia, pionteck, hiperlan2]
  option_labels: [Two lags, Fixed point (Troya), Floating point (Troya), Berkeley, Nokia,
                  Lag 80 (Pionteck), HiperLAN/2 (Pionteck)]
  hide: part
- id: symbol_timing
  label: Symbol Timing
  category: Methods
  dtype: string
  default: first_path
  options: [first_path, yip_1, yip_0.5, yip_0.25, yip_exact, pham, troya, canet, shi_serpedin,
            shi_serpedin_squared, berkeley, nokia, pionteck, hiperlan2]
  option_labels: [First path, Step 1 (Yip), Step 0.5 (Yip), Step 0.25 (Yip), Exact taps (Yip),
                  Two peaks (Pham), Plateau (Troya), Coarse and fine (Canet), Shi and Serpedin,
                  Berkeley, Nokia, MMSE (Pionteck), HiperLAN/2 (Pionteck)]
  hide: part
- id: nco
  label: NCO
  category: Methods
  dtype: string
  default: table
  options: [table, cordic]
  option_labels: [Table, '16-bit CORDIC (Troya)']
  hide: part
- id: framer
  label: Framer
  category: Methods
  dtype: string
  default: combining
  options: [combining, tracking, fixed, next_burst]
  option_labels: [Combine the prefix, Follow the clock, Fixed window, Next burst (Pionteck)]
  hide: part
- id: fft
  label: FFT
  category: Methods
  dtype: string
  default: simd
  options: [simd, troya]
  option_labels: [SIMD, '8 x 8 (Troya)']
  hide: part
- id: equalizer
  label: Equalizer
  category: Methods
  dtype: string
  default: adaptive
  options: [adaptive, smoothed, tracking, least_squares, division_free]
  option_labels: [Adaptive, Smoothed, Tracking, Least squares, Division-free (Pionteck)]
  hide: part
- id: pilot_tracker
  label: Pilot Tracker
  category: Methods
  dtype: string
  default: whole_frame
  options: [whole_frame, pionteck, pilot_slope, mean_angle, vector_sum]
  option_labels: [Whole frame, Weighted angles (Pionteck), Phase and slope (Pionteck), Mean angle,
                  Vector sum]
  hide: part
- id: soft_demapper
  label: Soft Demapper
  category: Methods
  dtype: string
  default: max_log
  options: [max_log, simplified, unweighted, hard]
  option_labels: [Max-log, Simplified (Pionteck), Without channel state, Hard decisions]
  hide: part

inputs:
- {label: in, domain: stream, dtype: complex, multiplicity: '${ antennas }'}

outputs:
- {domain: message, id: frames, optional: true}
- {domain: message, id: points, optional: true}

asserts:
- ${ bandwidth_hz > 0 }
- ${ frequency_hz >= 0 }
- ${ antennas in [1, 2] }
- ${ 1 <= threads <= 256 }
- ${ sample_rate_hz == 0 or (0.55 if bandwidth_hz == 20e6 and listen_for in ['auto', 'dsss'] else 0.9) <= sample_rate_hz / bandwidth_hz <= 1000 }
- ${ listen_for in ['auto', 'ofdm'] or bandwidth_hz == 20e6 }
- ${ len(channels) == 0 or frequency_hz > 0 }
- ${ len(channels) == 0 or len(offsets_hz) == 0 }
- ${ len(offsets_hz) == 0 or 2 * max(map(abs, offsets_hz)) < (sample_rate_hz or bandwidth_hz) }
- ${ effort in ['budget', 'best', 'fast'] }
- ${ packet_detector in ['autocorrelation', 'troya', 'pionteck', 'hiperlan2'] }
- ${ cfo_estimator in ['two_lags', 'troya', 'troya_float', 'berkeley', 'nokia', 'pionteck', 'hiperlan2'] }
- ${ symbol_timing in ['first_path', 'yip_1', 'yip_0.5', 'yip_0.25', 'yip_exact', 'pham', 'troya', 'canet', 'shi_serpedin', 'shi_serpedin_squared', 'berkeley', 'nokia', 'pionteck', 'hiperlan2'] }
- ${ nco in ['table', 'cordic'] }
- ${ framer in ['combining', 'tracking', 'fixed', 'next_burst'] }
- ${ fft in ['simd', 'troya'] }
- ${ equalizer in ['adaptive', 'smoothed', 'tracking', 'least_squares', 'division_free'] }
- ${ pilot_tracker in ['whole_frame', 'pionteck', 'pilot_slope', 'mean_angle', 'vector_sum'] }
- ${ soft_demapper in ['max_log', 'simplified', 'unweighted', 'hard'] }

templates:
  imports: |-
    import numpy
    from gnuradio import wlan
  make: |-
    wlan.receiver(
        bandwidth_hz=${bandwidth_hz},
        frequency_hz=(${frequency_hz}) or None,
        sample_rate_hz=(${sample_rate_hz}) or None,
        offsets_hz=numpy.ravel(${offsets_hz}),
        channels_hz=[wlan.channel_frequency_hz(n) for n in numpy.ravel(${channels})],
        antennas=${antennas},
        listen_for=${listen_for.names},
        effort=${effort},
        keep_bad=${keep_bad},
        corrections=${corrections},
        threads=${threads},
        methods={
            'packet_detector': ${packet_detector},
            'cfo_estimator': ${cfo_estimator},
            'symbol_timing': ${symbol_timing},
            'nco': ${nco},
            'framer': ${framer},
            'fft': ${fft},
            'equalizer': ${equalizer},
            'pilot_tracker': ${pilot_tracker},
            'soft_demapper': ${soft_demapper},
        },
        pdu_style='${pdu_style}')
  callbacks:
  - set_tuning(bandwidth_hz=${bandwidth_hz}, sample_rate_hz=(${sample_rate_hz}) or None, offsets_hz=numpy.ravel(${offsets_hz}), channels_hz=[wlan.channel_frequency_hz(n) for n in numpy.ravel(${channels})])
  - set_frequency_hz((${frequency_hz}) or None)
  - set_effort(${effort})
  - set_keep_bad(${keep_bad})
  - set_method('packet_detector', ${packet_detector})
  - set_method('cfo_estimator', ${cfo_estimator})
  - set_method('symbol_timing', ${symbol_timing})
  - set_method('nco', ${nco})
  - set_method('framer', ${framer})
  - set_method('fft', ${fft})
  - set_method('equalizer', ${equalizer})
  - set_method('pilot_tracker', ${pilot_tracker})
  - set_method('soft_demapper', ${soft_demapper})

documentation: |-
  Receives 802.11a/b/g/p/n/ac/ax: samples in, one PDU out for each frame.

  Bandwidth: the channel bandwidth; any value may be typed in. Leave it at 20 MHz for frames of 40 and 80 MHz, which need only a Sample Rate that holds them.

  Frequency: the input's centre frequency, or 0 if it is unknown. It goes into each frame, and lets the CFO predict the sample clock offset. An rx_freq tag overrides it.

  Sample Rate: the input's rate, or 0 if that is the bandwidth. It may be from 0.9 to 1000 times the bandwidth, so no resampler is needed. From 11 to 18 Msps, it receives 802.11b alone.

  Antennas: with 2 it has two inputs, which have to come from one radio's oscillator and clock. It then combines them, nulls an interferer, decodes two spatial streams, and gives the channel matrix. Tags are read on the first input.

  Channels, Offsets: the channels to receive, by number as in [1, 6, 11], or by their offsets from the input's centre. With neither, every channel that is heard in the input is received. Channel numbers need the Frequency.

  Listen For: by default OFDM, and also 802.11b unless the Frequency is known to be outside 2.4 GHz.

  Effort: a retry estimates the channel again from the decoded bits, and tries the next-best Viterbi paths. A second pass subtracts decoded frames and excises narrowband interference, to find the frames under them. The budget keeps both within a fixed amount of work for each sample, so it suits a radio. One pass gives the same OFDM frames as the chain of stage blocks.

  Keep Bad Frames: also publish frames whose FCS fails.

  Threads: how many cores the block may use, for a wideband or two-antenna input that one core cannot keep up with. The frames are the same for any number.

  Corrections: DC, spurs and I/Q imbalance are taken for faults of the receiving radio, and removed. Turn that off to see a transmitter's faults in the constellation and the EVM.

  PDU Style: gr-wlan's PDUs hold the MPDU with its FCS, and every measurement. The other style is what gr-ieee802-11's blocks expect: good frames only, without the FCS.

  The points port has up to 2000 equalized constellation points of each frame, for the Frame Plots or a Constellation Sink's message input. It costs nothing unless it is connected.

  Methods: each stage's algorithm; see the block of that name. They may change while the flowgraph runs.

file_format: 1
