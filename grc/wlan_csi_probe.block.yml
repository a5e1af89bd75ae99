id: wlan_csi_probe
label: WLAN CSI Probe
category: '[WLAN]/Views'
flags: [python]

parameters:
- id: sender
  label: Sender
  dtype: string
  default: ''
- id: width_mhz
  label: Width
  dtype: int
  default: '20'
  options: ['20', '40', '80']
  option_labels: [20 MHz, 40 MHz, 80 MHz]
  hide: ${ 'part' if width_mhz == 20 else 'none' }

inputs:
- {domain: message, id: frames}

outputs:
- {label: dB, domain: stream, dtype: float, vlen: '${ 64 * width_mhz // 20 }'}

asserts:
- ${ len(sender.replace(':', '').replace('-', '')) in (0, 12) }
- ${ width_mhz in (20, 40, 80) }

templates:
  imports: from gnuradio import wlan
  make: wlan.csi_probe(sender=${sender}, width_mhz=${width_mhz})
  callbacks:
  - set_sender(${sender})

documentation: |-
  Gives the latest frame's amplitude response on subcarriers -32 to 31, in dB, for a QT GUI Vector Sink of size 64. Unused subcarriers are interpolated.

  Width: with 40 or 80 MHz it gives subcarriers -64 to 63 or -128 to 127, for a Vector Sink of size 128 or 256. They count from the frame's own centre. Narrower frames are skipped.

  Sender: an address, to see only its frames, or empty for all.

file_format: 1
