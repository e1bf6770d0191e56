# SPDX-License-Identifier: GPL-2.0-only
#
# For "promtool test rules". Each cache is named after what happens to it.

rule_files:
  - ../../../packaging/monitoring/alerts.yml

tests:
  - interval: 1m
    input_series:
      - { series: 'mlcache_state{name="well",state="ok"}', values: 1x40 }
      - { series: 'mlcache_state{name="well",state="stuck"}', values: 0x40 }
      - { series: 'mlcache_state{name="well",state="absent"}', values: 0x40 }
      - { series: 'mlcache_state{name="squeezed",state="squeezed"}', values: 1x40 }
      - { series: 'mlcache_state{name="booting",state="absent"}', values: 1x3 0x36 }
      - { series: 'mlcache_state{name="snapshot",state="suspended"}', values: 0 1 0x38 }
      - { series: 'mlcache_state{name="stuck",state="stuck"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="failing",state="failing"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="bypassed",state="bypassed"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="absent",state="absent"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="suspended",state="suspended"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="out",state="out"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_state{name="uncached",state="uncached"}', values: 0 1x19 0x20 }
      - { series: 'mlcache_io_errors_total{name="flaky"}', values: 0x9 1x30 }
      - { series: 'mlcache_io_errors_total{name="reset"}', values: 7x9 0x30 }
      - { series: 'node_textfile_mtime_seconds{file="/fresh/mlcache.prom"}', values: 0+60x40 }
      - { series: 'node_textfile_mtime_seconds{file="/stale/mlcache.prom"}', values: 0x29 1800x10 }
      - { series: 'node_textfile_mtime_seconds{file="/stale/other.prom"}', values: 0x40 }

    promql_expr_test:
      - eval_time: 2m
        expr: &firing sum by (alertname, severity, name, file) (ALERTS{alertstate="firing"})
        exp_samples:
          - &stuck { labels: '{alertname="MlcacheStuck",severity="critical",name="stuck"}', value: 1 }
          - &failing { labels: '{alertname="MlcacheFailing",severity="critical",name="failing"}', value: 1 }
          - &bypassed { labels: '{alertname="MlcacheBypassed",severity="critical",name="bypassed"}', value: 1 }

      - eval_time: 18m
        expr: *firing
        exp_samples:
          - *stuck
          - *failing
          - *bypassed
          - { labels: '{alertname="MlcacheAbsent",severity="critical",name="absent"}', value: 1 }
          - { labels: '{alertname="MlcacheSuspended",severity="critical",name="suspended"}', value: 1 }
          - { labels: '{alertname="MlcacheNotCaching",severity="warning",name="out"}', value: 1 }
          - { labels: '{alertname="MlcacheNotCaching",severity="warning",name="uncached"}', value: 1 }
          - { labels: '{alertname="MlcacheOriginErrors",severity="warning",name="flaky"}', value: 1 }
          - { labels: '{alertname="MlcacheMetricsStale",severity="warning",file="/stale/mlcache.prom"}', value: 1 }

      - eval_time: 35m
        expr: *firing
        exp_samples: []
