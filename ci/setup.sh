# shellcheck shell=bash
# Sourced by the other scripts. Installs what the build needs, and sets `features` to the cargo
# flags for the LLVM that this system offers.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

is_installed() {
    [ "$(dpkg-query --show --showformat='${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

update_package_lists() {
    [ -n "${lists_updated:-}" ] || as_root apt-get update -qq
    lists_updated=yes
}

# Installs whichever of these Debian packages are missing.
need() {
    local package missing=()
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing ${missing[*]}" >&2
    update_package_lists
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

choose_llvm() {
    local version
    for version in 22 19; do
        is_installed "llvm-$version-dev" && llvm=$version && return
    done
    update_package_lists
    for version in 22 19; do
        apt-cache show "llvm-$version-dev" >/dev/null 2>&1 && llvm=$version && return
    done
    give_up "mvbc needs llvm-22-dev or llvm-19-dev, and this system's packages have neither."
}

give_up() {
    echo "$1" >&2
    exit 1
}

command -v cargo >/dev/null || give_up "mvbc needs Rust 1.95 or later; install it with rustup."
command -v apt-get >/dev/null || give_up "Install LLVM 22 and a C compiler, then use cargo directly."
llvm=${MVBC_LLVM:-}
[ -n "$llvm" ] || choose_llvm
need "llvm-$llvm-dev" gcc libc6-dev binutils lld
# shellcheck disable=SC2034 # The scripts that source this one use it.
features=(--no-default-features --features "mvbc/llvm$llvm")
