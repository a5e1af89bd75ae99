id: wlan_conditioner
label: WLAN 01 Conditioner
category: '[WLAN]/Stages'
flags: [python]

parameters:
- id: remove_dc
  label: Remove DC
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: remove_spurs
  label: Remove Spurs
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: balance_iq
  label: Balance I/Q
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex}

templates:
  imports: from gnuradio import wlan
  make: |-
    wlan.conditioner(
        remove_dc=${remove_dc},
        remove_spurs=${remove_spurs},
        balance_iq=${balance_iq})
  callbacks:
  - set_remove_dc(${remove_dc})
  - set_remove_spurs(${remove_spurs})
  - set_balance_iq(${balance_iq})

documentation: |-
  The first stage. Blanks samples that are NaN, infinite or isolated impulses, and removes DC, up to six spurs, and I/Q imbalance.

  It corrects only what stands out from its own estimation error, so a clean signal passes unchanged. Next: Packet Detector.

file_format: 1
