# Turns a command's --help into a man page. The first line is its summary.
function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return "\\&" text
}
NR == 1 {
    print ".TH " toupper(name) " 1 \"\" \"Headfield " version "\"\n.SH NAME"
    print name " \\- " $0
    next
}
/^$/ { next }
/^Usage: / { print ".SH SYNOPSIS\n" escaped(substr($0, 8)); next }
/^[A-Z][A-Za-z ]*:$/ {
    section = toupper(substr($0, 1, length($0) - 1))
    print ".SH " section
    next
}
section == "EXAMPLE" { print ".PP\n" escaped(substr($0, 3)); next }
/^  [^ ]/ {
    line = substr($0, 3)
    gap = match(line, /  +/)
    print ".TP\n\\fB" escaped(gap ? substr(line, 1, gap - 1) : line) "\\fR"
    if (gap) print escaped(substr(line, gap + RLENGTH))
    next
}
{
    print (/^ / ? ".br" : ".PP")
    sub(/^ +/, "")
    print escaped($0)
}
END { print ".SH SEE ALSO\nThe manual in share/doc/headfield, under the prefix of this page." }
