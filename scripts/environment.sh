# Sourced by the other scripts. Makes .venv, and on Debian or Ubuntu installs what Qt needs.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=$root/.venv

qt_packages=(
    libgl1 libegl1 libgl1-mesa-dri libglx-mesa0 libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1
    libxcb-shape0 libxcb-image0 libxcb-render-util0 libxcb-xinerama0 libdbus-1-3 libfontconfig1 fonts-dejavu-core
    libglib2.0-0 libxcb-randr0
)

say() { echo "afterdive: $*" >&2; }

has_display() { [[ $(uname) != Linux || -n ${DISPLAY:-}${WAYLAND_DISPLAY:-} ]]; }

on_virtual_display() { env -u WAYLAND_DISPLAY -u QT_QPA_PLATFORM xvfb-run -a -s '-screen 0 1920x1080x24' "$@"; }

# Installs those of the named Debian packages that are missing. Elsewhere it does nothing.
install_system_packages() {
    command -v dpkg-query >/dev/null && command -v apt-get >/dev/null || return 0
    local package missing=() as_root=()
    for package; do
        # Newer releases renamed some libraries with a t64 suffix.
        [[ $(dpkg-query -W -f '${Status}\n' "$package" "${package}t64" 2>/dev/null) == *" ok installed"* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID)); then
        if ! command -v sudo >/dev/null; then
            say "as root, run: apt-get install ${missing[*]}"
            return 1
        fi
        as_root=(sudo)
    fi
    say "installing system packages: ${missing[*]}"
    "${as_root[@]}" apt-get update -qq >&2 || say "the package lists could not be refreshed; trying those at hand"
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

find_python() {
    local candidate
    for candidate in ${PYTHON:-python3 python python3.14 python3.13 python3.12 python3.11}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    say "Python 3.11 or later is needed; set PYTHON to its path"
    return 1
}

# Takes pip's name for the extras, such as [dev], or nothing. Installs again only when the requirements change.
make_environment() {
    local extras=${1:-} python wanted
    if ! "$venv/bin/python" -c 'import pip' 2>/dev/null; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null ||
            install_system_packages "$("$python" -c 'import sys; print("python%d.%d-venv" % sys.version_info[:2])')"
        say "making a Python environment in $venv"
        "$python" -m venv --clear "$venv"
    fi
    wanted=$({ echo "$root"; cat "$root/pyproject.toml" "$root/constraints.txt"; } | cksum)
    if [[ $(cat "$venv/installed$extras" 2>/dev/null) != "$wanted" ]]; then
        say "installing Python packages"
        "$venv/bin/python" -m pip install -q --disable-pip-version-check -c "$root/constraints.txt" -e "$root$extras" >&2
        echo "$wanted" | tee "$venv/installed" >"$venv/installed$extras"
    fi
}
