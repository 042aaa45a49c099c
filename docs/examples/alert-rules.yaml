# Prometheus rules for the metrics of nvme-mi. List this file under rule_files.
# A fleet server repeats the drives of every chassis, so the rules on drives leave out what exports nvme_fleet_drives.
groups:
  - name: nvme-mi
    rules:
      - alert: NvmeDriveLost
        # The second part is for a drive that never gave its serial number.
        expr: >-
          (nvme_drive_state{state=~"absent|stale", serial!=""} == 1
          or nvme_drive_state{state=~"absent|stale"} == 1
          and ignoring (state, kind, severity) nvme_alert_raised_timestamp_seconds{kind="lost"})
          unless on (job, instance) nvme_fleet_drives
        for: 2m
        labels: { severity: critical }
        annotations: { summary: 'The drive in {{ $labels.chassis }} {{ $labels.slot }} does not answer' }

      - alert: NvmeDriveCritical
        expr: >-
          nvme_drive_state{state="critical"} == 1
          unless on (job, instance) nvme_fleet_drives
        labels: { severity: critical }
        annotations: { summary: 'The drive in {{ $labels.chassis }} {{ $labels.slot }} is critical' }

      # Whatever the cause. The rules below name the usual ones.
      - alert: NvmeDriveWarning
        expr: >-
          nvme_drive_state{state="warning"} == 1
          unless on (job, instance) nvme_fleet_drives
        for: 2m
        labels: { severity: warning }
        annotations: { summary: 'The drive in {{ $labels.chassis }} {{ $labels.slot }} needs attention' }

      - alert: NvmeCriticalWarning
        expr: >-
          nvme_critical_warning{warning!~"temperature|spare"} == 1
          unless on (job, instance) nvme_fleet_drives
        labels: { severity: critical }
        annotations: { summary: '{{ $labels.serial }} raises the warning {{ $labels.warning }}' }

      - alert: NvmeTemperatureHigh
        expr: >-
          nvme_temperature_celsius >= nvme_temperature_warning_threshold_celsius
          unless on (job, instance) nvme_fleet_drives
        for: 2m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.serial }} is at {{ $value }} °C' }

      - alert: NvmeSpareLow
        expr: >-
          nvme_available_spare_ratio < nvme_available_spare_threshold_ratio
          unless on (job, instance) nvme_fleet_drives
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.serial }} has {{ $value | humanizePercentage }} of its spare left' }

      - alert: NvmeWornOut
        expr: >-
          nvme_life_used_ratio >= 0.9
          unless on (job, instance) nvme_fleet_drives
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.serial }} has used {{ $value | humanizePercentage }} of its rated life' }

      - alert: NvmeMediaErrors
        expr: >-
          increase(nvme_media_errors_total[1h]) > 0
          unless on (job, instance) nvme_fleet_drives
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.serial }} has new media errors' }

      - alert: NvmeWriteAmplificationHigh
        expr: >-
          rate(nvme_fdp_media_written_bytes_total[15m])
          / (rate(nvme_fdp_host_written_bytes_total[15m]) > 0) >= 2.5
          unless on (job, instance) nvme_fleet_drives
        for: 15m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.serial }} writes {{ $value | humanize }} bytes for each that it is sent' }

      - alert: NvmeBusErrors
        expr: rate(nvme_bus_errors_total[10m]) / rate(nvme_bus_exchanges_total[10m]) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations: { summary: 'Over a tenth of the exchanges on {{ $labels.chassis }} {{ $labels.bus }} fail' }

      # A dead server exports nothing, so every rule above falls silent with it.
      - alert: NvmeChassisDown
        expr: >-
          max by (job, instance, chassis) (last_over_time(nvme_drive_info[7d]))
          and on (job, instance) up == 0
          unless on (job, instance) last_over_time(nvme_fleet_drives[7d])
        for: 1m
        labels: { severity: critical }
        annotations: { summary: 'The server of {{ $labels.chassis }}, {{ $labels.instance }}, does not answer' }

      # Such as one with a wrong address or token, or a fleet server that is down. Put in the name of your job.
      - alert: NvmeServerNeverSeen
        expr: >-
          up{job="nvme-mi"} == 0 unless on (job, instance)
          (last_over_time(nvme_drive_info[7d]) unless on (job, instance) last_over_time(nvme_fleet_drives[7d]))
        for: 5m
        labels: { severity: warning }
        annotations: { summary: '{{ $labels.instance }} cannot be scraped' }

      - alert: NvmeServerProblem
        expr: nvme_server_problem == 1
        for: 5m
        labels: { severity: warning }
        annotations: { summary: 'The {{ $labels.source }} of {{ $labels.instance }} is failing' }
