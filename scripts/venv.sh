# Sourced by ./run and ./run-tests. `install EXTRAS` puts weberkit into the checkout's own virtual
# environment, unless it is there already for this pyproject.toml.
root=$(cd "$(dirname "$0")" && pwd)
venv=${WEBERKIT_VENV:-$root/.venv}

install() {
    stamp=$venv/installed$1
    cmp -s "$root/pyproject.toml" "$stamp" && return
    echo "Installing weberkit$1 into $venv ..." >&2
    [ -x "$venv/bin/pip" ] || "${PYTHON:-python3}" -m venv "$venv"
    "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$root$1" >&2
    # pip leaves an editable install without bytecode, and some machines forbid Python to write any later.
    (cd "$root" && "$venv/bin/python" -m compileall -q app model engine stats heuristics exact)
    cp "$root/pyproject.toml" "$stamp"
}
