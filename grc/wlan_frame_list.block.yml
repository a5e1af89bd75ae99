id: wlan_frame_list
label: WLAN Frame List
category: '[WLAN]/Views'
flags: [python, need_qt_gui]

parameters:
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- {domain: message, id: frames}

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.frame_list()
    ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
  Lists the last 1000 frames, with the newest at the bottom: time, frequency, format, rate, SNR, length, type, addresses and SSID.

  Its Hold button keeps it still, and so does scrolling or a click on a row. Put a Frame Filter before it to list only some frames.

file_format: 1
