id: wlan_capture_source
label: WLAN Capture Source
category: '[WLAN]/Files and Frames'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_open
  default: ''
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '20e6'
  options: ['20e6', '10e6', '5e6', '0']
  option_labels: ['20 MHz', '10 MHz (802.11p)', '5 MHz', The whole capture]
- id: repeat
  label: Repeat
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: format
  label: Sample Type
  dtype: string
  default: ''
  options: ['', cf32, cf64, ci32, ci16, ci12, ci8, cu8, real]
  option_labels: [From the file, Complex float, Complex double, '32-bit integers',
                  '16-bit integers', Packed 12-bit, '8-bit integers', Unsigned 8-bit,
                  Real at an IF]
  hide: part
- id: select
  label: Select
  dtype: string
  default: ''
  hide: ${ 'none' if select else 'part' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: ${ 'none' if antennas > 1 else 'part' }
- id: second_file
  label: Second File
  dtype: file_open
  default: ''
  hide: ${ 'all' if antennas != 2 and not second_file else 'none' if second_file else 'part' }
- id: antenna
  label: Pick Antennas
  dtype: int_vector
  default: '[]'
  hide: ${ 'none' if len(antenna) else 'part' }
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  hide: part
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: '0'
  hide: part
- id: offset_hz
  label: Offset (Hz)
  dtype: real
  default: '0'
  hide: part
- id: swap_iq
  label: Swap I and Q
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part

outputs:
- {label: out, domain: stream, dtype: complex, multiplicity: '${ len(antenna) or min(antennas, 2) }'}

asserts:
- ${ len(path) > 0 }
- ${ bandwidth_hz >= 0 }
- ${ sample_rate_hz == 0 or sample_rate_hz >= (11e6 if bandwidth_hz == 20e6 else 0.9 * bandwidth_hz) }
- ${ frequency_hz >= 0 }
- ${ antennas >= 1 }
- ${ len(antenna) in ([1, 2] if antennas > 2 else [0, 1, 2]) }
- ${ antennas == 2 or not second_file }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.capture_source(
        ${path},
        bandwidth_hz=(${bandwidth_hz}) or None,
        offset_hz=${offset_hz},
        repeat=${repeat},
        format=${format} or None,
        sample_rate_hz=(${sample_rate_hz}) or None,
        frequency_hz=(${frequency_hz}) or None,
        swap_iq=${swap_iq},
        select=${select} or None,
        antennas=(${antennas}) if (${antennas}) > 1 else None,
        antenna=${antenna},
        second_file=${second_file} or None)
  callbacks:
  - set_repeat(${repeat})

documentation: |-
  Plays any file that "gr_wlan decode" reads: raw samples, SigMF, WAV, MATLAB's and numpy's files, HDF5, text, and what analysers and signal generators save. It runs as fast as it can, so add a Throttle before plots.

  Bandwidth: the channel bandwidth. The output is resampled to that rate. 0 plays the whole capture at its own rate, for a Receiver to find the channels in.

  Sample Type, Sample Rate, Frequency: these override the file; 0 takes what the file says. A file that names no rate is taken to be at the bandwidth.

  Select: the variable, column or channel, where the file has several; or two, as I,Q.

  Antennas: the number in the file. With 2 there is an output for each, and raw samples are interleaved, unless Second File holds the second antenna.

  Pick Antennas: plays only these antennas, numbered from 0: [1], or two of several as in [0, 2].

  Offset: the channel's offset from the capture's centre frequency.

file_format: 1
