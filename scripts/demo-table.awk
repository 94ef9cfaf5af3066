# Sets true sources beside found ones. Reads the dipoles that were simulated, then each recording's dipoles.tsv and
# music.tsv. A fitted dipole is matched by its time, and a MUSIC peak by its distance.

function field(name) { return $column[name] }
function norm(a, b, c) { return sqrt(a * a + b * b + c * c) }
function miss(s) { return norm(field("x_mm") - x[s], field("y_mm") - y[s], field("z_mm") - z[s]) }
function position(a, b, c) { return sprintf("%.1f,%.1f,%.1f", a, b, c) }

BEGIN { FS = OFS = "\t" }

FNR == 1 {
    for (i = 1; i <= NF; i++) column[$i] = i
    split(FILENAME, path, "/")
    recording = path[2]
    if (path[3] == "dipoles.tsv") recordings[++recording_count] = recording
    next
}

NR == FNR {
    n++
    x[n] = field("x"); y[n] = field("y"); z[n] = field("z")
    latency[n] = field("latency")
    moment[n] = norm(field("qx"), field("qy"), field("qz"))
    next
}

path[3] == "dipoles.tsv" {
    for (s = 1; s <= n; s++) {
        if (field("time_ms") + 0 != latency[s] + 0) continue
        fit[recording, s] = sprintf("%s\t%.1f\t%.1f\t%.1f", position(field("x_mm"), field("y_mm"), field("z_mm")),
                                    miss(s), moment[s], norm(field("qx_nAm"), field("qy_nAm"), field("qz_nAm")))
    }
}

path[3] == "music.tsv" {
    for (s = 1; s <= n; s++) {
        if (!((recording, s) in peak) || miss(s) < peak[recording, s]) peak[recording, s] = miss(s)
    }
}

END {
    print "data", "time_ms", "true_xyz_mm", "fitted_xyz_mm", "error_mm", "true_nAm", "fitted_nAm", "music_error_mm"
    for (r = 1; r <= recording_count; r++) {
        for (s = 1; s <= n; s++) {
            name = recordings[r]
            print name, latency[s], position(x[s], y[s], z[s]), fit[name, s], sprintf("%.1f", peak[name, s])
        }
    }
}
