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
        find setup.py gfrls_ros -name setup.py -o -name '*.pyx' -o -name '*.px[di]' | sort | xargs cat
    ) | cksum
}

# requirements_of EXTRA: what it adds to the installed package, one requirement on each line.
requirements_of() {
    python -I - "$1" <<'EOF'
import sys
from importlib.metadata import requires

marker = f'extra == "{sys.argv[1]}"'
for line in requires("gfrls_ros"):
    if marker in line:
        print(line.replace(marker, 'python_version > "3"'))
EOF
}

# enter_environment [EXTRA ...]
enter_environment() {
    local python=${PYTHON:-python3} extras=("$@") options=() pins venv extra
    "$python" -c 'import sys; sys.exit(sys.version_info < (3, 10))' ||
        fail "This needs Python 3.10 or later. Name one with PYTHON=..."
    if [ -n "${ROS_DISTRO:-}" ] && "$python" -c 'import rclpy' 2>/dev/null; then
        # The wheels must never sit beside a sourced ROS.
        venv=${GFRLS_VENV:-$root/.venv-$ROS_DISTRO}
        options=(--system-site-packages)
    else
        venv=${GFRLS_VENV:-$root/.venv}
        extras+=(ros)
    fi
    if [ ! -x "$venv/bin/pip" ]; then
        "$python" -m venv "${options[@]}" "$venv" ||
            fail "No virtual environment. On Debian or Ubuntu: sudo apt install python3-venv"
        touch "$venv/COLCON_IGNORE"
    fi
    export PATH=$venv/bin:$PATH
    read -ra pins <<<"${GFRLS_PINS:-}"
    if [ "$(stamp_of_sources)" != "$(cat "$venv/installed" 2>/dev/null)" ]; then
        command -v "${CC:-cc}" >/dev/null ||
            fail "No C compiler. On Debian or Ubuntu: sudo apt install build-essential python3-dev"
        echo "Compiling the package into $venv, which takes about a minute." >&2
        rm -f "$venv"/installed*
        pip install --quiet --editable "$root" "${pins[@]}" ||
            fail "The installation failed. If Python.h is missing: sudo apt install python3-dev"
        stamp_of_sources >"$venv/installed"
    fi
    # Asking pip for the package with an extra would compile it again.
    for extra in "${extras[@]}"; do
        [ ! -e "$venv/installed-$extra" ] || continue
        echo "Installing the libraries of the extra '$extra'." >&2
        requirements_of "$extra" >"$venv/wanted-$extra.txt"
        pip install --quiet --requirement "$venv/wanted-$extra.txt" "${pins[@]}" ||
            fail "The libraries of the extra '$extra' could not be installed."
        touch "$venv/installed-$extra"
    done
}
