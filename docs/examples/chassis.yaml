version: 1
drives:
  - model: Cache SSD
    serial: CACHE01
    mi_version: '2.0'
    fdp: on
    vendor_pages: uuid-list
    workload: { kind: cache, hints: true, bytes_per_second: 4000000 }
  - model: Slow SSD
    controllers: [1, 65]
    percent_used: 85
    faults: { more_processing_ms: 500, minimum_gap_ms: 1, nil_uuid: true }
  - count: 4
    mctp: false
  - model: Two-group SSD
    capacity_mib: 256
    spare_percent: 15
    endurance_groups:
      - { percent: 25, fdp: off }
      - { percent: 75, fdp: on }
    fdp_configurations:
      - { reclaim_groups: 2, handles: 4, isolation: persistent, unit_kib: 128 }
      - { handles: 2, isolation: [initial, persistent], time_limit_seconds: 60 }
      - { handles: 16, valid: false }
    workload: { kind: cache, hints: true }
