id: wlan_csi_sink
label: WLAN CSI Sink
category: '[WLAN]/Files and Frames'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: csi.npz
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
- ${ path.lower().endswith(('.npz', '.mat')) }

templates:
  imports: from gnuradio import wlan
  make: wlan.csi_sink(${path}, overwrite=${overwrite}, numbered=${numbered})

documentation: |-
  Saves each frame's channel estimate (CSI), with its time, sender, SNR and CFO.

  File: .npz for numpy, or .mat for MATLAB. It is written when the flowgraph stops. If the program is killed or the disk fills, "gr_wlan recover FILE" saves the rows.

  Numbered: each run writes a new file, with -0001, -0002 and so on in its name.

  Overwrite: replace the file. Without this or Numbered, the flowgraph refuses to start if the file exists.

file_format: 1
