version: 1
source: ${WAREHOUSE}
history: ${HISTORY}
checks:
  - name: zip determines city
    table: customers
    lhs: [zip]
    rhs: city
    fail: {min_score: 0.98, max_rows_to_fix: 20}
    warn: {max_drop: 0.005}
  - name: a state has one name
    table: customers
    lhs: [state]
    rhs: state_name
