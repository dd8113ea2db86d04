# Entries of +1/sqrt(k) or -1/sqrt(k).
rademacher: {}
