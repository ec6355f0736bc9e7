# yaml-language-server: $schema=../afdsql/checks.schema.json
# Run with: afdsql check examples/checks.yml
version: 1
source: customers.csv # relative to this file
# history: history.sqlite # keeps each run, for max_drop and afdsql history

checks:
  # With no limits, a check must hold exactly.
  - name: a state has one name
    lhs: [state]
    rhs: state_name

  - name: zip determines city
    lhs: [zip]
    rhs: city
    where: country = 'US'
    fail: {min_score: 0.98, max_rows_to_fix: 100, min_rows: 1000}

  # This one warns today: seven customers pay another price than their plan's.
  - name: a plan has one price
    lhs: [plan]
    rhs: monthly_price
    fail: {max_rows_to_fix: 20}
    warn: {max_rows_to_fix: 0}
