# shellcheck shell=bash
# Sourced by every script: where the project is, which files it has, and how it is built.

root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")

source "$root/scripts/lib/packages.sh"

# configure PRESET. Once is enough, since Ninja does it again when a CMake file changes.
configure() {
  install_build_packages
  [[ -f $root/build/$1/build.ninja ]] || quietly cmake -S "$root" --preset "$1"
}

# build PRESET [TARGET]
build() {
  configure "$1"
  cmake --build "$root/build/$1" --target "${2:-all}" --parallel "$(nproc)" >&2
}

# Prints the project's own files that pass find's tests, each ended by a NUL.
project_files() {
  find "$root" \( -path "$root/.git" -o -path "$root/build" -o -path "$root/node_modules" \) \
    -prune -o -type f \( "$@" \) -print0
}

# Runs clang-format, with the given flags, on all the C++.
clang_format() {
  install_packages clang-format-19
  project_files -name '*.cpp' -o -name '*.hpp' | xargs -0 clang-format-19 "$@"
}
