# Completes the options of Headfield's commands, and their choices, from --help. Anything else is a file.
# shellcheck shell=bash
_headfield() {
    local word=$2 before=$3 help words=
    help=$("$1" --help 2>/dev/null)
    if [[ $word == -* ]]; then
        words=$(grep -oE -- '^  (-[a-z],)?--[a-z0-9-]+' <<<"$help" | tr , ' ')
    elif [[ $before == --* ]]; then
        words=$(awk -v option="$before" '$1 == option && $2 ~ /^[a-z0-9-]+\|/ { sub(/=.*/, "", $2); gsub(/\|/, " ", $2); print $2 }' <<<"$help")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}
complete -o default -F _headfield "${BASH_SOURCE[0]##*/}"
