# Every key of version 1.
version: 1
name: rack 12
interval_seconds: 5
misses: 3
data_dir: data
allow_write: false
log_level: warn
thresholds:
  { temperature_warning_celsius: 65, temperature_critical_celsius: 80, spare_percent: 15, wear_percent: 80, waf: 3 }
retention: { raw_hours: 48, minute_days: 60, hour_days: 400, event_days: 100 }
webhook: { url: 'http://127.0.0.1:9/hook', headers: { X-Key: secret } }
http:
  host: 127.0.0.1
  port: 8500
  token_file: token
  tls: { cert_file: cert.pem, key_file: key.pem }
  allowed_hosts: [drives.example]
  max_clients: 20
  requests_per_minute: 900
simulator: { chassis: chassis.yaml, workload: false }
buses:
  - bus: 3
    host_address: 0x11
    slots:
      - { addresses: { mctp: 0x1e, basic: off, vpd: false, host: 0x12 } }
    muxes:
      - address: 70h
        type: pca9543
        slots:
          - { channel: 0, id: front-0, label: Front 0, check_pec: false, minimum_gap_ms: 1.2, assign_eid: 20 }
          - { channel: 1, packet_size: 128, clock_khz: 400, clear_flags: true, events: true }
drives:
  - { target: 'mctp:1,9', interval_seconds: 0.5, misses: 0, timeout_ms: 800, retries: 1, thresholds: { waf: 2 } }
  - { target: 'i2c:4', mux: { address: 0x71, channel: 7 } }
  - { target: 'serial:/dev/ttyUSB0,9' }
  - { target: 'tcp:127.0.0.1:8485,10' }
  - { target: 'sim:1' }
