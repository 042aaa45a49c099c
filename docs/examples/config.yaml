version: 1
name: rack-12
interval_seconds: 5
data_dir: /var/lib/nvme-mi

thresholds:
  wear_percent: 80

buses:
  - bus: 3
    muxes:
      - address: 0x70
        type: pca9548
        slots:
          - { channel: 0, id: front-0, label: Front 0 }
          - { channel: 1, id: front-1, label: Front 1, minimum_gap_ms: 1.2 }
          - { channel: 2, id: front-2, label: Front 2, addresses: { basic: 0x53, vpd: off, mctp: off } }

drives:
  - { target: 'mctp:1,9', id: boot, thresholds: { temperature_warning_celsius: 65 } }
