id: wlan_frame_plots
label: WLAN Frame Plots
category: '[WLAN]/Views'
flags: [python, need_qt_gui]

parameters:
- id: sender
  label: Sender
  dtype: string
  default: ''
  hide: ${ 'none' if sender else 'part' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- {domain: message, id: points}

asserts:
- ${ len(sender.replace(':', '').replace('-', '')) in (0, 12) }

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.frame_plots(sender=${sender})
    ${gui_hint() % ('self.%s.widget()' % id)}
  callbacks:
  - set_sender(${sender})

documentation: |-
  Plots the constellation and the channel response of one frame, with its sender, format and rate. Connect the Receiver's port "points".

  It shows the latest frame of the station that is chosen in the window, among those that have been heard. The axes follow the frames' width and level.

  Sender: the address of the station that is chosen at first, or empty for any.

file_format: 1
