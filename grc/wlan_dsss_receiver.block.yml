id: wlan_dsss_receiver
label: WLAN DSSS Receiver
category: '[WLAN]'
flags: [python]

parameters:
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: '20e6'
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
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
- id: pdu_style
  label: PDU Style
  dtype: enum
  default: wlan
  options: [wlan, ieee802_11]
  option_labels: [gr-wlan, gr-ieee802-11]
  hide: part

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {domain: message, id: frames, optional: true}

asserts:
- ${ 11e6 <= sample_rate_hz <= 20e9 }
- ${ frequency_hz >= 0 }
- ${ len(channels) == 0 or frequency_hz > 0 }
- ${ len(channels) == 0 or len(offsets_hz) == 0 }
- ${ len(offsets_hz) == 0 or 2 * max(map(abs, offsets_hz)) < sample_rate_hz }
- ${ effort in ['budget', 'best', 'fast'] }

templates:
  imports: |-
    import numpy
    from gnuradio import wlan
  make: |-
    wlan.dsss_receiver(
        sample_rate_hz=${sample_rate_hz},
        frequency_hz=(${frequency_hz}) or None,
        offsets_hz=numpy.ravel(${offsets_hz}),
        channels_hz=[wlan.channel_frequency_hz(n) for n in numpy.ravel(${channels})],
        effort=${effort},
        keep_bad=${keep_bad},
        pdu_style='${pdu_style}')
  callbacks:
  - set_tuning(sample_rate_hz=${sample_rate_hz}, offsets_hz=numpy.ravel(${offsets_hz}), channels_hz=[wlan.channel_frequency_hz(n) for n in numpy.ravel(${channels})])
  - set_frequency_hz((${frequency_hz}) or None)
  - set_effort(${effort})
  - set_keep_bad(${keep_bad})

documentation: |-
  Receives 802.11b at 1, 2, 5.5 and 11 Mb/s, with either preamble: samples in, one PDU out for each frame.

  The WLAN Receiver does that too. Use this block beside a chain of stage blocks, which takes OFDM alone, or to receive nothing but 802.11b. It listens in any band.

  Sample Rate: the input's rate, from 11 Msps up.

  Frequency: the input's centre frequency, or 0 if it is unknown. An rx_freq tag overrides it. A frame from a neighbouring channel gets that channel's frequency.

  Channels, Offsets: the channels to receive, by number as in [1, 6, 11], or by their offsets from the input's centre. With neither, every channel that is heard in the input is received.

  Effort: a retry cancels intersymbol interference, decides the symbols again, and tries the next-likeliest decisions. The budget limits retries to a quarter of the time, so it suits a radio.

  Keep Bad Frames, PDU Style: as in the WLAN Receiver.

file_format: 1
