version: 1
source: data.csv
history: history.sqlite
measure: g3
checks:
  - name: zip determines city
    lhs: [zip]
    rhs: city
    where: country = 'US'
    "null": [NA, "?"]
    nulls: drop
    delimiter: ","
    encoding: utf-8
    skip: 0
    no_header: false
    skip_bad_rows: true
    fail: {min_score: 0.5, max_rows_to_fix: 2, max_drop: 0.1, min_rows: 2}
    warn: {max_drop: 0.005}
  - lhs: [city, zip]
    rhs: [country]
    source: ./data.csv
    nulls: equal
    measure: sfi
    alpha: 1
    engine: duckdb
    timeout: 600
    memory_limit: 1GB
    threads: 1
