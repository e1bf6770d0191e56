# SPDX-License-Identifier: GPL-2.0-only
#
# Prometheus alerts on the output of "mlcache metrics". List this file under rule_files.

groups:
  - name: mlcache
    rules:
      - alert: MlcacheStuck
        expr: mlcache_state{state="stuck"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} cannot write out its dirty data"
          description: Do not reboot. Mend the origin or its path, then run "mlcache flush".

      - alert: MlcacheFailing
        expr: mlcache_state{state="failing"} == 1
        labels:
          severity: critical
        annotations:
          summary: "The origin of {{ $labels.name }} on {{ $labels.instance }} fails requests"
          description: Check the disk. The kernel's log has the sectors and the errors.

      - alert: MlcacheBypassed
        expr: mlcache_state{state="bypassed"} == 1
        labels:
          severity: critical
        annotations:
          summary: "Another device uses the origin of {{ $labels.name }} on {{ $labels.instance }}"
          description: Reads may be stale. Remove that device; "lsblk" shows it.

      # The next three states are normal for a moment, at boot or during an LVM command.
      - alert: MlcacheAbsent
        expr: mlcache_state{state="absent"} == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.name }} is in mlcachetab on {{ $labels.instance }}, but is absent"
          description: Run "mlcache start", which says what is in the way.

      - alert: MlcacheSuspended
        expr: mlcache_state{state="suspended"} == 1
        for: 5m
        labels:
          severity: critical
        annotations:
          summary: "All I/O to {{ $labels.name }} on {{ $labels.instance }} is waiting"
          description: Run "dmsetup resume", unless a tool is still at work on the device.

      - alert: MlcacheNotCaching
        expr: mlcache_state{state=~"out|uncached"} == 1
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.name }} on {{ $labels.instance }} works, but without its cache"
          description: Run "mlcache reattach" if it is out, or "mlcache start" if it is uncached.

      # The state shows only the last request, so it can miss a disk that fails now and then.
      - alert: MlcacheOriginErrors
        expr: increase(mlcache_io_errors_total[15m]) > 0
        labels:
          severity: warning
        annotations:
          summary: "The origin of {{ $labels.name }} on {{ $labels.instance }} has had errors"
          description: Check the disk. The kernel's log has the sectors and the errors.

      # The node exporter goes on serving an old file, which would hide all of the above.
      - alert: MlcacheMetricsStale
        expr: time() - node_textfile_mtime_seconds{file=~"(.*/)?mlcache[.]prom"} > 900
        labels:
          severity: warning
        annotations:
          summary: "The metrics of mlcache on {{ $labels.instance }} are out of date"
          description: Check the job that runs "mlcache metrics".
