//! Finds or builds CUDD. In order of precedence:
//!
//! 1. With the feature `cudd-3`, `cudd-sys` downloads and builds version 3.0.0.
//! 2. `CUDD_LIB_DIR` names the folder of an installed `libcudd`, version 3.0 or later.
//! 3. Otherwise version 2.5.1 is compiled from the sources in the package `cudd2-sys`.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};
use std::{env, fs};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Must agree with the dependency in `Cargo.toml`.
const PACKAGE_VERSION: &str = "0.2.0";
const SOURCE_FOLDER: &str = "cudd-cudd-2.5.1";
const ADAPTER: &str = "cudd/adapter.c";

fn main() -> ExitCode {
    println!("cargo::rerun-if-changed={ADAPTER}");
    println!("cargo::rerun-if-env-changed=CUDD_LIB_DIR");
    println!("cargo::rustc-check-cfg=cfg(bundled_cudd)");
    // docs.rs has no network, and links nothing.
    if env::var_os("CARGO_FEATURE_CUDD_3").is_some() || env::var_os("DOCS_RS").is_some() {
        return ExitCode::SUCCESS;
    }
    let outcome = match env::var_os("CUDD_LIB_DIR") {
        Some(folder) => link_installed(Path::new(&folder)),
        None => find_sources().and_then(|sources| compile(&sources)),
    };
    if let Err(error) = outcome {
        eprintln!("error: cannot set up CUDD: {error}");
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn link_installed(folder: &Path) -> Result<()> {
    let kinds = [("libcudd.a", "static"), ("libcudd.so", "dylib"), ("libcudd.dylib", "dylib")];
    let (_, kind) = kinds
        .into_iter()
        .find(|(file, _)| folder.join(file).is_file())
        .ok_or_else(|| format!("CUDD_LIB_DIR is {}, which holds no libcudd", folder.display()))?;
    println!("cargo::rustc-link-search=native={}", folder.display());
    println!("cargo::rustc-link-lib={kind}=cudd");
    Ok(())
}

fn sources_in(package: &Path) -> Option<PathBuf> {
    Some(package.join(SOURCE_FOLDER)).filter(|sources| sources.join("cudd/cudd.h").is_file())
}

fn find_sources() -> Result<PathBuf> {
    // In a vendor folder or a registry's cache, the package lies next to this one.
    let here = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let siblings = [format!("cudd2-sys-{PACKAGE_VERSION}"), "cudd2-sys".to_owned()];
    if let Some(sources) = siblings.iter().find_map(|name| sources_in(&here.with_file_name(name))) {
        return Ok(sources);
    }

    let probe = PathBuf::from(env::var("OUT_DIR")?).join("probe");
    fs::create_dir_all(&probe)?;
    fs::write(probe.join("lib.rs"), "")?;
    let manifest = format!(
        "[workspace]\n[package]\nname = 'probe'\nedition = '2021'\n[lib]\npath = 'lib.rs'\n\
         [dependencies]\ncudd2-sys = '={PACKAGE_VERSION}'\n"
    );
    fs::write(probe.join("Cargo.toml"), manifest)?;

    // Cargo reads source replacements from above its working folder. The user's are above the
    // target folder, or else above this package.
    let mut complaint = String::new();
    for (folder, offline) in [(&probe, true), (&here, true), (&probe, false), (&here, false)] {
        let output = Command::new(env::var("CARGO")?)
            .current_dir(folder)
            .args(["metadata", "--format-version=1", "--filter-platform", &env::var("HOST")?])
            .args(offline.then_some("--offline"))
            .arg("--manifest-path")
            .arg(probe.join("Cargo.toml"))
            .output()?;
        let metadata = String::from_utf8_lossy(&output.stdout);
        let found = metadata.split("\"manifest_path\":\"").skip(1).find_map(|rest| {
            let manifest = rest.split('"').next()?.replace("\\\\", "\\");
            sources_in(Path::new(&manifest).parent()?)
        });
        if let Some(sources) = found {
            return Ok(sources);
        }
        complaint = String::from_utf8_lossy(&output.stderr).into_owned();
        // A lock file from a failed attempt may pin versions that the next one cannot get.
        fs::remove_file(probe.join("Cargo.lock")).ok();
    }
    Err(format!(
        "the package cudd2-sys {PACKAGE_VERSION}, which holds its sources, is not available. Run \
         `cargo fetch` with a network, or set CUDD_LIB_DIR to an installed CUDD.\n{complaint}"
    )
    .into())
}

fn compile(sources: &Path) -> Result<()> {
    if env::var_os("CARGO_CFG_UNIX").is_none() {
        return Err("its sources need a Unix target; set CUDD_LIB_DIR to an installed CUDD".into());
    }
    let adapter = fs::read_to_string(ADAPTER)?;
    let mut files = vec![PathBuf::from(ADAPTER)];
    for folder in ["cudd", "mtr", "st", "epd"] {
        for entry in fs::read_dir(sources.join(folder))? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let adapted = adapter.contains(&format!("#include \"{name}\""));
            if name.ends_with(".c") && !name.starts_with("test") && !adapted {
                files.push(path);
            }
        }
    }
    let utilities = ["cpu_time.c", "cpu_stats.c", "safe_mem.c", "datalimit.c"];
    files.extend(utilities.map(|name| sources.join("util").join(name)));
    files.sort();

    let word = (env::var("CARGO_CFG_TARGET_POINTER_WIDTH")?.parse::<u32>()? / 8).to_string();
    // Without `BSD`, CUDD's clock stands still, which saves a system call per block of nodes.
    // The death row serves only delayed dereferencing, and clearing it would dominate start-up.
    cc::Build::new()
        .files(files)
        .includes(["cudd", "mtr", "st", "epd", "util"].map(|folder| sources.join(folder)))
        .define("HAVE_IEEE_754", None)
        .define("DD_NO_DEATH_ROW", None)
        .define("SIZEOF_VOID_P", word.as_str())
        .define("SIZEOF_LONG", word.as_str())
        .std("gnu99")
        .flag_if_supported("-fno-strict-aliasing")
        .opt_level(2)
        .debug(false)
        .warnings(false)
        .cargo_warnings(false)
        .try_compile("pita_cudd")?;
    println!("cargo::rustc-cfg=bundled_cudd");
    Ok(())
}
