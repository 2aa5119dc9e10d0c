# Sourced by the other scripts: makes a virtual environment with the package in it, and enters it.
#
#   PYTHON       the interpreter to build it from (python3)
#   GFRLS_VENV   where it goes (.venv, or .venv-<distro> beside a sourced ROS 2)
#   GFRLS_PINS   further pip requirements, such as "numpy==1.26.*"
#   GFRLS_CHECKS 1 compiles with Cython's checks for None, bounds and unset views

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# The ROS wheels set these for their own environment, and they would mislead another.
if [ -n "${_ROS_WHEELS_BOOTSTRAP_COMPLETE:-}" ]; then
    unset _ROS_WHEELS_BOOTSTRAP_COMPLETE LD_LIBRARY_PATH
fi

fail() {
    echo "$1" >&2
    exit 1
}

# Changes when something must be installed or compiled again.
stamp_of_sources() {
    (
        cd "$root" || exit
        echo "$root ${GFRLS_PINS:-} ${GFRLS_CHECKS:-}"
        find gfrls_ros -name '*.so' | sort
        find setup.py gfrls_ros -name setup.py -o -name '*.pyx' -o -name '*.pxd' | sort | xargs cat
    ) | cksum
}

# enter_environment [EXTRA]
enter_environment() {
    local python=${PYTHON:-python3} extras=${1:-} options=() pins venv
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        fail "This needs Python 3.10 or later. Name one with PYTHON=..."
    if [ -n "${ROS_DISTRO:-}" ] && "$python" -c 'import rclpy' 2>/dev/null; then
        # The wheels must never sit beside a sourced ROS.
        venv=${GFRLS_VENV:-$root/.venv-$ROS_DISTRO}
        options=(--system-site-packages)
    else
        venv=${GFRLS_VENV:-$root/.venv}
        extras=ros${extras:+,$extras}
    fi
    if [ ! -x "$venv/bin/pip" ]; then
        "$python" -m venv "${options[@]}" "$venv" ||
            fail "No virtual environment. On Debian or Ubuntu: sudo apt install python3-venv"
        touch "$venv/COLCON_IGNORE"
    fi
    if [ "$(stamp_of_sources)" != "$(cat "$venv/installed-$extras" 2>/dev/null)" ]; then
        command -v "${CC:-cc}" >/dev/null ||
            fail "No C compiler. On Debian or Ubuntu: sudo apt install build-essential python3-dev"
        echo "Setting up $venv. The first time takes a few minutes." >&2
        read -ra pins <<<"${GFRLS_PINS:-}"
        "$venv/bin/pip" install --quiet --editable "$root${extras:+[$extras]}" "${pins[@]}" ||
            fail "The installation failed. If Python.h is missing: sudo apt install python3-dev"
        stamp_of_sources >"$venv/installed-$extras"
    fi
    export PATH=$venv/bin:$PATH
}
