id: wlan_json_sink
label: WLAN JSON Sink
category: '[WLAN]/Files and Frames'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: frames.jsonl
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
  make: wlan.json_sink(${path}, overwrite=${overwrite}, numbered=${numbered})

documentation: |-
  Writes one line of JSON for each frame, with all its measurements.

  File: a file, a FIFO, or - for the console.

  Numbered: each run writes a new file, with -0001, -0002 and so on in its name.

  Overwrite: replace the file. Without this or Numbered, the flowgraph refuses to start if the file exists.

file_format: 1
