echo "$1 $2 $3" >> calls.log
awk "BEGIN { a = $1; b = $2; c = $3
  printf \"%.17g\n\", (a - 1)^2 + 10 * (b - a^2)^2 + (c + b)^2 + sin(3 * c) }"
