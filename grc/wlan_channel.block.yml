id: wlan_channel
label: WLAN Channel
category: '[WLAN]/Transmit'
flags: [python]

parameters:
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '30'
- id: cfo_hz
  label: Carrier Offset (Hz)
  dtype: real
  default: '0'
- id: clock_ppm
  label: Clock Offset (ppm)
  dtype: real
  default: '0'
- id: model
  label: Model
  dtype: string
  default: awgn
  options: [awgn, bran_a, bran_b, bran_c, bran_e, rural_los, urban_approaching_los,
            street_crossing_nlos, highway_los, highway_nlos]
  option_labels: [One path, 'BRAN A: office, 50 ns', 'BRAN B: open office, 100 ns',
                  'BRAN C: large space, 150 ns', 'BRAN E: large space, 250 ns', Rural LOS,
                  Urban approaching LOS, Street crossing NLOS, Highway LOS, Highway NLOS]
- id: chains
  label: Transmit Chains
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part
- id: antennas
  label: Receive Antennas
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: part
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: 20e6
  hide: part
- id: signal_power_dbfs
  label: Signal Power (dBFS)
  dtype: real
  default: '-15'
  hide: part
- id: redraw_tag
  label: Redraw Tag
  dtype: string
  default: packet_len
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- {domain: stream, dtype: complex, multiplicity: '${ chains }'}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ antennas }'}

asserts:
- ${ sample_rate_hz > 0 }
- ${ abs(cfo_hz) <= sample_rate_hz / 2 }
- ${ abs(clock_ppm) <= 1000 }
- ${ seed >= 0 }
- ${ chains in (1, 2) }
- ${ antennas in (1, 2) }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.channel(
        ${snr_db},
        cfo_hz=${cfo_hz},
        clock_ppm=${clock_ppm},
        model=${model},
        sample_rate_hz=${sample_rate_hz},
        signal_power_dbfs=${signal_power_dbfs},
        redraw_tag=${redraw_tag},
        seed=${seed},
        chains=${chains},
        antennas=${antennas})
  callbacks:
  - set_snr_db(${snr_db})
  - set_cfo_hz(${cfo_hz})
  - set_clock_ppm(${clock_ppm})
  - set_model(${model})

documentation: |-
  Adds a sample clock offset, multipath fading, a carrier frequency offset (CFO) and AWGN, in that order.

  SNR: Signal Power over the noise in the whole sampled band. Set Signal Power to the Transmitter's power. With multipath this is the mean SNR over the fades.

  Offsets: positive when the sender's carrier is high, or its clock fast.

  Model: the indoor (ETSI BRAN) models have static Rayleigh taps. The vehicular models, meant for 802.11p at 10 Msps, have Doppler and fade within a frame.

  Transmit Chains, Receive Antennas: the inputs and the outputs. They share the offsets, and each output has its own noise. With a model, the path from each chain to each antenna fades independently. With one path, the first output is the inputs' sum and the second is j times their difference, an orthogonal channel that costs two streams no SNR.

  Redraw Tag: each tag of this name on the first input draws new fading, so each of the Transmitter's bursts meets another channel. Leave it empty to keep one channel.

  Tags do not pass, since a clock offset changes a burst's length.

file_format: 1
