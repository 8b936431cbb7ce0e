#!/usr/bin/env bash
# Runs every test project of a Release build, one after the other, and ends with the totals.
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

log=$(mktemp)
trap 'rm -f "$log"' EXIT
passed=0 failed=0 skipped=0
for project in tests/*.Tests tests/EndToEnd; do
  name=$(basename "$project")
  dotnet "artifacts/bin/$name/release/NHubRouter.$name.dll" -noLogo -noColor 2>&1 | tee "$log"
  status=${PIPESTATUS[0]}
  read -r total errors failures skips < <(sed -nE 's/.*Total: ([0-9]+), Errors: ([0-9]+), Failed: ([0-9]+), Skipped: ([0-9]+).*/\1 \2 \3 \4/p' "$log")
  passed=$((passed + ${total:-0} - ${failures:-0} - ${skips:-0}))
  skipped=$((skipped + ${skips:-0}))
  bad=$((${failures:-0} + ${errors:-0}))
  # A project that crashed, or ran nothing, has failed too.
  if [ "$bad" = 0 ] && { [ "$status" != 0 ] || [ "${total:-0}" = 0 ]; }; then
    echo "$name did not run to its end" >&2
    bad=1
  fi
  failed=$((failed + bad))
done

[ "$skipped" = 0 ] || echo "$skipped tests were skipped; their reasons are above."
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
