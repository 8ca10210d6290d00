# Installers for tests/run and .ci/run. Python's packages go into an environment under the build folder.

target=${CARGO_TARGET_DIR:-target}
python=$target/venv/bin/python

install_packages() {
  if ! command -v apt-get > /dev/null; then
    echo "If the tests fail for want of them, install the counterparts of: $*" >&2
    return
  fi
  local as_root=()
  [ "$(id -u)" = 0 ] || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

install_python_packages() {
  if ! "$python" -m pip --version > /dev/null 2>&1; then
    python3 -c 'import ensurepip' 2> /dev/null || install_packages python3-venv
    python3 -m venv --clear "$target/venv"
  fi
  "$python" -m pip install --quiet --disable-pip-version-check "$@"
}

# CHROMIUM may name the program.
find_browser() {
  local name
  for name in "${CHROMIUM:-}" chromium chromium-browser google-chrome \
    '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome'; do
    command -v "$name" && return
  done
  return 1
}

install_browser() {
  find_browser > /dev/null || install_packages chromium fonts-dejavu-core
}

# The crate `mpi` reads the library's header with libclang.
install_mpi() {
  command -v mpirun > /dev/null && command -v mpicc > /dev/null && compgen -G '/usr/lib/llvm-*/lib/libclang.so' > /dev/null ||
    install_packages openmpi-bin libopenmpi-dev libclang-dev
}
