id: wlan_frame_filter
label: WLAN Frame Filter
category: '[WLAN]/Files and Frames'
flags: [python]

parameters:
- id: types
  label: Types
  dtype: string
  default: ''
  options: ['', management, control, data, beacon]
  option_labels: [Any, Management, Control, Data, Beacons]
- id: addresses
  label: Addresses
  dtype: string
  default: ''
- id: formats
  label: Formats
  dtype: string
  default: ''
  options: ['', dsss, non-ht, ht, vht, he]
  option_labels: [Any, DSSS (802.11b), Non-HT (802.11a/g/p), HT (802.11n), VHT (802.11ac), HE (802.11ax)]
  hide: ${ 'none' if formats else 'part' }
- id: rates_mbps
  label: Rates (Mb/s)
  dtype: real_vector
  default: '[]'
- id: fcs
  label: FCS
  dtype: string
  default: any
  options: [any, good, bad]
  option_labels: [Any, Good, Bad]

inputs:
- {domain: message, id: frames}

outputs:
- {domain: message, id: frames, optional: true}

asserts:
- ${ fcs in ['any', 'good', 'bad'] }
- ${ all(rate > 0 for rate in rates_mbps) }
- ${ all(len(address.replace(':', '').replace('-', '')) == 12 for address in addresses.replace(',', ' ').split()) }
- ${ set(formats.lower().replace(',', ' ').split()) <= {'dsss', 'non-ht', 'ht', 'vht', 'he', 'eht'} }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.frame_filter(
        types=${types},
        addresses=${addresses},
        rates_mbps=${rates_mbps},
        fcs=${fcs},
        formats=${formats})
  callbacks:
  - set_types(${types})
  - set_addresses(${addresses})
  - set_rates_mbps(${rates_mbps})
  - set_fcs(${fcs})
  - set_formats(${formats})

documentation: |-
  Passes on the frames that meet every condition. An empty condition is always met.

  Types: any of management, control and data, or of subtypes such as beacon, probe-request, qos-data and ack, with commas between them.

  Addresses: any of these, in any address field, such as 02:00:00:00:00:01.

  Formats: any of dsss, non-ht, ht, vht, he and eht, with commas between them.

file_format: 1
