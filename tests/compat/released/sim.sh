#!/bin/sh
echo "$1 $(cat deck.txt)" >> "${CALLS_LOG:-/dev/null}"
[ "$(wc -l < "${CALLS_LOG:-/dev/null}")" = "$STOP_AT" ] && exit 1
awk -v a="$1" '{ printf "cost = %.12g\nload = %.12g\n", (a - 1)^2 + 10 * ($1 - a^2)^2 + $2, a + $1 }' deck.txt
