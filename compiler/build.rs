//! Builds the runtime's static library, which the compiler carries inside it.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, error::Error, fs};

fn main() -> Result<(), Box<dyn Error>> {
    for input in [
        "../runtime",
        "../runtime-sys",
        "../Cargo.toml",
        "../Cargo.lock",
        "src/link/joined.rs",
    ] {
        println!("cargo::rerun-if-changed={input}");
    }
    let archive = PathBuf::from(env::var("OUT_DIR")?).join("libmvbc.a");
    // Lints and fuzzers need no runtime, and building one would double their time.
    if env::var_os("CLIPPY_ARGS").is_some() || env::var_os("CARGO_CFG_FUZZING").is_some() {
        fs::write(&archive, b"")?;
    } else {
        fs::copy(build_runtime(&archive)?, &archive)?;
        // Debug information of Rust's own library would be most of the time that linking takes.
        let _ = Command::new("objcopy")
            .arg("--strip-debug")
            .arg(&archive)
            .status();
    }
    let mut hasher = DefaultHasher::new();
    for carried in [
        &archive,
        Path::new("../runtime-sys/include/mvbc.h"),
        Path::new("../runtime-sys/include/jsystem.h"),
        // What this makes is cached under the same hash.
        Path::new("src/link/joined.rs"),
    ] {
        fs::read(carried)?.hash(&mut hasher);
    }
    println!(
        "cargo::rustc-env=MVBC_RUNTIME_HASH={:016x}",
        hasher.finish()
    );
    println!("cargo::rustc-env=MVBC_TARGET={}", env::var("TARGET")?);
    Ok(())
}

/// Cargo has no stable way to depend on a static library, so it is asked again, with a target
/// folder of its own to avoid waiting for its own lock.
fn build_runtime(archive: &Path) -> Result<PathBuf, Box<dyn Error>> {
    let profile = if env::var("PROFILE")? == "release" {
        "runtime"
    } else {
        "runtime-dev"
    };
    let build = archive.ancestors().find(|folder| folder.ends_with("build"));
    let target = build
        .or(archive.parent())
        .ok_or("OUT_DIR is not a folder")?
        .with_file_name("runtime");
    let status = Command::new(env::var("CARGO")?)
        .args([
            "build",
            "--locked",
            "--quiet",
            "--package",
            "mvbc-runtime-sys",
            "--profile",
            profile,
        ])
        .arg("--target-dir")
        .arg(&target)
        .current_dir("..")
        .status()?;
    if !status.success() {
        return Err("the runtime did not build".into());
    }
    Ok(target.join(profile).join("libmvbc_runtime_sys.a"))
}
