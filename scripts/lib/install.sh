# Installs what the tests need. Sourced by scripts/test, in the project's root.

DEBIAN_PACKAGES=(
  build-essential ca-certificates curl openssl python3-venv time
  postgresql mariadb-server openssh-client openssh-server
  unixodbc odbc-postgresql odbc-mariadb libsqliteodbc virtuoso-opensource-7-bin libvirtodbc0
  default-jre-headless gnumeric poppler-utils qpdf libreoffice-calc chromium chromium-driver
  fonts-noto-core fonts-noto-cjk
)

install_debian_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian, so the tests take these as installed: ${DEBIAN_PACKAGES[*]}" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "${DEBIAN_PACKAGES[@]}"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0

  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing. Run as root: apt-get install ${missing[*]}" >&2
      exit 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  echo "(Debian may start a service of its own for each server among them. The tests do not need those.)" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
}

# Exports TEST_PYTHON.
install_python_packages() {
  local venv
  venv=$(realpath -m "${CARGO_TARGET_DIR:-target}/test-venv")
  export TEST_PYTHON=$venv/bin/python PYTHONDONTWRITEBYTECODE=1
  if [[ -x $TEST_PYTHON ]] && cmp -s scripts/requirements.txt "$venv/requirements.txt"; then
    return
  fi
  echo "Installing Python packages in $venv" >&2
  python3 -m venv --clear "$venv"
  "$TEST_PYTHON" -m pip install -q --disable-pip-version-check -r scripts/requirements.txt
  cp scripts/requirements.txt "$venv/"
}

# What Debian lacks comes from conda-forge. Without micromamba, the tests that need it are left out and named.
# Sets `left_out` to parts of their names, and exports TEST_VERAPDF, TEST_TRINO_HOME and TEST_MYSQL8_HOME.
install_conda_packages() {
  local home=${XDG_CACHE_HOME:-$HOME/.cache}/reportd-test
  left_out=()
  if conda_package mysql8 "$home/mysql-8.4" mysql-server=8.4; then
    export TEST_MYSQL8_HOME=$home/mysql-8.4
  fi
  # These two run on Debian's Java.
  if conda_package trino_server "$home/trino-434" --no-deps trino-server=434; then
    export TEST_TRINO_HOME=$home/trino-434/opt/trino-server
  fi
  if conda_package verapdf "$home/verapdf" --no-deps verapdf; then
    export TEST_VERAPDF=$home/verapdf/bin/verapdf
  fi
}

# conda_package TESTS FOLDER ARGUMENTS…: TESTS is part of the name of every test that needs the package.
conda_package() {
  [[ ! -e $2/complete ]] || return 0
  if command -v micromamba >/dev/null; then
    echo "Installing ${*: -1} in $2" >&2
    rm -rf "$2"
    micromamba create -y -q -p "$2" -c conda-forge "${@:3}" >&2 && touch "$2/complete" || exit 1
  elif [[ ${CI-} == true ]]; then
    echo "The tests need ${*: -1} from conda-forge, and micromamba is not installed." >&2
    exit 1
  else
    left_out+=("$1")
    return 1
  fi
}

# Exports TEST_AXE, the script of axe-core. Without npm, the test that needs it is left out and named.
install_npm_packages() {
  local version=4.10.3 home
  home=$(realpath -m "${CARGO_TARGET_DIR:-target}/test-axe-$version")
  export TEST_AXE=$home/node_modules/axe-core/axe.min.js
  if [[ -e $TEST_AXE ]]; then
    return
  elif command -v npm >/dev/null; then
    npm install --silent --no-audit --no-fund --ignore-scripts --prefix "$home" "axe-core@$version" >&2
  elif [[ ${CI-} == true ]]; then
    echo "The tests need axe-core, and npm is not installed." >&2
    exit 1
  else
    left_out+=(axe_core)
  fi
}
