#!/bin/sh
# A failed check is news to report, not a reason to stop checking.
while true; do
    afdsql check "$(dirname "$0")/checks.yml"
    echo "afdsql check ended with exit code $?"
    sleep "$EVERY_SECONDS"
done
