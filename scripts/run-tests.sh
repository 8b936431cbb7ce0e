#!/usr/bin/env bash
# Runs the test suites of a Release build, and ends with the totals.
# usage: run-tests.sh [in-process]
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

results=$(mktemp -d)
trap 'rm -rf "$results"' EXIT

left_out=(-trait- Run=soak)
if [ "${1:-}" = in-process ]; then
  left_out+=(-trait- Run=long)
  export NHUB_SEEDS=${NHUB_SEEDS:-40}
fi

run() {
  dotnet "artifacts/bin/$1/release/NHubRouter.$1.dll" -noLogo -noColor "${left_out[@]}" 2>&1 | tee "$results/$1.log"
  echo "${PIPESTATUS[0]}" >"$results/$1.status"
}

# A suite seldom keeps every core busy, so two run at a time, the longest first. Each prints its lines together.
suites=()
for project in tests/Daemon.Tests tests/Planning.Tests tests/*.Tests; do
  name=$(basename "$project")
  [[ " ${suites[*]} " != *" $name "* ]] || continue
  suites+=("$name")
  while [ "$(jobs -pr | wc -l)" -ge 2 ]; do wait -n; done
  { run "$name" >/dev/null; cat "$results/$name.log"; } &
done
wait

# These measure real traffic, so they have the machine to themselves.
if [ "${1:-}" != in-process ]; then
  suites+=(EndToEnd)
  run EndToEnd
fi

passed=0 failed=0 skipped=0
for name in "${suites[@]}"; do
  log=$results/$name.log
  status=$(cat "$results/$name.status")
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

[ "$failed" = 0 ] || cat "$results"/*.log | grep -F '[FAIL]'
[ "$skipped" = 0 ] || echo "$skipped tests were skipped; their reasons are above."
echo "$passed passed, $failed failed"
[ "$failed" = 0 ]
