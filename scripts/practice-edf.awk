# Writes head-export's table of a recording as EDF+, in whole seconds and steps of 0.1 microvolt. Run it with LC_ALL=C.
# rate is in Hz, and marks lists the events as "SECONDS=NAME ...", at most one in each second.
function field(text, width) { printf "%-" width "s", text }
function each(of_signal, of_marks, width,    c) {
    for (c = 2; c <= columns; ++c) field(of_signal, width)
    field(of_marks, width)
}

BEGIN { FS = "\t"; mark_bytes = 60 }
NR == 1 { columns = split($0, names); next }
{ for (c = 2; c <= columns; ++c) values[NR - 2, c] = sprintf("%.0f", 1e7 * $c) }

END {
    records = int((NR - 1) / rate)
    for (k = split(marks, all, " "); k > 0; --k) {
        split(all[k], mark, "=")
        notes[int(mark[1])] = "+" mark[1] "\024" mark[2] "\024"
    }
    field(0, 8); field("X X X X", 80); field("Startdate X X X X", 80); field("01.01.8500.00.00", 16)
    field(256 * (columns + 1), 8); field("EDF+C", 44); field(records, 8); field(1, 8); field(columns, 4)
    for (c = 2; c <= columns; ++c) field(names[c], 16)
    field("EDF Annotations", 16)
    each("", "", 80); each("uV", "", 8); each(-3276.7, -1, 8); each(3276.7, 1, 8); each(-32767, -32768, 8)
    each(32767, 32767, 8); each("", "", 80); each(rate, mark_bytes / 2, 8); each("", "", 32)
    for (r = 0; r < records; ++r) {
        for (c = 2; c <= columns; ++c) {
            for (t = r * rate; t < (r + 1) * rate; ++t) {
                word = (values[t, c] + 65536) % 65536
                printf "%c%c", word % 256, int(word / 256)
            }
        }
        start = "+" r "\024\024"
        printf "%s%c%s", start, 0, notes[r]
        for (k = length(start notes[r]) + 1; k < mark_bytes; ++k) printf "%c", 0
    }
}
