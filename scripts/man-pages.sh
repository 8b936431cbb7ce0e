#!/usr/bin/env bash
# Writes a gzipped man page for a program and for each of its commands, from their --help.
# usage: man-pages.sh PROGRAM SECTION FOLDER
set -euo pipefail
program=$1 section=$2 folder=$3
version=$("$program" --version | awk '{ print $NF; exit }')
mkdir -p "$folder"

# A heading ends in a colon. An indented line is a term and its meaning if two spaces part them, and otherwise stands as it is.
to_roff() {
  sed -e 's/\\/\\e/g; s/-/\\-/g; s/ *$//' | awk -v name="$1" -v section="$section" -v version="$version" '
    /^$/ || /^Description:$/ { next }
    !summary {
      summary = $0
      sub(/^ +/, "", summary)
      sub("^" name "[,:] ", "", summary)
      printf ".TH %s %s \"\" \"NHubRouter %s\"\n.ad l\n.SH NAME\n%s \\- %s\n", toupper(name), section, version, name, summary
      next
    }
    /^[A-Z].*:$/ { print ".SH " ($0 == "Usage:" ? "SYNOPSIS" : toupper(substr($0, 1, length($0) - 1))); next }
    sub(/^ +/, "") && match($0, /  +/) { print ".TP\n\\fB" substr($0, 1, RSTART - 1) "\\fR\n\\&" substr($0, RSTART + RLENGTH); next }
    { print ".PP\n\\&" $0 }'
}

# page WORD...: of the command that these words name, and of those below it.
page() {
  local name help command
  name=$(IFS=-; echo "${program##*/}${*:+-}$*")
  help=$("$program" "$@" --help)
  to_roff "$name" <<<"$help" | gzip --no-name >"$folder/$name.$section.gz"
  sed -n '/^Commands:$/,/^$/s/^  \([a-z][a-z-]*\).*/\1/p' <<<"$help" | while read -r command; do
    page "$@" "$command"
  done
}

page
