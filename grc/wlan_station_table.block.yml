id: wlan_station_table
label: WLAN Station Table
category: '[WLAN]/Views'
flags: [python]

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
    wlan.station_table()
    ${gui_hint() % ('self.%s.widget()' % id)}

documentation: |-
  The networks that are heard and their stations, as gr_wlan survey lists them: channel, generation, security, airtime, frames, SNR, rates and retries. Under them is each channel's load, counting frames only. Click a heading to sort. It needs a QT GUI flowgraph.

file_format: 1
