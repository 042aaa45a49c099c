# Every key of version 1.
version: 1
drives:
  - manufacturer: Maker
    model: Cache SSD
    serial: CACHE01
    firmware: R7
    vendor_id: 0x1234
    capacity_mib: 128
    spare_percent: 20
    controllers: [1, 65]
    namespaces:
      - { command_set: nvm, percent: 50, shared: true }
      - { command_set: nvm, percent: 25 }
    fdp: on
    fdp_configuration: 1
    fdp_counters_from: '18446744073709551616'
    vendor_pages: uuid-list
    ambient_celsius: 20
    percent_used: 85
    power_on_hours: 1234
    workload: { kind: cache, hints: true, bytes_per_second: 1000000 }
    mi_version: '2.0'
    eid: 40
    addresses: { mctp: 0x1e, basic: 0x6b, vpd: 0x54 }
    mux: { address: 0x70, channel: 2 }
    bus_khz: 400
    faults: { extra_heat_celsius: 5, spare_lost: 0.1, more_processing_ms: 20, minimum_gap_ms: 1, nil_uuid: true }
  - namespaces:
      - { command_set: key-value, percent: 30 }
      - { command_set: zoned, percent: 30 }
    vendor_pages: ocp-only
  - { count: 2, mctp: false, fdp: false }
