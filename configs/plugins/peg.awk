# awk -f peg.awk IN OUT turns lines such as "PEG A1 N120000.5 E170000.25" into CSV.
BEGIN { out = ARGV[2]; ARGC = 2; print "name,northing,easting" > out }
{ sub(/\r$/, "") }
NF == 0 { next }
/^PEG [^ ,"]+ N[-0-9.]+ E[-0-9.]+$/ { print $2 "," substr($3, 2) "," substr($4, 2) > out; next }
# A line that is not understood fails the delivery, with this in NAME.error.txt.
{ print "line " NR " is not a peg: " $0; exit 1 }
