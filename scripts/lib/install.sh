# Installs what the tests need. Sourced by scripts/test, in the project's root.

DEBIAN_PACKAGES=(
  build-essential ca-certificates curl openssl python3-venv time
  postgresql mariadb-server openssh-client openssh-server
  poppler-utils qpdf libreoffice-calc chromium chromium-driver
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
