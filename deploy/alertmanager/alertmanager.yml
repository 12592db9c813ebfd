route:
  receiver: operator
  group_by: [alertname]
  # Between two evaluations, lest a warning be told as resolved while its escalation is arriving.
  group_wait: 25s
  group_interval: 5m
  repeat_interval: 4h
  routes:
    - matchers: [audience = nobody]
      receiver: nobody
    # One notification a vehicle, with all that is open on it.
    - matchers: [alertname = RailwatchVehicleAlert]
      receiver: depot
      group_by: [vehicle]
      repeat_interval: 24h
      routes:
        - matchers: [severity = critical]
          group_wait: 5s
          group_interval: 30s
          repeat_interval: 4h
        - matchers: [severity = info]
          receiver: nobody
    - matchers: [audience = depot]
      receiver: depot
      group_by: [alertname, kind]
      repeat_interval: 24h
      routes:
        - matchers: [severity = info]
          receiver: nobody

# Nothing is sent until you give these a destination, such as:
#   - name: depot
#     webhook_configs:
#       - url: http://127.0.0.1:5001/railwatch
receivers:
  - name: depot
  - name: operator
  - name: nobody

inhibit_rules:
  # An episode that escalates keeps its id. Its warning must not be announced as resolved.
  - source_matchers: [severity = critical, id != "", audience = depot]
    target_matchers: [severity != critical, audience = depot]
    equal: [id]

  # An escalation has another severity, so an acknowledgement does not hold it back.
  - source_matchers: ['alertname =~ "RailwatchAlert(Acknowledged|Regraded)"']
    target_matchers: [audience = depot]
    equal: [id, severity]

  # A cause hides its effects.
  - source_matchers: [alertname = RailwatchNoWorker]
    target_matchers:
      - alertname =~ "Railwatch(WorkerDown|StreamStalled|FallingBehind|FeedSilent|VehicleSilent)"
  - source_matchers: ['alertname =~ "RailwatchServe(Down|Stale)"']
    target_matchers: ['alertname =~ "Railwatch(FeedSilent|VehicleSilent|ForecastStale)"']
  - source_matchers: [alertname = RailwatchStreamStalled]
    target_matchers: ['alertname =~ "Railwatch(FallingBehind|FeedSilent|VehicleSilent)"']
    equal: [stream]
  - source_matchers: [alertname = RailwatchFallingBehind]
    target_matchers: [alertname = RailwatchAlertsDelayed]
    equal: [stream]
  - source_matchers: [alertname = RailwatchFeedSilent]
    target_matchers: [alertname = RailwatchVehicleSilent]
    equal: [stream]
