-- SPDX-License-Identifier: GPL-2.0-only
-- A thousand of pgbench's select-only look-ups, without a round trip for each.
\set seed random(0, 1000000)
SELECT setseed(:seed / 1000000.0);
SELECT sum((SELECT abalance FROM pgbench_accounts WHERE aid = drawn))
FROM (SELECT 1 + floor(random() * 100000 * :scale)::int AS drawn FROM generate_series(1, 1000)) draw;
