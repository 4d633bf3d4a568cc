# shellcheck shell=bash
# What the scripts need from Debian, npm and conda-forge, and how they install what is missing.

: "${root:?project.sh sets this}"

build_packages=(
  g++ cmake ninja-build ccache mold pkg-config
  libcaf-dev libboost1.81-dev libboost-json1.81-dev libvalijson-dev
  libpcre2-dev libspdlog-dev libfmt-dev libcli11-dev libsodium-dev zlib1g-dev libmimalloc-dev
  librocksdb-dev libbson-dev libcurl4-openssl-dev ca-certificates python3-jsonschema
  libssl-dev libnghttp2-dev liblz4-dev libzstd-dev libicu-dev libstemmer-dev librhonabwy-dev
  libgtest-dev libgmock-dev
  libsqlite3-dev # For a load program, which scripts/lint also reads.
  openssl # For the certificates of the tests.
  curl # For the README's walk-through.
)

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

is_installed() {
  [[ $(dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null) == installed* ]]
}

# Debian starts a daemon as it installs it, unless a policy script forbids that. An administrator's
# own policy is left to decide.
without_starting_daemons() (
  policy=/usr/sbin/policy-rc.d
  if [[ ! -e $policy ]]; then
    trap 'as_root rm -f "$policy"' EXIT
    printf '#!/bin/sh\nexit 101\n' | as_root tee "$policy" >/dev/null
    as_root chmod +x "$policy"
  fi
  "$@"
)

install_packages() {
  local package missing=()
  for package in "$@"; do
    is_installed "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0

  echo "Installing ${missing[*]}" >&2
  quietly as_root apt-get update
  quietly without_starting_daemons as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install --yes --no-install-recommends "${missing[@]}"
}

install_build_packages() {
  install_packages "${build_packages[@]}"
}

# For tests/clients.
install_client_packages() {
  install_packages chromium curl nghttp2-client nginx-light
}

# For the tests against MongoDB, which Debian lacks. Once MONGOD is set, they cannot skip.
install_mongod() {
  [[ -z ${MONGOD:-} ]] || return 0
  local prefix=$root/build/mongodb
  if ! "$prefix/bin/mongod" --version &>/dev/null; then
    if ! command -v micromamba >/dev/null; then
      echo "Without micromamba, the tests against MongoDB run only if mongod 8 is on PATH" >&2
      return 0
    fi
    echo "Installing mongodb from conda-forge" >&2
    rm -rf "$prefix"
    quietly micromamba create --yes --prefix "$prefix" --channel conda-forge 'mongodb=8'
  fi
  export MONGOD=$prefix/bin/mongod
}

# install_peer VARIABLE PACKAGE PROGRAM installs a benchmark's peer that Debian lacks, and names it
# in the variable. Once that is set, the benchmark cannot skip.
install_peer() {
  local variable=$1 package=$2 prefix=$root/build/${2/=/-}
  [[ -z ${!variable:-} ]] || return 0
  if [[ ! -x $prefix/bin/$3 ]]; then
    command -v micromamba >/dev/null || return 0 # The benchmark says why it skips.
    echo "Installing $package from conda-forge" >&2
    rm -rf "$prefix"
    quietly micromamba create --yes --prefix "$prefix" --channel conda-forge "$package"
  fi
  export "$variable=$prefix/bin/$3"
}

# A Node that is already on the path is kept, wherever it came from.
install_node() {
  command -v node >/dev/null || install_packages nodejs
}

install_node_modules() {
  install_node
  command -v npm >/dev/null || install_packages npm
  # npm writes this file last, so it dates a complete install.
  [[ $root/node_modules/.package-lock.json -nt $root/package-lock.json ]] && return
  echo "Installing npm packages" >&2
  # Debian's npm 9.2 cannot load a project that overrides a git dependency, as ours does for
  # @oada/client. So it fetches a later npm, from outside the project.
  local npm=(npm)
  (($(npm --version | cut -d. -f1) >= 10)) || npm=(npm exec --yes -- npm@10.9.2)
  (cd / && quietly "${npm[@]}" ci --prefix "$root" --ignore-scripts --no-audit --no-fund)
}
