id: wlan_transmitter
label: WLAN Transmitter
category: '[WLAN]/Transmit'
flags: [python]

parameters:
- id: rate
  label: Rate
  dtype: string
  default: '6'
  options: ['6', '9', '12', '18', '24', '36', '48', '54', '1', '2', '5.5', '11',
            mcs0, mcs1, mcs2, mcs3, mcs4, mcs5, mcs6, mcs7,
            mcs8, mcs9, mcs10, mcs11, mcs12, mcs13, mcs14, mcs15,
            vht0, vht1, vht2, vht3, vht4, vht5, vht6, vht7, vht8, vht9,
            he0, he1, he2, he3, he4, he5, he6, he7, he8, he9, he10, he11, er0, er1, er2]
  option_labels: [6 Mb/s, 9 Mb/s, 12 Mb/s, 18 Mb/s, 24 Mb/s, 36 Mb/s, 48 Mb/s, 54 Mb/s,
                  DSSS 1 Mb/s, DSSS 2 Mb/s, DSSS 5.5 Mb/s, DSSS 11 Mb/s,
                  HT MCS 0, HT MCS 1, HT MCS 2, HT MCS 3, HT MCS 4, HT MCS 5, HT MCS 6, HT MCS 7,
                  HT MCS 8, HT MCS 9, HT MCS 10, HT MCS 11,
                  HT MCS 12, HT MCS 13, HT MCS 14, HT MCS 15,
                  VHT MCS 0, VHT MCS 1, VHT MCS 2, VHT MCS 3, VHT MCS 4,
                  VHT MCS 5, VHT MCS 6, VHT MCS 7, VHT MCS 8, VHT MCS 9,
                  HE MCS 0, HE MCS 1, HE MCS 2, HE MCS 3, HE MCS 4, HE MCS 5,
                  HE MCS 6, HE MCS 7, HE MCS 8, HE MCS 9, HE MCS 10, HE MCS 11,
                  HE ER MCS 0, HE ER MCS 1, HE ER MCS 2]
- id: width_mhz
  label: Width
  dtype: int
  default: '20'
  options: ['20', '40', '80']
  option_labels: [20 MHz, 40 MHz, 80 MHz]
  hide: ${ 'part' if width_mhz == 20 else 'none' }
- id: chains
  label: Chains
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: ${ 'part' if chains == 1 else 'none' }
- id: streams
  label: VHT/HE Streams
  dtype: int
  default: '1'
  options: ['1', '2']
  hide: ${ 'part' if streams == 1 else 'none' }
- id: short_gi
  label: Guard Interval
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Long, Short]
  hide: part
- id: guard_ns
  label: HE Guard Interval
  dtype: int
  default: '800'
  options: ['800', '1600', '3200']
  option_labels: [0.8 us, 1.6 us, 3.2 us]
  hide: part
- id: dcm
  label: HE DCM
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: bss_color
  label: HE BSS Color
  dtype: int
  default: '0'
  hide: part
- id: ldpc
  label: Code
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Convolutional, LDPC]
  hide: part
- id: stbc
  label: STBC
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: short_preamble
  label: DSSS Preamble
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [Long, Short]
  hide: part
- id: power_dbfs
  label: Power (dBFS)
  dtype: real
  default: '-15'
- id: padding_samples
  label: Padding (samples)
  dtype: int
  default: '320'
  hide: part
- id: append_fcs
  label: Append FCS
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: length_tag
  label: Length Tag
  dtype: string
  default: packet_len
  hide: part

inputs:
- {domain: message, id: frames}

outputs:
- {domain: stream, dtype: complex, multiplicity: '${ chains }'}

asserts:
- ${ rate in ['6', '9', '12', '18', '24', '36', '48', '54', '1', '2', '5.5', '11'] + ['mcs%d' % n for n in range(16)] + ['vht%d' % n for n in range(10)] + ['he%d' % n for n in range(12)] + ['er0', 'er1', 'er2'] }
- ${ width_mhz in (20, 40, 80) }
- ${ not (rate.startswith('mcs') and width_mhz == 80) }
- ${ not (rate == 'vht9' and width_mhz == 20) }
- ${ width_mhz == 20 or rate not in ['1', '2', '5.5', '11', 'er0', 'er1', 'er2'] }
- ${ chains in (1, 2) }
- ${ streams in (1, 2) }
- ${ chains == 2 or streams != 2 }
- ${ chains == 2 or rate not in ['mcs%d' % n for n in range(8, 16)] }
- ${ guard_ns in (800, 1600, 3200) }
- ${ 0 <= bss_color <= 63 }
- ${ power_dbfs <= 0 }
- ${ padding_samples >= 0 }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.transmitter(
        ${rate},
        short_gi=${short_gi},
        power_dbfs=${power_dbfs},
        padding_samples=${padding_samples},
        append_fcs=${append_fcs},
        length_tag=${length_tag},
        width_mhz=${width_mhz},
        ldpc=${ldpc},
        stbc=${stbc},
        short_preamble=${short_preamble},
        guard_ns=${guard_ns},
        dcm=${dcm},
        bss_color=${bss_color},
        chains=${chains},
        streams=${streams})
  callbacks:
  - set_rate(${rate})
  - set_streams(${streams})
  - set_short_gi(${short_gi})
  - set_ldpc(${ldpc})
  - set_stbc(${stbc})
  - set_short_preamble(${short_preamble})
  - set_dcm(${dcm})
  - set_power_dbfs(${power_dbfs})

documentation: |-
  Sends each PDU as one 802.11a/b/g/p, 802.11n, 802.11ac or 802.11ax burst, sampled at the channel width.

  Rate: as in a 20 MHz channel. Played at 10 Msps the burst is 802.11p, at half that rate.

  Width: also the sample rate in Msps. HT has 20 and 40 MHz, and VHT MCS 9 has 40 and 80. HE ER, for extended range, has 20. A non-HT frame is duplicated on each 20 MHz.

  Chains: the outputs, one for each transmit antenna. Two streams need both, STBC uses both, and any other frame leaves the second silent.

  VHT/HE Streams: the spatial streams of those rates, except HE ER. HT has two from MCS 8 on.

  Guard Interval: for HT and VHT frames. HE has its own setting.

  HE DCM: dual carrier modulation. It applies at MCS 0, 1, 3 and 4, and not with STBC.

  Code, STBC: from HT on. HE always uses LDPC above 20 MHz, and at MCS 10 and 11. STBC applies to frames of one stream, and a single output is the sum of its two chains.

  DSSS Preamble: for 802.11b, which needs the width at 20 MHz. 1 Mb/s always has the long preamble.

  Power: the frame's mean power, of both chains together. OFDM peaks 10 to 12 dB above it, so stay below -12 dBFS for a radio.

  Padding: silence before and after the frame, within the burst.

  Append FCS: for PDUs that lack an FCS. The Frame Generator's and the Receiver's PDUs have one.

  Length Tag: marks the burst's first sample with its length. Give the same name to the Soapy or UHD sink.

  A PDU that is too long, or that finds 8192 others waiting, is dropped with a warning. There is no carrier sense: transmit only into a cable, or where the regulations allow it.

file_format: 1
