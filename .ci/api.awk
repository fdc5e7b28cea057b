# Prints what apidiff has found that breaks a program, and fails if there is any.
# A program cannot name an internal package, so moving one breaks nothing.

/^Ignoring internal package/ || /^$/ { next }

{
	line = $0
	gsub(/\/internal\/([a-z]+\/)*/, "/internal/", line)
	if (sub(/^[^:]*: changed from /, "", line) && split(line, types, " to ") == 2 && types[1] == types[2]) next
	print
	broken = 1
}

END {
	if (broken) print "These changes break programs written against the release."
	exit broken
}
