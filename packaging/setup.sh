# Shared by the scripts beside it: installs what is missing, and nothing else.

root=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd)
venv=$root/.venv
python=${PYTHON:-python3}
missing=()
declare -A debian_13_names=(
    [libasound2]=libasound2t64 [libglib2.0-0]=libglib2.0-0t64
    [libhinawa2]=libhinawa4 [librtmidi6]=librtmidi7
)

say() { printf '%s\n' "$*" >&2; }

# need_library SONAME PACKAGE
need_library() {
    grep -qF "$1" <<<"$libraries" || missing+=("$2")
}

# need_programs PROGRAM[:PACKAGE]...
need_programs() {
    local each
    for each in "$@"; do
        command -v "${each%:*}" >/dev/null || missing+=("${each#*:}")
    done
}

find_missing_packages() {
    libraries=$(PATH=$PATH:/sbin:/usr/sbin ldconfig -p)
    need_library libGL.so.1 libgl1
    need_library libEGL.so.1 libegl1
    need_library libglib-2.0.so.0 libglib2.0-0
    need_library libfontconfig.so.1 libfontconfig1
    need_library libdbus-1.so.3 libdbus-1-3
    need_library libxkbcommon.so.0 libxkbcommon0
    need_library libxkbcommon-x11.so.0 libxkbcommon-x11-0
    need_library libxcb-cursor.so.0 libxcb-cursor0
    need_library libxcb-icccm.so.4 libxcb-icccm4
    need_library libxcb-keysyms.so.1 libxcb-keysyms1
    need_library libxcb-shape.so.0 libxcb-shape0
    need_library libebur128.so.1 libebur128-1
    need_library libasound.so.2 libasound2
    need_library libhinawa.so. libhinawa2
    [ -n "$(find /usr/share/fonts -iname 'Inter*' -print -quit 2>/dev/null)" ] || missing+=(fonts-inter)
    "$python" -c 'import ensurepip' 2>/dev/null || missing+=(python3-venv)
}

# `apt-cache show` succeeds, but says nothing, for a name that other packages only mention.
is_available() { [ -n "$(apt-cache show "$1" 2>/dev/null)" ]; }

install_missing_packages() {
    [ ${#missing[@]} -gt 0 ] || return 0
    local wanted=("${missing[@]}")
    missing=()
    say "Firedesk needs these system packages: ${wanted[*]}"
    local elevate=() answer=n
    if ! command -v apt-get >/dev/null; then
        say "Those are Debian's names. Install your system's equivalents if anything fails."
        return 0
    elif [ "$(id -u)" -ne 0 ]; then
        printf 'Install them with sudo apt-get? [y/N] ' >&2
        read -r answer || true
        if [[ $answer != [yY]* ]]; then
            say "Going on without them. To install them: sudo apt-get install ${wanted[*]}"
            return 0
        fi
        elevate=(sudo)
    fi
    "${elevate[@]}" apt-get update -qq >&2 || true
    local name found=()
    for name in "${wanted[@]}"; do
        is_available "$name" || name=${debian_13_names[$name]:-$name}
        # One name that apt does not know would keep it from installing any.
        if is_available "$name"; then found+=("$name"); else say "This system has no $name."; fi
    done
    "${elevate[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${found[@]}" >&2 ||
        say "They could not be installed. Going on without them."
}

# install_firedesk run|dev
install_firedesk() {
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        say "Firedesk needs Python 3.11 or newer. Name one with PYTHON=..."
        exit 1
    fi
    local wanted target=$root
    wanted=$({ echo "$root"; cat "$root/pyproject.toml" "$root/packaging/constraints.txt"; } | sha256sum)
    if ! [ -x "$venv/bin/python" ] || ! grep -qsxF "$wanted" "$venv"/installed-*; then
        "$python" -m venv --clear "$venv"
    fi
    if ! [ -f "$venv/installed-$1" ] && ! [ -f "$venv/installed-dev" ]; then
        say "Installing Firedesk's Python packages in $venv"
        [ "$1" = run ] || target="$root[$1]"
        "$venv/bin/python" -m pip install --quiet --disable-pip-version-check \
            --constraint "$root/packaging/constraints.txt" --editable "$target" >&2
        echo "$wanted" >"$venv/installed-$1"
    fi
}
