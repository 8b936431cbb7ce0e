# Prometheus alert rules for routers that are scraped under the job "nhubd".
groups:
  - name: nhubd
    rules:
      - alert: NhubRouterDown
        expr: up{job="nhubd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not answer"}

      - alert: NhubPortDown
        expr: nhub_port_up == 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "Port {{ $labels.port }} of {{ $labels.instance }} is down"}

      # A lost neighbor leaves no series, so this compares with the last hour.
      - alert: NhubAdjacencyLost
        expr: (max_over_time(nhub_neighbor_full[1h]) == 1 unless nhub_neighbor_full == 1) and on (job, instance) up == 1
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has lost its OSPFv{{ $labels.ospf_version }} neighbor {{ $labels.neighbor }}"}

      - alert: NhubBfdFailed
        expr: increase(nhub_bfd_failures_total[10m]) > 0 or (nhub_bfd_failures_total > 0 unless nhub_bfd_failures_total offset 10m)
        labels: {severity: warning}
        annotations: {summary: "BFD has failed on port {{ $labels.port }} of {{ $labels.instance }}"}

      # Every router reports every link of its area.
      - alert: NhubLinkOverloaded
        expr: max by (from, to) (nhub_link_utilization) > 0.95
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.from }} to {{ $labels.to }} is offered {{ $value | humanizePercentage }} of its capacity"}

      - alert: NhubCongestionLoss
        expr: >-
          sum by (instance) (rate(nhub_drops_total{reason=~"queue-full|queue-delay|receive-overflow"}[5m]))
          > 0.01 * sum by (instance) (rate(nhub_port_received_packets_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} drops over 1% of its packets in queues"}

      - alert: NhubSteeringBusy
        expr: rate(nhub_steering_solve_seconds_total[5m]) > 0.5
        for: 10m
        labels: {severity: info}
        annotations: {summary: "{{ $labels.instance }} spends {{ $value | humanizePercentage }} of its time solving"}
