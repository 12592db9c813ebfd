# For the depot. Railwatch judges the readings; these rules carry its verdicts to Alertmanager.
groups:
  - name: railwatch-fleet
    rules:
      # While no `serve` answers, repeat the last known alerts. Otherwise each restart would
      # announce every hot bearing as resolved.
      - record: railwatch:alert_firing:held
        expr: |
          max without (instance, job) (railwatch_alert_firing)
          or (railwatch:alert_firing:held unless on () railwatch_open_alerts)

      - alert: RailwatchVehicleAlert
        expr: railwatch:alert_firing:held{vehicle!=""}
        labels:
          audience: depot
        annotations:
          summary: "{{ $labels.summary }}"
          runbook: docs/runbook.md#railwatchvehiclealert

      - alert: RailwatchFleetAlert
        expr: railwatch:alert_firing:held{vehicle=""}
        labels:
          audience: depot
        annotations:
          summary: "{{ $labels.summary }}"
          runbook: docs/runbook.md#railwatchfleetalert

      - alert: RailwatchAlertsOmitted
        expr: max by (severity) (railwatch_alerts_omitted{severity!="info"}) > 0
        labels:
          audience: depot
        annotations:
          summary: >-
            {{ $value }} open {{ $labels.severity }} alerts send no notification. See the dashboard.
          runbook: docs/runbook.md#railwatchalertsomitted

      # The window bridges a restart of `serve`; the wait outlasts the window.
      - alert: RailwatchVehicleSilent
        expr: max by (vehicle, stream) (last_over_time(railwatch_vehicle_silence_seconds[10m]))
        for: 15m
        labels:
          audience: depot
          severity: warning
        annotations:
          summary: >-
            {{ $labels.vehicle }} has sent nothing on {{ $labels.stream }}
            for {{ $value | humanizeDuration }}.
          runbook: docs/runbook.md#railwatchvehiclesilent
