#!/usr/bin/env bash
# Fuzzes each target with afl++, guided by SharpFuzz's coverage, and fails on any crash or hang.
# usage: [FUZZ_SECONDS=600] [FUZZ_JOBS=2] fuzz.sh [TARGET...]
set -euo pipefail
cd "$(dirname "$0")/.."

targets=("$@")
[ $# -gt 0 ] || targets=(frames ospf bfd configuration topology demands capture)
work=${FUZZ_FOLDER:-artifacts/fuzz}
plain=artifacts/bin/Fuzz/release

dotnet build tests/Fuzz --configuration Release --verbosity quiet
dotnet tool restore >/dev/null
rm -rf "$work"
mkdir -p "$work"
cp -r "$plain" "$work/bin"
for assembly in "$work"/bin/{nhub,nhubd,NHubRouter.{Wire,Input,Forwarder,Ingress,ControlPlane,Management,Planning,Lab}}.dll; do
  dotnet sharpfuzz "$assembly"
done
for target in "${targets[@]}"; do
  dotnet "$plain/NHubRouter.Fuzz.dll" seed "$target" "$work/$target/seeds"
done

# An input may take 10 seconds, and the heap 1 GB.
export AFL_SKIP_BIN_CHECK=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_NO_UI=1 AFL_FAST_CAL=1 AFL_MAP_SIZE=65536
export AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 DOTNET_GCHeapHardLimit=0x40000000 DOTNET_TieredPGO=0
for target in "${targets[@]}"; do
  while [ "$(jobs -pr | wc -l)" -ge "${FUZZ_JOBS:-2}" ]; do wait -n || true; done
  echo "Fuzzing $target for ${FUZZ_SECONDS:-600} s"
  afl-fuzz -i "$work/$target/seeds" -o "$work/$target" -V "${FUZZ_SECONDS:-600}" -t 10000 -m none \
    -- dotnet "$work/bin/NHubRouter.Fuzz.dll" fuzz "$target" "$work/$target/findings.txt" >"$work/$target/afl.log" 2>&1 &
done
wait

status=0
figure() { sed -n "s/^$2 *: //p" "$work/$1/default/fuzzer_stats" 2>/dev/null || echo none; }
for target in "${targets[@]}"; do
  echo "$target: $(figure "$target" execs_done) inputs in $(figure "$target" run_time) s, $(figure "$target" edges_found) edges," \
    "$(figure "$target" saved_crashes) crashes, $(figure "$target" saved_hangs) hangs"
  if [ "$(figure "$target" saved_crashes) $(figure "$target" saved_hangs)" != "0 0" ] || [ -e "$work/$target/findings.txt" ] ||
    [ "$(figure "$target" run_time)" -lt "$((${FUZZ_SECONDS:-600} - 1))" ]; then
    echo "  see $work/$target; to run an input again: dotnet $plain/NHubRouter.Fuzz.dll replay $target FILE"
    status=1
  fi
done
exit $status
