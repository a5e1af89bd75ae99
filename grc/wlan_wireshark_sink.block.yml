id: wlan_wireshark_sink
label: WLAN Wireshark Sink
category: '[WLAN]/Files and Frames'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: frames.pcapng
- id: numbered
  label: Numbered
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: overwrite
  label: Overwrite
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: ${ 'all' if numbered else 'none' }

inputs:
- {domain: message, id: frames}

asserts:
- ${ len(path) > 0 }

templates:
  imports: from gnuradio import wlan
  make: wlan.wireshark_sink(${path}, overwrite=${overwrite}, numbered=${numbered})

documentation: |-
  Writes frames as pcapng with radiotap. The file is valid after every frame.

  File: to watch as they come, make a FIFO with mkfifo, and run "wireshark -k -i FIFO". The flowgraph waits until Wireshark has opened it.

  Numbered: each run writes a new file, with -0001, -0002 and so on in its name.

  Overwrite: replace the file. Without this or Numbered, the flowgraph refuses to start if the file exists.

file_format: 1
